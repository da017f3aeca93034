#include "protein/partners.h"

namespace kinseq::protein {
namespace {

// As far as sum statistics link, and about as far as an extension's longest gap.
constexpr int kMostDiagonalsApart = 48;
constexpr int kFewestRowsApart = 8, kMostRowsApart = 400;
// Seeds that are nearer than both of these owe their narrow bands' scores to the same alignment.
constexpr int kSameBandDiagonals = 8, kSameBandRows = 112;
// A position in one phase tells the position in the others to within this.
constexpr int kPhaseError = 2;

struct Place {
  size_t protein;
  int64_t diagonal;
};

Place place_of(const Seed& seed, Subjects subjects) {
  const auto next = std::ranges::upper_bound(subjects.begins, seed.position);
  return {size_t(next - subjects.begins.begin() - 1), seed.diagonal() - next[-1]};
}

bool are_partners(const Seed& a, const Seed& b, Subjects subjects) {
  const int rows = std::abs(a.row - b.row);
  if (rows < kFewestRowsApart || rows > kMostRowsApart) return false;
  const Place first = place_of(a, subjects), second = place_of(b, subjects);
  const size_t strands = subjects.begins.size() / subjects.phases;
  const int64_t diagonals = std::abs(first.diagonal - second.diagonal);
  if (first.protein % strands != second.protein % strands) return false;
  const bool same_band = first.protein == second.protein && a.frame == b.frame &&
                         diagonals <= kSameBandDiagonals && rows <= kSameBandRows;
  return diagonals <= kMostDiagonalsApart && !same_band;
}

void mark_piece(std::span<const Seed> seeds, Subjects subjects, uint8_t* marks) {
  // Sorting by a rough diagonal spares nearly every seed the search for its subject.
  const size_t strands = subjects.begins.size() / subjects.phases;
  std::vector<std::pair<int64_t, uint32_t>> order;
  for (uint32_t k = 0; k < seeds.size(); ++k) {
    int phase = subjects.phases - 1;
    while (subjects.begins[phase * strands] > seeds[k].position) --phase;
    order.emplace_back(seeds[k].diagonal() - subjects.begins[phase * strands], k);
  }
  std::ranges::sort(order, {}, [](const auto& entry) { return entry.first; });
  for (auto own = order.begin(), first = own; own != order.end(); ++own) {
    constexpr int kReach = kMostDiagonalsApart + kPhaseError;
    while (first->first < own->first - kReach) ++first;
    for (auto other = first;
         !marks[own->second] && other != order.end() && other->first <= own->first + kReach;
         ++other) {
      if (are_partners(seeds[own->second], seeds[other->second], subjects)) {
        marks[own->second] = marks[other->second] = true;
      }
    }
  }
}

}  // namespace

std::vector<uint8_t> have_partners(std::span<const Seed> seeds, int query_phases,
                                   Subjects subjects) {
  const auto piece = [&](const Seed& seed) {
    return std::pair(seed.frame / query_phases, seed.row / kRowsInAPiece);
  };
  std::vector<uint8_t> marks(seeds.size());
  for (size_t first = 0, last = 0; first < seeds.size(); first = last) {
    while (last < seeds.size() && piece(seeds[last]) == piece(seeds[first])) ++last;
    mark_piece(seeds.subspan(first, last - first), subjects, &marks[first]);
  }
  return marks;
}

}  // namespace kinseq::protein
