// Lanes hold scores less 128, so that saturation is the recurrence's max(0, ...).
#include "protein/band.h"

#include <bit>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

uint64_t separator_bits(const uint8_t* residues) {
  return greater_bits(splat<int8_t>(kSeparator + 1), (I8)load(residues));
}

// How many of the `most` residues from `at` on come before a separator.
int residues_after(const uint8_t* at, int most) {
  for (int k = 0; k < most; k += kBytes) {
    if (const uint64_t bits = separator_bits(at + k)) {
      return std::min(most, k + std::countr_zero(bits));
    }
  }
  return most;
}

int residues_before(const uint8_t* at, int most) {
  for (int k = 0; k < most; k += kBytes) {
    if (const uint64_t bits = separator_bits(at - k - kBytes)) {
      return std::min(most, k + std::countl_zero(bits << (64 - kBytes)));
    }
  }
  return most;
}

// The seeds of each diagonal come, and stay, in the order of their rows.
void merge_diagonals(Residues residues, std::vector<Seed>& seeds) {
  // A hash table of each diagonal's latest seed, since sorting would cost a quarter of the filter.
  constexpr uint32_t kNone = UINT32_MAX;
  std::vector<uint32_t> latest(std::bit_ceil(4 * seeds.size()), kNone);
  uint32_t kept = 0;
  for (const Seed seed : seeds) {
    size_t slot = (seed.diagonal() * 0x9e3779b97f4a7c15 >> 32) & (latest.size() - 1);
    while (latest[slot] != kNone && seeds[latest[slot]].diagonal() != seed.diagonal()) {
      slot = (slot + 1) & (latest.size() - 1);
    }
    Seed* last = latest[slot] == kNone ? nullptr : &seeds[latest[slot]];
    const int apart = last ? seed.row - last->row : 0;
    if (!last || residues_after(&residues[last->position], apart) < apart) {
      latest[slot] = kept;
      seeds[kept++] = seed;
    } else if (seed.score > last->score) {
      *last = seed;
    }
  }
  seeds.resize(kept);
}

class BandScorer {
 public:
  BandScorer(const Profile& query, int begin, int end, const Band& band)
      : query_(query),
        band_(band),
        first_row_(std::max(0, begin - band.reach)),
        rows_(std::min(query.length(), end + band.reach) - first_row_),
        span_((rows_ + band.width + 15) / 16 * 16),
        windows_(kBytes * span_),
        columns_(span_),
        cells_(band.width + 1) {}

  void prefetch(Residues residues, const Seed& seed) const {
    const int64_t first = std::max<int64_t>(0, seed.position - before(seed));
    const int64_t last = std::min<int64_t>(first + span_ + 63, residues.size());
    for (int64_t at = first; at < last; at += 64) __builtin_prefetch(&residues[at], 0, 2);
  }

  // Copies the residues that the seed's band can reach, and nothing of other subjects.
  void set_lane(int lane, Residues residues, const Seed& seed) {
    const uint8_t* at = &residues[seed.position];
    const int left = residues_before(at, before(seed));
    const int right = residues_after(at, span_ - before(seed));
    uint8_t* window = &windows_[lane * span_];
    std::memset(window, kSeparator, span_);
    std::memcpy(window + before(seed) - left, at - left, left + right);
  }

  U8 scores() {
    const uint8_t* windows[kBytes];
    for (int lane = 0; lane < kBytes; ++lane) windows[lane] = &windows_[lane * span_];
    for (int k = 0; k < span_; k += 16) transpose16(windows, k, &columns_[k]);

    const I8 zero = splat<int8_t>(-128);
    const I8 open = splat<int8_t>(std::min(127, band_.gaps.of(1)));
    const I8 extend = splat<int8_t>(std::min(127, band_.gaps.extend));
    std::ranges::fill(cells_, Cell{zero, zero});
    Cell* const cells = cells_.data();
    const int width = band_.width;
    I8 best = zero;
    for (int row = 0; row < rows_; ++row) {
      const Table32 substitution(query_.row(first_row_ + row));
      const U8* subject = &columns_[row];
      I8 gap_across = zero;
#pragma GCC unroll 4
      for (int k = 0; k < width; ++k) {
        const I8 pair = adds(cells[k].score, substitution[subject[k]]);  // H(i-1,j-1) + s(i,j)
        const I8 gap_down = cells[k + 1].gap_down;                       // F(i,j)
        const I8 score = max(max(pair, gap_down), gap_across);           // H(i,j)
        const I8 opened = subs(score, open);
        best = max(best, pair);
        cells[k] = {score, max(opened, subs(gap_down, extend))};  // F(i+1,j)
        gap_across = max(opened, subs(gap_across, extend));       // E(i,j+1)
      }
    }
    return (U8)(best ^ zero);
  }

 private:
  struct Cell {
    I8 score, gap_down;
  };

  // How many residues of its window precede the seed.
  int64_t before(const Seed& seed) const { return seed.row - first_row_ + band_.width / 2; }

  const Profile& query_;
  const Band& band_;
  const int first_row_, rows_, span_;
  std::vector<uint8_t> windows_;
  std::vector<U8> columns_;
  std::vector<Cell> cells_;
};

}  // namespace

void filter_banded(const Profile& query, int begin, int end, Residues residues, const Band& band,
                   std::vector<Seed>& seeds) {
  merge_diagonals(residues, seeds);
  std::vector<Seed*> open;
  for (Seed& seed : seeds) {
    if (seed.score < band.enough) open.push_back(&seed);
  }
  if (open.empty()) return;

  BandScorer scorer(query, begin, end, band);
  for (size_t first = 0; first < open.size(); first += kBytes) {
    const int count = std::min<size_t>(kBytes, open.size() - first);
    for (int lane = 0; lane < count; ++lane) {
      scorer.set_lane(lane, residues, *open[first + lane]);
      if (first + lane + kBytes < open.size())
        scorer.prefetch(residues, *open[first + lane + kBytes]);
    }
    const U8 scores = scorer.scores();
    for (int lane = 0; lane < count; ++lane) open[first + lane]->score = scores[lane];
  }
  std::erase_if(seeds, [&](const Seed& seed) { return seed.score < band.threshold; });
}

}  // namespace kinseq::protein
