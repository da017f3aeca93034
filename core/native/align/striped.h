// Smith-Waterman by columns of the subject, with the query striped over the lanes.
//
//   H(i, j) = max(0, H(i-1, j-1) + pair(i, j), E(i, j), F(i, j))
//   E(i, j) = max(E(i, j-1), H(i, j-1) - open) - extend
//   F(i, j) = max(F(i-1, j), H(i-1, j) - open) - extend
//
// A column is filled as if no F came in from the lane below. What does come in is then found by
// one scan over the lanes, kept as the column's carry, and applied when the column is read, so the
// time does not depend on the scores. E can ignore F, since two gaps in a row may swap places.
//
// In 8-bit and 16-bit lanes the lowest value stands for 0, so saturation is the floor. Their sweep
// stops before a column that might overflow, and one with wider lanes takes over.
#pragma once

#include <memory>

#include "align/lane_scan.h"
#include "align/problem.h"
#include "align/striped_profile.h"

namespace kinseq::align {

enum class Keep { kScore, kEnd, kTable };

template <class T>
class StripedSweep {
 public:
  // Readies the sweep to fill the columns after `column`. Returns false if the lanes are too narrow
  // for the scoring.
  bool start(QueryRows query, Residues subject, GapCosts gaps, Keep keep, int column = 0) {
    rows_ = query.length();
    if (gaps.of(1) > std::numeric_limits<T>::max()) return false;
    if (!profile_.build(query, subject.subspan(column))) return false;
    stripes_ = profile_.stripes();
    subject_ = subject, gaps_ = gaps;
    first_column_ = column_ = column;
    column_mask_ = keep == Keep::kTable ? -1 : 1;
    const size_t columns = keep == Keep::kTable ? subject.size() - column + 1 : 2;
    reserve(stripes_ + columns * column_size());
    e_ = memory_.get();
    table_ = e_ + stripes_;
    std::fill_n(e_, stripes_, zero());
    std::fill_n(table_, column_size(), zero());
    end_ = {0, {}};
    return true;
  }

  // Goes on from the last column of a sweep with narrower lanes.
  template <class Narrow>
  void take_over(const StripedSweep<Narrow>& narrow) {
    for (int i = 1; i <= rows_; ++i) {
      const auto [stripe, lane] = profile_.place_of_row(i);
      table_[stripe][lane] = static_cast<T>(narrow.score(i, column_) + kZero);
      e_[stripe][lane] = static_cast<T>(narrow.next_e(i) + kZero);
    }
    table_[stripes_ + 1] = all(narrow.best_score() + kZero);
    end_ = narrow.end();
  }

  // Returns false if it stopped short for fear of overflow.
  template <Keep kKeep>
  bool run(Control& control) {
    const size_t stripes = stripes_;
    const V first_gap = all(gaps_.of(1));
    const V extend = all(gaps_.extend);
    const V safe = all(std::numeric_limits<T>::max() - profile_.top_score());
    LaneScan<T> scan(stripes_, gaps_.extend);
    V reached = zero();  // the best score that the scan is ready for
    const V* const profile = profile_.scores();
    V* const e = e_;
    const V* before = cells_of(column_);
    V carry = before[stripes], best = before[stripes + 1], last = before[stripes - 1];

    for (const int columns = static_cast<int>(subject_.size()); column_ < columns;) {
      if (kNarrow && simd::any_greater(best, safe)) return false;
      if (column_ % 64 == 0) control.throw_if_cancelled();
      const V* const scores = profile + subject_[column_] * stripes;
      V* const cells = cells_of(++column_);
      V diagonal = simd::shift_up(max(last, scan.at_last_stripe(carry)), zero());
      V f = zero();
      for (size_t s = 0; s < stripes; ++s) {
        const V e_here = e[s];
        const V h = max(simd::adds(diagonal, scores[s]), kNarrow ? e_here : max(e_here, zero()));
        diagonal = max(before[s], carry);
        carry = simd::subs(carry, extend);
        best = max(best, h);
        cells[s] = last = max(h, f);
        const V opened = simd::subs(h, first_gap);
        e[s] = max(simd::subs(e_here, extend), opened);
        f = max(simd::subs(f, extend), opened);
      }
      if (simd::any_greater(best, reached)) [[unlikely]] {
        const int first_cost = gaps_.of(1);
        while (scan.reach() < simd::largest(best) - kZero - first_cost) scan.reach_further();
        reached =
            all(std::min<int>(scan.reach() + first_cost + kZero, std::numeric_limits<T>::max()));
      }
      cells[stripes] = carry = scan(f);
      cells[stripes + 1] = best;
      before = cells;
      if (kKeep == Keep::kEnd && simd::any_greater(best, all(end_.score + kZero))) {
        end_ = {best_score(), {first_row_with(best_score(), column_), column_}};
      }
    }
    return true;
  }

  int column() const { return column_; }
  int best_score() const { return best_up_to(column_); }
  // With Keep::kEnd, the first best cell.
  Best end() const { return end_; }

  // With Keep::kTable, the first cell that holds the best score.
  Cell find_end() const {
    const int top = best_score();
    int low = first_column_ + 1, high = column_;
    while (low < high) {
      const int middle = low + (high - low) / 2;
      if (best_up_to(middle) == top) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return {first_row_with(top, low), low};
  }

  // H(i, j), for a column that is kept.
  int score(int i, int j) const {
    if (i == 0) return 0;
    const auto [stripe, lane] = profile_.place_of_row(i);
    const V* cells = cells_of(j);
    const int carried = cells[stripes_][lane] - stripe * gaps_.extend;
    return std::max<int>(cells[stripe][lane], carried) - kZero;
  }

  int next_e(int i) const {
    const auto [stripe, lane] = profile_.place_of_row(i);
    return e_[stripe][lane] - kZero;
  }

 private:
  using V = simd::Vec<T>;
  static constexpr bool kNarrow = sizeof(T) < 4;
  static constexpr int kZero = kZeroScore<T>;

  static V all(int value) { return simd::splat<T>(static_cast<T>(value)); }
  static V zero() { return all(kZero); }
  static V max(V a, V b) { return simd::max(a, b); }

  // A column is its stripes, its carry, and the best score so far in each lane.
  size_t column_size() const { return stripes_ + 2; }
  V* cells_of(int j) const { return table_ + ((j - first_column_) & column_mask_) * column_size(); }
  int best_up_to(int j) const { return simd::largest(cells_of(j)[stripes_ + 1]) - kZero; }

  void reserve(size_t vectors) {
    // One huge pair must not pin its memory to the thread for good.
    constexpr size_t kKeptVectors = (48 << 20) / sizeof(V);
    if (vectors <= capacity_ && capacity_ <= kKeptVectors) return;
    capacity_ = vectors;
    memory_.reset(new V[vectors]);
  }

  int first_row_with(int top, int j) const {
    const V* cells = cells_of(j);
    const V below_top = all(top - 1 + kZero);
    int first = rows_;
    for (int s = 0; s < stripes_; ++s) {
      if (!simd::any_greater(cells[s], below_top)) continue;
      int lane = 0;
      while (cells[s][lane] - kZero != top) ++lane;
      first = std::min(first, lane * stripes_ + s + 1);
    }
    return first;
  }

  Residues subject_;
  GapCosts gaps_{};
  int rows_ = 0, stripes_ = 0;
  int first_column_ = 0, column_ = 0, column_mask_ = 0;
  Best end_;
  StripedProfile<T> profile_;
  std::unique_ptr<V[]> memory_;
  size_t capacity_ = 0;
  V *e_ = nullptr, *table_ = nullptr;
};

}  // namespace kinseq::align
