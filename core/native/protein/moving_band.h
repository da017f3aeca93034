// X-drop extension in a band of `Width` diagonals that moves with the live cells.
//
// Rows and columns count residues outwards from the anchor, from 1. The band's diagonals are
// striped over the lanes, so a row needs one scan across them. A 16-bit lane holds a score less
// its row's base, which moves up with the best score, so nothing overflows. The band's width and
// moves are the same for every vector width, and so is the result.
#pragma once

#include <array>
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
  // The band moves by this many diagonals, which is a whole number of lanes at any vector width.
  static constexpr int kMove = Width / 8, kRowsPerMove = 4;
  static constexpr int kCentre = Width / 2;
  static constexpr int kDead = INT16_MIN, kHighestAboveBase = 12000;
  // Diagonal k of the band is lane k / kStripes of vector k % kStripes.
  using Stripes = std::array<I16, kStripes>;

 public:
  void score_by(QueryRows query, GapCosts gaps) {
    query_ = query, gaps_ = gaps;
    for (int code = 0; !query.position_specific && code < kCodes; ++code) {
      matrix_[code].assign(query.table + code * kCodes);
    }
  }

  // Appends the best extension's steps, from its far end back to the anchor.
  void extend(Ray query, Ray subject, int x_drop, Path& steps) {
    const auto [best_row, best] = fill(query, subject, x_drop);
    int best_column = rows_[best_row].first_column;
    while (at(best_row, best_column) != best) ++best_column;
    trace_back(query, subject, best_row, best_column, steps);
  }

 private:
  struct Row {
    Stripes cells;
    int first_column, base;
  };

  static I16 all(int value) { return simd::splat<int16_t>(value); }
  static I16 diagonals(int stripe) {
    return simd::lane_numbers<int16_t>() * int16_t(kStripes) + int16_t(stripe);
  }
  // Unrolled, so that the stripes stay in registers.
  static void for_stripes(auto&& visit) {
#pragma GCC unroll 32
    for (int s = 0; s < kStripes; ++s) visit(s);
  }

  // A PSSM's rows are made ready as they come, since an extension may need few of them.
  const simd::WideTable32& substitution(int position) {
    if (!query_.position_specific) return matrix_[query_.codes[position]];
    matrix_[0].assign(query_.row(position));
    return matrix_[0];
  }

  // Returns the first row that holds the best score, and that score.
  [[gnu::flatten]] std::pair<int, int> fill(Ray query, Ray subject, int x_drop) {
    const I16 open = all(gaps_.open), extend = all(gaps_.extend);
    Stripes cells, gaps_down;
    for_stripes([&](int s) {
      const I16 columns = diagonals(s) - all(kCentre), score = -open - columns * extend;
      cells[s] = columns == 0                              ? all(0)
                 : (columns > 0) & (score >= all(-x_drop)) ? score
                                                           : all(kDead);
      gaps_down[s] = all(kDead);
    });
    int first_column = -kCentre, base = 0, best = 0, best_row = 0;
    letters_ready_ = 0;
    for (int i = 0;; ++i) {
      if (i % kRowsPerMove == 0)
        make_room(i + kRowsPerMove, first_column + kMove + kRowsPerMove, subject);
      Row& row = rows_[i];
      for_stripes([&](int s) { row.cells[s] = cells[s]; });
      row.first_column = first_column, row.base = base;
      if (i == query.length) break;
      if (i % kRowsPerMove == kRowsPerMove - 1) first_column += centre(cells, gaps_down);
      if (best - base > kHighestAboveBase) [[unlikely]] {
        const I16 rise = all(best - std::exchange(base, best));
        for_stripes([&](int s) {
          cells[s] = simd::subs(cells[s], rise), gaps_down[s] = simd::subs(gaps_down[s], rise);
        });
      }
      const int floor = best - base - x_drop;
      const I16* letters = &letters_[++first_column + Width];
      const int highest = next_row(substitution(query.position(i + 1)), letters, open, extend,
                                   floor, cells, gaps_down);
      if (highest < floor) break;
      best_row = base + highest > best ? i + 1 : best_row;
      best = std::max(best, base + highest);
    }
    return {best_row, best};
  }

  // Replaces H(i-1) and F(i-1) with H(i) and F(i), and returns the row's highest score.
  static int next_row(const simd::WideTable32 substitution, const I16* letters, I16 open,
                      I16 extend, int floor, Stripes& cells, Stripes& gaps_down) {
    using simd::adds, simd::max, simd::subs;
    const I16 dead = all(kDead);
    // F(i,j) = max(H(i-1,j) - open, F(i-1,j)) - extend, from the next diagonal
    const auto down_from = [&](int s) {
      return subs(max(subs(cells[s], open), gaps_down[s]), extend);
    };
    const I16 last_down = simd::shift_down(down_from(0), dead);
    Stripes sources;  // the best H(i,k) + k extend in each lane so far
    I16 highest = dead;
    for_stripes([&](int s) {
      gaps_down[s] = s + 1 < kStripes ? down_from(s + 1) : last_down;
      // H(i-1,j-1) + s(i,j)
      cells[s] = max(adds(cells[s], substitution[letters[s]]), gaps_down[s]);
      highest = max(highest, cells[s]);
      sources[s] = max(cells[s] + diagonals(s) * extend, s ? sources[s - 1] : dead);
    });
    const I16 from_lanes_before = highest_below(sources.back());
    for_stripes([&](int s) {
      // E(i,j) = max over k < j of H(i,k) - open - (j - k) extend
      const I16 source = s ? max(sources[s - 1], from_lanes_before) : from_lanes_before;
      const I16 score = max(cells[s], subs(source, diagonals(s) * extend + open));
      cells[s] = score < all(floor) ? dead : score;
    });
    return simd::largest(highest);
  }

  // The highest of the lanes below each. The next row waits for this, hence four shifts at a time.
  static I16 highest_below(I16 v) {
    using simd::max, simd::shift_up;
    const I16 dead = all(kDead);
    v = max(max(shift_up<1>(v, dead), shift_up<2>(v, dead)),
            max(shift_up<3>(v, dead), shift_up<4>(v, dead)));
    if constexpr (kLanes == 8) return max(v, shift_up<4>(v, dead));
    if constexpr (kLanes >= 16)
      v = max(max(v, shift_up<4>(v, dead)), max(shift_up<8>(v, dead), shift_up<12>(v, dead)));
    if constexpr (kLanes == 32) v = max(v, shift_up<16>(v, dead));
    return v;
  }

  // Moves the band towards having its live cells in the middle. Returns by how many diagonals.
  static int centre(Stripes& cells, Stripes& gaps_down) {
    I16 first = all(-Width), last = all(0);
    for_stripes([&](int s) {
      first = cells[s] > all(kDead) ? simd::max(first, -diagonals(s)) : first;
      last = cells[s] > all(kDead) ? simd::max(last, diagonals(s)) : last;
    });
    const int twice_off = simd::largest(last) - simd::largest(first) - Width;
    if (std::abs(twice_off) <= kMove) return 0;
    const auto moved = [&](I16 v) {
      return twice_off > 0 ? simd::shift_down<kMove / kStripes>(v, all(kDead))
                           : simd::shift_up<kMove / kStripes>(v, all(kDead));
    };
    for_stripes([&](int s) { cells[s] = moved(cells[s]), gaps_down[s] = moved(gaps_down[s]); });
    return twice_off > 0 ? kMove : -kMove;
  }

  // Columns outside the subject hold the separator.
  void make_room(size_t rows, int first_column, Ray subject) {
    const size_t letters = first_column + Width + kStripes;
    if (rows > rows_.size()) [[unlikely]]
      grow(rows_, rows);
    if (letters > letters_.size()) [[unlikely]]
      grow(letters_, letters);
    for (; letters_ready_ < letters; ++letters_ready_) {
      const int newest = int(letters_ready_) - kStripes;
      const int code = 1 <= newest && newest <= subject.length ? subject[newest] : kSeparator;
      letters_[letters_ready_] =
          simd::shift_down(newest < 0 ? all(kSeparator) : letters_[newest], all(code * 0x0101));
    }
  }

  [[gnu::noinline]] static void grow(auto& items, size_t count) { items.resize(2 * count); }

  int at(int i, int j) const {
    constexpr int kNever = INT32_MIN / 2;
    if (i < 0) return kNever;
    const Row& row = rows_[i];
    const unsigned k = j - row.first_column;
    const int cell = k < Width ? row.cells[k % kStripes][k / kStripes] : kDead;
    return cell == kDead ? kNever : row.base + cell;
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
  size_t letters_ready_ = 0;
};

}  // namespace kinseq::protein
