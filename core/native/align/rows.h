// Fills the table a row at a time, for every mode, gap piece and band, in 32-bit lanes.
//
//   H(i, j) = max(H(i-1, j-1) + pair(i, j), V(i, j), W(i, j), and 0 where a path may start)
//   V(i, j) = max(V(i-s, j), H(i-s, j) - open) - s × extend    for each piece, of stride s
//   W(i, j) = max(W(i, j-s), H(i, j-s) - open) - s × extend
#pragma once

#include <vector>

#include "align/problem.h"
#include "common/control.h"
#include "common/simd.h"

namespace kinseq::align {

class RowSweep {
 public:
  static constexpr int kLanes = simd::kLanes<int32_t>;
  // All that one row hands to the next: H, then V for the rows to come.
  using State = std::vector<simd::I32>;

  RowSweep(const Problem& problem, Control& control);

  // Fills the next row, row 0 first.
  void advance();
  // Fills one row or more, up to `row`, and improves `best` by them.
  void leap(int row, Best& best);
  void advance_to(int row);
  int row() const { return row_; }
  // The last row that the band crosses.
  int last_row() const { return std::min(problem_.rows(), problem_.columns() - problem_.band.low); }

  // H in the current row.
  int score(int j) const;
  // V of a piece in one of the next `stride` rows.
  int gap_score(int piece, int row, int j) const { return lane(gap_offset(piece, row), j); }
  // Replaces `best` by the first better cell of the current row where a path may end.
  void improve(Best& best) const;

  const State& state() const { return state_; }
  void restore(const State& state, int row) { state_ = state, row_ = row; }

 private:
  template <int SecondStride>
  void fill_row(const int16_t* scores);
  const int16_t* scores_of_row();
  int strip_height(int row) const;
  size_t gap_offset(int piece, int row) const;
  int lane(size_t offset, int j) const { return state_[offset + j / kLanes][j % kLanes]; }
  void set_lane(size_t offset, int j, int value) {
    state_[offset + j / kLanes][j % kLanes] = value;
  }

  const Problem problem_;
  Control& control_;
  const size_t vectors_;
  State state_;
  std::vector<std::vector<int16_t>> profile_;  // by letter of a, then one for row 0
  int row_ = -1;
  simd::I32 row_best_{};
};

}  // namespace kinseq::align
