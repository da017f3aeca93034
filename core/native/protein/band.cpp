// Lanes hold scores less 128, so that saturation is the recurrence's max(0, ...).
#include "protein/band.h"

#include <bit>
#include <ranges>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

constexpr size_t kSeedsAhead = 16;
// Each cell waits for the one on its left, so rows are filled together to keep the processor busy.
// More would not fit the registers.
constexpr int kRowsTogether = kBytes == 64 ? 4 : 2;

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
    // The last load stays within the `most`, which are all that was prefetched.
    k = std::max(0, std::min(k, most - kBytes));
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
  for (size_t k = 0; k < seeds.size(); ++k) {
    __builtin_prefetch(&residues[seeds[std::min(k + kSeedsAhead, seeds.size() - 1)].position]);
    const Seed seed = seeds[k];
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
    std::ranges::fill(cells_, Cell{zero, zero});
    I8 best = zero;
    int row = 0;
    for (; row + kRowsTogether <= rows_ && band_.width >= kRowsTogether; row += kRowsTogether) {
      best = fill<kRowsTogether>(row, best);
    }
    for (; row < rows_; ++row) best = fill<1>(row, best);
    return (U8)(best ^ zero);
  }

 private:
  struct Cell {
    I8 score, gap_down;
  };

  // Goes along the subject, so each row lies one diagonal behind the row above.
  template <int Rows>
  [[gnu::flatten]] I8 fill(int first, I8 best) {
    const I8 zero = splat<int8_t>(-128);
    const I8 open = splat<int8_t>(std::min(127, band_.gaps.of(1)));
    const I8 extend = splat<int8_t>(std::min(127, band_.gaps.extend));
    Cell* const cells = cells_.data();
    const U8* const subject = &columns_[first];
    const int width = band_.width;
    Table32 substitution[Rows];
    I8 diagonal[Rows], gap_across[Rows];
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) {
      substitution[r] = Table32(query_.row(first_row_ + first + r));
      diagonal[r] = cells[0].score, gap_across[r] = zero;
    }
    // Only the rows from `top` to `bottom` have column k in their band.
    const auto column = [&](int k, int top, int bottom) {
      Cell above = top == 0 ? cells[k + 1] : Cell{zero, zero};
#pragma GCC unroll 4
      for (int r = 0; r < Rows; ++r) {
        if (r == bottom + 1) diagonal[r] = above.score;
        if (r < top || r > bottom) continue;
        const I8 pair = adds(diagonal[r], substitution[r][subject[k]]);  // H(i-1,j-1) + s(i,j)
        const I8 score = max(max(pair, gap_across[r]), above.gap_down);  // H(i,j)
        const I8 opened = subs(score, open);
        best = max(best, pair), diagonal[r] = above.score;
        above = {score, max(opened, subs(above.gap_down, extend))};  // F(i+1,j)
        gap_across[r] = max(opened, subs(gap_across[r], extend));    // E(i,j+1)
      }
      if (bottom == Rows - 1) cells[k - bottom] = above;
    };
#pragma GCC unroll 4
    for (int k = 0; k < Rows - 1; ++k) column(k, 0, k);
    for (int k = Rows - 1; k < width; ++k) column(k, 0, Rows - 1);
#pragma GCC unroll 4
    for (int k = 1; k < Rows; ++k) column(width + k - 1, k, Rows - 1);
    return best;
  }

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
  for (const Seed* seed : open | std::views::take(kBytes)) scorer.prefetch(residues, *seed);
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
