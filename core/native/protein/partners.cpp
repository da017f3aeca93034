#include "protein/partners.h"

#include <numeric>

namespace kinseq::protein {
namespace {

// As far as sum statistics link, and about as far as an extension's longest gap.
constexpr int kMostDiagonalsApart = 48;
constexpr int kFewestRowsApart = 8, kMostRowsApart = 400;
// Seeds that are nearer than both of these owe their narrow bands' scores to the same alignment.
constexpr int kSameBandDiagonals = 8, kSameBandRows = 112;
// A position in one phase tells the position in the others to within this.
constexpr int kPhaseError = 2;

// A seed, with its diagonal counted from the start of its phase's proteins.
struct Placed {
  int64_t rough_diagonal;
  uint32_t seed;
  int16_t row;  // within its piece
  uint16_t phase;
};

// Sorts by the rough diagonal, a digit at a time: a repetitive query has millions of seeds.
void sort_by_diagonal(std::vector<Placed>& order) {
  constexpr int kBits = 10, kDigits = 1 << kBits;
  if (order.size() < kDigits / 4)
    return void(std::ranges::sort(order, {}, &Placed::rough_diagonal));
  const auto [lowest, highest] = std::ranges::minmax(order, {}, &Placed::rough_diagonal);
  const int64_t least = lowest.rough_diagonal;
  std::vector<Placed> spare(order.size());
  for (int shift = 0; (highest.rough_diagonal - least) >> shift; shift += kBits) {
    const auto digit = [&](Placed each) {
      return size_t(each.rough_diagonal - least) >> shift & (kDigits - 1);
    };
    uint32_t next[kDigits + 1]{};
    for (const Placed each : order) ++next[digit(each) + 1];
    std::partial_sum(next, next + kDigits, next);
    for (const Placed each : order) spare[next[digit(each)]++] = each;
    order.swap(spare);
  }
}

class PartnerTest {
 public:
  PartnerTest(std::span<const Seed> seeds, Subjects subjects)
      : seeds_(seeds), begins_(subjects.begins), strands_(begins_.size() / subjects.phases) {}

  bool operator()(Placed first, Placed second) {
    const int rows = std::abs(first.row - second.row);
    if (rows < kFewestRowsApart || rows > kMostRowsApart) return false;
    const Seed &a = seeds_[first.seed], &b = seeds_[second.seed];
    if (first.phase == second.phase && a.frame == b.frame && rows <= kSameBandRows &&
        std::abs(first.rough_diagonal - second.rough_diagonal) <= kSameBandDiagonals) {
      return false;
    }
    // In the order of their diagonals, one seed after another lies on the same strand.
    if (!holds(first)) {
      const auto own = begins_.subspan(first.phase * strands_, strands_);
      strand_ = std::ranges::upper_bound(own, a.position) - own.begin() - 1;
    }
    return holds(second) && std::abs(diagonal(first) - diagonal(second)) <= kMostDiagonalsApart;
  }

 private:
  size_t protein(Placed each) const { return each.phase * strands_ + strand_; }
  int64_t diagonal(Placed each) const {
    return seeds_[each.seed].diagonal() - begins_[protein(each)];
  }
  bool holds(Placed each) const {
    const size_t position = seeds_[each.seed].position, next = protein(each) + 1;
    return begins_[next - 1] <= position && (next == begins_.size() || position < begins_[next]);
  }

  std::span<const Seed> seeds_;
  std::span<const uint32_t> begins_;
  size_t strands_, strand_ = 0;
};

void mark_piece(std::span<const Seed> seeds, Subjects subjects, uint8_t* marks) {
  // Sorting by a rough diagonal spares nearly every seed the search for its subject.
  const size_t strands = subjects.begins.size() / subjects.phases;
  std::vector<Placed> order;
  order.reserve(seeds.size());
  for (uint32_t k = 0; k < seeds.size(); ++k) {
    uint16_t phase = subjects.phases - 1;
    while (subjects.begins[phase * strands] > seeds[k].position) --phase;
    order.push_back({seeds[k].diagonal() - subjects.begins[phase * strands], k,
                     int16_t(seeds[k].row % kRowsInAPiece), phase});
  }
  sort_by_diagonal(order);
  PartnerTest are_partners(seeds, subjects);
  for (auto own = order.begin(), first = own; own != order.end(); ++own) {
    constexpr int kReach = kMostDiagonalsApart + kPhaseError;
    while (first->rough_diagonal < own->rough_diagonal - kReach) ++first;
    for (auto other = first; !marks[own->seed] && other != order.end() &&
                             other->rough_diagonal <= own->rough_diagonal + kReach;
         ++other) {
      if (are_partners(*own, *other)) marks[own->seed] = marks[other->seed] = true;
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
