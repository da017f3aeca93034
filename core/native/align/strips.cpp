#include "align/strips.h"

#include "align/lane_scan.h"

namespace kinseq::align {
namespace {

using simd::I32;
using simd::max;
constexpr int kLanes = simd::kLanes<int32_t>;

I32 all(int value) { return simd::splat<int32_t>(value); }

// Rows are counted from the strip's top, so its own are 1 to height.
class Strip {
 public:
  Strip(const Problem& problem, int top, int height)
      : problem_(problem),
        top_(top),
        height_(height),
        stripes_(height / kLanes),
        gap_(problem.scoring->pieces[0]),
        cells_(stripes_, {all(kImpossible), all(kImpossible)}),
        profile_(problem.scoring->letters) {}

  // Sets column 0 from V of row 1 there. W may ignore V in other columns, as two gaps in a row
  // may swap places, but not here, where the gap may be free or already open.
  void set_first_column(int v) {
    for (int i = 1; i <= height_; ++i) {
      const int h = problem_.start.free_a ? i * gap_.extend : v + gap_.extend;
      Stripe& stripe = cells_[(i - 1) % stripes_];
      stripe.h[(i - 1) / stripes_] = h;
      stripe.w[(i - 1) / stripes_] = h - gap_.open;
    }
  }

  void fill(int first, int last, std::span<int32_t> h, std::span<int32_t> v, int corner) {
    const I32 open = all(gap_.open), impossible = all(kImpossible);
    const int extend = gap_.extend;
    Stripe* const cells = cells_.data();
    I32 carry = impossible, lowest = cells_.back().h;
    for (int j = first; j <= last; ++j) {
      const I32* scores = scores_of(problem_.letter_of_column(j));
      I32 diagonal = simd::shift_up(lowest, all(corner + (j - 1) * extend));
      I32 down = impossible;
#pragma GCC unroll 2
      for (Stripe *stripe = cells, *end = cells + stripes_; stripe != end; ++stripe) {
        const I32 here = max(diagonal + *scores++, stripe->w);
        diagonal = max(stripe->h, carry);
        const I32 opened = here - open;
        *stripe = {lowest = max(here, down), max(stripe->w, opened)};
        down = max(down, opened);
      }
      carry = prefix_max<1>(simd::shift_up(down, all(v[j] + (1 + j) * extend)));
      lowest = max(lowest, carry);
      corner = h[j];
      h[j] = lowest[kLanes - 1] - (height_ + j) * extend;
      v[j] = max(down, carry)[kLanes - 1] - (height_ + 1 + j) * extend;
    }
    carry_ = carry;
  }

  // H in the last column filled, which is column j.
  int score(int i, int j) const {
    return max(cells_[(i - 1) % stripes_].h, carry_)[(i - 1) / stripes_] - (i + j) * gap_.extend;
  }

 private:
  const I32* scores_of(uint8_t letter) {
    if (profile_[letter].empty()) [[unlikely]] {
      build_scores(letter);
    }
    return profile_[letter].data();
  }

  [[gnu::noinline]] void build_scores(uint8_t letter) {
    profile_[letter].resize(stripes_);
    for (int lane = 0, i = top_; lane < kLanes; ++lane) {
      for (I32& scores : profile_[letter]) {
        scores[lane] = problem_.scoring->pair(problem_.matrix_row(++i), letter) + 2 * gap_.extend;
      }
    }
  }

  struct Stripe {
    I32 h, w;  // H but for the carry, and the next column's W
  };
  const Problem& problem_;
  const int top_, height_, stripes_;
  const GapPiece gap_;
  std::vector<Stripe> cells_;
  std::vector<std::vector<I32>> profile_;  // by letter of b
  I32 carry_{};
};

}  // namespace

void fill_strip(const Problem& problem, int top, int bottom, std::span<int32_t> h,
                std::span<int32_t> v, Best& best) {
  const int first = std::max(1, problem.first_column(top + 1)), last = problem.last_column(bottom);
  const int height = bottom - top, corner = h[first - 1];
  Strip strip(problem, top, height);
  if (problem.first_column(top + 1) == 0) {
    const GapPiece& gap = problem.scoring->pieces[0];
    strip.set_first_column(v[0]);
    h[0] = problem.start.free_a ? 0 : v[0] - (height - 1) * gap.extend;
    v[0] = (problem.start.free_a ? -gap.open : h[0]) - gap.extend;
  }
  strip.fill(first, last, h, v, corner);
  if (!problem.end.free_a || last < problem.columns()) return;
  for (int i = 1; i <= height; ++i) {
    if (strip.score(i, last) > best.score) best = {strip.score(i, last), {top + i, last}};
  }
}

}  // namespace kinseq::align
