// Finds a path from the table of best scores alone, so that no kernel stores directions.
#pragma once

#include <stdexcept>
#include <utility>

#include "align/problem.h"
#include "common/path.h"

namespace kinseq::align {

// The shortest gap that explains `score` at a cell, looking along b first.
template <class Table>
Run gap_into(const Scoring& scoring, const Table& table, Cell cell, int score) {
  for (int length = 1; length <= std::max(cell.i, cell.j); ++length) {
    const int before = score + scoring.gap(length);
    if (length <= cell.j && table(cell.i, cell.j - length) == before) {
      return {Step::kSubjectOnly, length};
    }
    if (length <= cell.i && table(cell.i - length, cell.j) == before) {
      return {Step::kQueryOnly, length};
    }
  }
  throw std::logic_error("no step explains a cell of the alignment table");
}

// `table(i, j)` is the best score of a path to that cell. Ties go to the diagonal.
template <class Table>
Path trace_back(const Problem& problem, const Table& table, Cell end) {
  Path path;
  Cell at = end;
  int score = path.score = table(end.i, end.j);
  while (at.i > 0 && at.j > 0 && !(problem.start.local && score == 0)) {
    const int diagonal = table(at.i - 1, at.j - 1);
    if (diagonal + problem.pair(at.i, at.j) == score) {
      path.append(Step::kPair);
      at = {at.i - 1, at.j - 1};
      score = diagonal;
    } else {
      const Run gap = gap_into(*problem.scoring, table, at, score);
      path.append(gap.step, gap.length);
      (gap.step == Step::kQueryOnly ? at.i : at.j) -= gap.length;
      score = table(at.i, at.j);
    }
  }
  if (!problem.start.local) {
    if (!problem.start.free_a) path.append(Step::kQueryOnly, std::exchange(at.i, 0));
    if (!problem.start.free_b) path.append(Step::kSubjectOnly, std::exchange(at.j, 0));
  }
  std::reverse(path.runs.begin(), path.runs.end());
  path.query_begin = at.i, path.query_end = end.i;
  path.subject_begin = at.j, path.subject_end = end.j;
  return path;
}

}  // namespace kinseq::align
