// Traceback in linear space: find the step that crosses the middle, then solve both sides.
#include "align/band.h"
#include "align/optimal.h"
#include "align/rows.h"

namespace kinseq::align {
namespace {

// The one step of a path that leaves the upper rows: a pair, or one stride of a gap.
struct Crossing {
  int64_t score = INT64_MIN;
  Cell from = {}, to = {};
  int piece = -1;
  int score_before = 0, score_after = 0;
};

Crossing best_crossing(const Problem& problem, Control& control) {
  const int m = problem.rows(), n = problem.columns(), middle = (m - 1) / 2;
  RowSweep upper(problem, control), lower(problem.reversed(), control);
  upper.advance_to(middle);
  lower.advance_to(m - middle - 1);

  Crossing best;
  const auto consider = [&](Cell from, Cell to, int piece, int before, int step, int after) {
    const int64_t score = int64_t{before} + step + after;
    if (score > best.score) best = {score, from, to, piece, before, after};
  };
  for (int j = problem.first_column(middle); j <= problem.last_column(middle) && j < n; ++j) {
    consider({middle, j}, {middle + 1, j + 1}, -1, upper.score(j), problem.pair(middle + 1, j + 1),
             lower.score(n - j - 1));
  }
  for (int p = 0; p < std::ssize(problem.scoring->pieces); ++p) {
    const GapPiece& piece = problem.scoring->pieces[p];
    // Both sweeps have paid for opening the gap and for this stride of it.
    const int cost = piece.open + piece.stride * piece.extend;
    const int last_to = std::min(m, middle + piece.stride);
    for (int to = std::max(middle + 1, piece.stride); to <= last_to; ++to) {
      const int from = to - piece.stride;
      for (int j = problem.first_column(to); j <= problem.last_column(from); ++j) {
        consider({from, j}, {to, j}, p, upper.gap_score(p, to, j) + cost, -cost,
                 lower.gap_score(p, m - from, n - j) + cost);
      }
    }
  }
  return best;
}

// Knowing a part's score rules out most of its table when the sequences are alike.
Problem narrowed(Problem problem, int score) {
  problem.band = problem.band.within(band_for_score(problem, score));
  return problem;
}

// Appends the best path between the problem's corners. Its score is returned only for a whole
// problem, one with no gap open at either end.
int append_path(const Problem& problem, int64_t table_area, Control& control, Path& path) {
  if (problem.rows() == 0 || problem.columns() == 0) {
    path.append(Step::kQueryOnly, problem.rows());
    path.append(Step::kSubjectOnly, problem.columns());
    const int length = problem.rows() + problem.columns();
    return length ? -problem.scoring->gap(length) : 0;
  }
  if (problem.area() <= table_area) {
    const Path part = full_table_path(problem, control);
    for (const Run& run : part.runs) path.append(run.step, run.length);
    return part.score;
  }
  const Crossing crossing = best_crossing(problem, control);
  Problem before = problem.between({0, 0}, crossing.from);
  Problem after = problem.between(crossing.to, problem.corner());
  before.start = problem.start;
  before.end.open_piece = after.start.open_piece = crossing.piece;
  after.end = problem.end;
  append_path(narrowed(before, crossing.score_before), table_area, control, path);
  path.append(crossing.piece < 0 ? Step::kPair : Step::kQueryOnly, crossing.to.i - crossing.from.i);
  append_path(narrowed(after, crossing.score_after), table_area, control, path);
  return static_cast<int>(crossing.score);
}

Path path_between_corners(const Problem& problem, int64_t table_area, Control& control) {
  Path path;
  path.query_end = problem.rows();
  path.subject_end = problem.columns();
  path.score = append_path(problem, table_area, control, path);
  return path;
}

}  // namespace

Path linear_space_path_to(const Problem& problem, Best end, Control& control, int64_t table_area) {
  Cell start;
  if (!problem.start.is_fixed()) {
    Problem head = problem.between({0, 0}, end.cell);
    head.start = problem.start;
    const Cell length = best_end(narrowed(head, end.score).reversed(), control, end.score).cell;
    start = {end.cell.i - length.i, end.cell.j - length.j};
  }
  const Problem inner = narrowed(problem.between(start, end.cell), end.score);
  Path path = path_between_corners(inner, table_area, control);
  path.shift(start.i, start.j);
  return path;
}

Path linear_space_path(const Problem& problem, Control& control, int64_t table_area) {
  if (problem.area() <= table_area) return full_table_path(problem, control);
  if (problem.start.is_fixed() && problem.end.is_fixed()) {
    return path_between_corners(problem, table_area, control);
  }
  return linear_space_path_to(problem, best_end(problem, control), control, table_area);
}

}  // namespace kinseq::align
