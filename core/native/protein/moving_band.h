// X-drop extension in a band of `Width` diagonals that moves with the live cells.
//
// Rows and columns count residues outwards from the anchor, from 1.
//
//   H(i, j) = max(H(i-1, j-1) + pair(i, j), E(i, j), F(i, j)), or dead below the row's floor
//   E(i, j) = max(E(i, j-1), H(i, j-1) - open) - extend
//   F(i, j) = max(F(i-1, j), H(i-1, j) - open) - extend
//
// The floor is the best score of the rows before, less the X-drop. The band's diagonals are striped
// over the lanes. A row is filled as if no E came in from the lane below; what does come in is kept
// as the row's carry, and applied with the floor when the row is read. F can ignore E, since two
// gaps in a row may swap places.
//
// A 16-bit lane holds a score less its row's base, plus a ramp that rises by `extend` with each
// diagonal. The base falls by twice `extend` each row, so extending either kind of gap is free. It
// jumps to the best score before a lane could overflow. The band's width and moves are the same for
// every vector width, and so is the result.
#pragma once

#include <array>
#include <tuple>
#include <utility>

#include "common/path.h"
#include "common/query_rows.h"
#include "common/simd.h"

namespace kinseq::protein {

// A sequence read outwards from the anchor, in one direction.
struct Ray {
  Ray(Residues sequence, int anchor, int step)
      : origin(&sequence[anchor]),
        anchor(anchor),
        step(step),
        length(step > 0 ? sequence.size() - anchor - 1 : anchor) {}
  int operator[](int distance) const { return origin[distance * step]; }
  int position(int distance) const { return anchor + distance * step; }

  const uint8_t* origin;
  int anchor, step, length;
};

template <int Width>
class MovingBand {
  using I16 = simd::I16;
  static constexpr int kLanes = simd::kLanes<int16_t>, kStripes = Width / kLanes;
  static_assert(kStripes % 2 == 0);
  // The band moves by this many diagonals, which is a whole number of lanes at any vector width.
  static constexpr int kMove = Width / 8, kRowsPerMove = 4;
  static constexpr int kCentre = Width / 2;
  static constexpr int kDead = INT16_MIN, kHighestAboveBase = 12000;
  // Diagonal k of the band is lane k / kStripes of vector k % kStripes.
  using Stripes = std::array<I16, kStripes>;

 public:
  void score_by(QueryRows query, GapCosts gaps) {
    query_ = query, gaps_ = gaps;
    for (int code = 0; !query.position_specific && code <= kStop; ++code) {
      matrix_[code].assign(query.table + code * kCodes, 2 * gaps.extend);
    }
  }

  // Finds the best extension. Returns false if the band was too narrow for the live cells beyond
  // its end, so that a wider one might go further. That is not worth trying for one that has not
  // yet gained an X-drop, as by chance.
  bool extend(Ray query, Ray subject, int x_drop) {
    last_clipped_row_ = -1;
    std::tie(best_row_, best_) = fill(query, subject, x_drop);
    return last_clipped_row_ <= best_row_ || best_ < x_drop;
  }

  // Appends that extension's steps, from its far end back to the anchor. Returns its score.
  int trace(Ray query, Ray subject, Path& steps) const {
    trace_back(query, subject, best_row_, first_column_with(rows_[best_row_], best_), steps);
    return best_;
  }

 private:
  struct Row {
    Stripes cells;
    I16 carry;  // the E that comes into each lane
    int first_column, base, floor;
  };
  // The first live diagonal of each lane, negated, and the last.
  struct Live {
    I16 first, last;
  };

  struct Costs {
    I16 open, extend, first_ramp, last_ramp;
  };

  static I16 all(int value) { return simd::splat<int16_t>(value); }
  static I16 diagonals(int stripe) {
    return simd::lane_numbers<int16_t>() * int16_t(kStripes) + int16_t(stripe);
  }
  I16 ramp(int stripe) const { return (diagonals(stripe) - all(kCentre)) * all(gaps_.extend); }
  // Unrolled, so that the stripes stay in registers.
  static void for_stripes(auto&& visit) {
#pragma GCC unroll 32
    for (int s = 0; s < kStripes; ++s) visit(s);
  }

  // A PSSM's rows are made ready as they come, since an extension may need few of them.
  const simd::WideTable32& substitution(int position) {
    if (!query_.position_specific) return matrix_[query_.codes[position]];
    matrix_[0].assign(query_.row(position), 2 * gaps_.extend);
    return matrix_[0];
  }

  // Returns the first row that holds the best score, and that score.
  [[gnu::flatten]] std::pair<int, int> fill(Ray query, Ray subject, int x_drop) {
    const Costs costs{all(gaps_.open), all(gaps_.extend), ramp(0), ramp(kStripes - 1)};
    const I16 dead = all(kDead);
    letters_ready_ = 0;
    make_room(0, -kCentre, subject);
    Stripes gaps_down;  // F, on the diagonals of the row that opened it
    for_stripes([&](int s) {
      const I16 columns = diagonals(s) - all(kCentre);
      rows_[0].cells[s] = columns == 0 ? all(0) : columns > 0 ? -costs.open : dead;
      gaps_down[s] = simd::subs(rows_[0].cells[s], costs.open);
    });
    rows_[0].carry = dead, rows_[0].first_column = -kCentre, rows_[0].base = 0,
    rows_[0].floor = -x_drop;

    int best = 0, best_row = 0, move = 0;
    for (int i = 0;;) {
      make_room(i + kRowsPerMove, rows_[i].first_column, subject);
      const Row* above = &rows_[i];
      if (move || best - above->base > kHighestAboveBase)
        above = &shifted(*above, move, best, gaps_down);
      Live live{all(-Width), all(0)};
#pragma GCC unroll 4
      for (int step = 1; step <= kRowsPerMove; ++step) {
        if (i++ == query.length) return {best_row, best};
        Row& row = rows_[i];
        row.first_column = above->first_column + 1, row.base = above->base - 2 * gaps_.extend;
        row.floor = best - x_drop;
        const int highest =
            row.base + next_row(substitution(query.position(i)), *above, row, costs, gaps_down,
                                step == kRowsPerMove - 1 ? &live : nullptr);
        if (highest < row.floor) return {best_row, best};
        // A branch here would be mispredicted in every third row.
        best_row += (i - best_row) & (best - highest) >> 31;
        best = std::max(best, highest);
        above = &row;
      }
      // The band moves towards having its live cells in the middle.
      const int first = -simd::largest(live.first), last = simd::largest(live.last);
      if (first == 0 || last == Width - 1) last_clipped_row_ = i;
      const int twice_off = first + last - Width;
      move = (twice_off > kMove) - (twice_off < -kMove);
    }
  }

  // Fills `row` and returns its highest lane. `live`, if given, is of the row above.
  int next_row(const simd::WideTable32& substitution, const Row& above, Row& row,
               const Costs& costs, Stripes& gaps_down, Live* live) const {
    using simd::adds, simd::max, simd::subs;
    const I16 dead = all(kDead);
    const simd::U8* const letters = &indices_[row.first_column + Width];
    // The same column lies one diagonal further on in the row above.
    const I16 last_down = simd::shift_down(gaps_down[0], dead);
    const simd::WideTable32 table = substitution;
    const I16 carry = above.carry;
    I16 floor = all(above.floor - above.base) + costs.first_ramp, across, highest;
    std::pair<I16, I16> scores;
    for_stripes([&](int s) {
      if (s % 2 == 0) scores = table[letters[s]];
      const I16 before = max(above.cells[s], carry), is_live = before >= floor;
      floor += costs.extend;
      if (live) {
        live->first = is_live ? max(live->first, -diagonals(s)) : live->first;
        live->last = is_live ? diagonals(s) : live->last;
      }
      const I16 down = s + 1 < kStripes ? gaps_down[s + 1] : last_down;  // F(i,j)
      // H(i-1,j-1) + pair(i,j)
      const I16 score =
          is_live ? max(adds(before, s % 2 ? scores.second : scores.first), down) : down;
      const I16 opened = subs(score, costs.open);
      highest = s ? max(highest + costs.extend, score) : score;
      row.cells[s] = s ? max(score, across) : score;
      gaps_down[s] = max(down, opened);           // F(i+1,j)
      across = s ? max(across, opened) : opened;  // E(i,j+1)
    });
    row.carry = highest_below(across);
    return simd::largest(subs(highest, costs.last_ramp));
  }

  // The highest of the lanes below each. The next row waits for this, and a shuffle within a block
  // of 8 lanes takes half as long as one across blocks.
  static I16 highest_below(I16 v) {
    using simd::max, simd::permute, simd::shift_up;
    const I16 dead = all(kDead);
    v = max(v, permute(v, v, [](int k) { return k & ~1; }));
    v = max(v, permute(v, v, [](int k) { return k & 2 ? (k & ~3) + 1 : k; }));
    v = max(v, permute(v, v, [](int k) { return k & 4 ? (k & ~7) + 3 : k; }));
    const I16 of_block = permute(v, v, [](int k) { return k | 7; });
    v = shift_up(v, dead);
    if constexpr (kLanes >= 16) v = max(v, shift_up<8>(of_block, dead));
    if constexpr (kLanes == 32)
      v = max(v, max(shift_up<16>(of_block, dead), shift_up<24>(of_block, dead)));
    return v;
  }

  // A copy of the row with the band moved one step either way, or none, and with a new base. The
  // row itself stays as it is for the traceback.
  const Row& shifted(const Row& row, int move, int base, Stripes& gaps_down) {
    const I16 dead = all(kDead), rise = all(base - row.base + move * kMove * gaps_.extend);
    const auto moved = [&](I16 v) {
      v = simd::subs(v, rise);
      return move > 0   ? simd::shift_down<kMove / kStripes>(v, dead)
             : move < 0 ? simd::shift_up<kMove / kStripes>(v, dead)
                        : v;
    };
    for_stripes(
        [&](int s) { spare_.cells[s] = moved(row.cells[s]), gaps_down[s] = moved(gaps_down[s]); });
    spare_.carry = moved(row.carry);
    spare_.first_column = row.first_column + move * kMove, spare_.base = base,
    spare_.floor = row.floor;
    return spare_;
  }

  // For the rows up to `last_row`, given the first column of the one that they follow. Columns
  // outside the subject hold the separator.
  void make_room(size_t last_row, int first_column, Ray subject) {
    const size_t letters = first_column + kMove + kRowsPerMove + Width + kStripes;
    if (last_row >= rows_.size()) [[unlikely]]
      grow(rows_, last_row + 1);
    if (letters >= letters_.size()) [[unlikely]]
      grow(letters_, letters + 1), grow(indices_, letters + 1);
    for (size_t t = letters_ready_; t <= letters; letters_ready_ = ++t) {
      const int newest = int(t) - kStripes;
      const int code = 1 <= newest && newest <= subject.length ? subject[newest] : kSeparator;
      letters_[t] = simd::shift_down(newest < 0 ? all(kSeparator) : letters_[newest], all(code));
      if (t > 0) indices_[t - 1] = simd::WideTable32::index(letters_[t - 1], letters_[t]);
    }
  }

  [[gnu::noinline]] static void grow(auto& items, size_t count) { items.resize(2 * count); }

  // The best score of a row ends in a pair, so the carry has no part in it.
  int first_column_with(const Row& row, int score) const {
    I16 first = all(-Width);
    for_stripes([&](int s) {
      first =
          row.cells[s] == all(score - row.base) + ramp(s) ? simd::max(first, -diagonals(s)) : first;
    });
    return row.first_column - simd::largest(first);
  }

  int at(int i, int j) const {
    constexpr int kNever = INT32_MIN / 2;
    if (i < 0) return kNever;
    const Row& row = rows_[i];
    const unsigned k = j - row.first_column, stripe = k % kStripes, lane = k / kStripes;
    if (k >= Width) return kNever;
    const int ramp = (int(k) - kCentre) * gaps_.extend;
    const int score = row.base + std::max(row.cells[stripe][lane], row.carry[lane]) - ramp;
    return score < row.floor ? kNever : score;
  }

  // Scores alone tell the path: a cell that no pair explains is the end of some gap.
  void trace_back(Ray query, Ray subject, int i, int j, Path& steps) const {
    while (i > 0 || j > 0) {
      int score = at(i, j), pairs = 0;
      for (; i > 0 && j > 0; --i, --j, ++pairs) {
        const int before = score - query_.row(query.position(i))[subject[j]];
        if (at(i - 1, j - 1) != before) break;
        score = before;
      }
      steps.append(Step::kPair, pairs);
      if (i == 0 && j == 0) return;
      int gap = 1;
      while (std::max(at(i, j - gap), at(i - gap, j)) < score + gaps_.of(gap)) ++gap;
      const bool across = at(i, j - gap) >= score + gaps_.of(gap);
      steps.append(across ? Step::kSubjectOnly : Step::kQueryOnly, gap);
      (across ? j : i) -= gap;
    }
  }

  QueryRows query_{};
  GapCosts gaps_{};
  simd::WideTable32 matrix_[kCodes];
  std::vector<Row> rows_;
  // Lane k of vector t is the subject's column t - Width + k × kStripes.
  std::vector<I16> letters_;
  std::vector<simd::U8> indices_;  // of vectors t and t + 1 together
  Row spare_;
  int best_ = 0, best_row_ = 0, last_clipped_row_ = 0;
  size_t letters_ready_ = 0;
};

}  // namespace kinseq::protein
