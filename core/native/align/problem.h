// What a pairwise alignment is asked to do.
//
// Cell (i, j) of the table stands for the first i letters of a and the first j of b, and lies on
// diagonal j - i. In a Path, a is the query and b the subject. Scores are 32-bit: the caller keeps
// the score of every path within ±2^29, and each pair's score within 16 bits.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "common/path.h"
#include "common/residues.h"

namespace kinseq::align {

inline constexpr int kImpossible = -(1 << 30);

struct Cell {
  int i = 0, j = 0;

  Cell after(Run run) const {
    return {run.step == Step::kSubjectOnly ? i : i + run.length,
            run.step == Step::kQueryOnly ? j : j + run.length};
  }
};

struct Best {
  int score = kImpossible;
  Cell cell;
};

// A gap whose length k is a multiple of `stride` may cost open + k × extend.
struct GapPiece {
  int open, extend, stride = 1;
};

struct Scoring {
  const int32_t* matrix;  // letters × letters, [letter of a][letter of b]
  int letters;
  // A gap takes the cheapest. The first has stride 1; a second may have stride 1 or 3.
  std::vector<GapPiece> pieces;
  // The matrix is a PSSM: it has a row for each position of a, not for each letter.
  bool position_specific = false;

  int pair(int row, uint8_t b) const { return matrix[size_t(row) * letters + b]; }
  int gap(int length) const {
    int cost = -kImpossible;
    for (const GapPiece& piece : pieces) {
      if (length % piece.stride == 0) cost = std::min(cost, piece.open + length * piece.extend);
    }
    return cost;
  }
};

// What may be left out for nothing at one end of the alignment.
struct End {
  bool free_a = false, free_b = false;  // letters of one sequence or the other
  bool local = false;                   // letters of both
  // A gap of this piece, with letters of a alone, lies just outside and can go on unopened.
  int open_piece = -1;

  bool is_fixed() const { return !free_a && !free_b && !local; }
};

// The diagonals from low to high, both included.
struct Band {
  int low = kImpossible, high = -kImpossible;

  Band within(Band other) const { return {std::max(low, other.low), std::min(high, other.high)}; }
  bool holds(Band other) const { return low <= other.low && other.high <= high; }
};

// For each position of a, the positions of b that it may not pair with.
using TakenPairs = std::vector<std::vector<int>>;

struct Problem {
  Residues a, b;
  const Scoring* scoring;
  End start = {}, end = {};
  Band band = {};
  // If not, the band only saves work: it holds every best path, and cells beyond may be filled.
  bool band_is_a_rule = false;
  const TakenPairs* taken = nullptr;
  Cell origin = {};        // where a and b begin in the whole sequences
  bool backwards = false;  // a and b are read from their ends

  int rows() const { return static_cast<int>(a.size()); }
  int columns() const { return static_cast<int>(b.size()); }
  Cell corner() const { return {rows(), columns()}; }
  uint8_t letter_of_row(int i) const { return a[backwards ? rows() - i : i - 1]; }
  int matrix_row(int i) const {
    return scoring->position_specific ? position_of_row(i) : letter_of_row(i);
  }
  int position_of_row(int i) const { return origin.i + (backwards ? rows() - i : i - 1); }
  uint8_t letter_of_column(int j) const { return b[backwards ? columns() - j : j - 1]; }
  int first_column(int i) const { return std::max(0, i + band.low); }
  int last_column(int i) const { return std::min(columns(), i + band.high); }

  // The diagonals of both corners, and `margin` more on each side.
  Band around_corners(int margin) const {
    const int difference = columns() - rows();
    return {std::min(0, difference) - margin, std::max(0, difference) + margin};
  }

  // A measure of the time and memory that the table takes, the same on every instruction set.
  int64_t area() const {
    const int64_t width = std::min<int64_t>(columns(), int64_t{band.high} - band.low);
    return (rows() + int64_t{1}) * (width + 32);
  }

  template <class Visit>
  void for_each_taken_column(int i, Visit&& visit) const {
    if (!taken) return;
    for (const int position : (*taken)[position_of_row(i)]) {
      const int offset = position - origin.j;
      if (offset >= 0 && offset < columns()) visit(backwards ? columns() - offset : offset + 1);
    }
  }

  // The score for stepping diagonally into cell (i, j).
  int pair(int i, int j) const {
    int score = scoring->pair(matrix_row(i), letter_of_column(j));
    for_each_taken_column(i, [&](int column) { score = column == j ? kImpossible / 2 : score; });
    return score;
  }

  // The part between two cells, with fixed ends. Only for a problem read forwards.
  Problem between(Cell from, Cell to) const {
    const Band kept = band.within({-rows(), columns()});
    return {.a = a.subspan(from.i, to.i - from.i),
            .b = b.subspan(from.j, to.j - from.j),
            .scoring = scoring,
            .band = {kept.low - (from.j - from.i), kept.high - (from.j - from.i)},
            .band_is_a_rule = band_is_a_rule,
            .taken = taken,
            .origin = {origin.i + from.i, origin.j + from.j}};
  }

  Problem reversed() const {
    Problem mirror = *this;
    std::swap(mirror.start, mirror.end);
    mirror.band = {columns() - rows() - band.high, columns() - rows() - band.low};
    mirror.backwards = !backwards;
    return mirror;
  }
};

}  // namespace kinseq::align
