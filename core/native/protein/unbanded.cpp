#include "protein/unbanded.h"

#include <algorithm>

namespace kinseq::protein {
namespace {

constexpr int kDead = INT32_MIN / 2;

// The last step of a cell's best path, and whether its E and F lengthen a gap or open one.
struct Move {
  Step step : 2;
  bool across_goes_on : 1, down_goes_on : 1;
};

struct Moves {
  std::vector<Move> all;
  std::vector<ptrdiff_t> origins;  // where in `all` each row's column 0 would be

  void trace_back(int i, int j, Path& steps) const {
    Step step = Step::kPair;
    for (bool in_gap = false; i > 0 || j > 0;) {
      const Move move = all[origins[i] + j];
      if (!in_gap) step = move.step;
      steps.append(step);
      in_gap = step == Step::kSubjectOnly ? move.across_goes_on
                                          : step == Step::kQueryOnly && move.down_goes_on;
      i -= step != Step::kSubjectOnly, j -= step != Step::kQueryOnly;
    }
  }
};

}  // namespace

int extend_unbanded(QueryRows query, GapCosts gaps, Ray down, Ray across, int x_drop, Path& steps) {
  struct Column {
    int score = kDead, gap_down = kDead;  // H and F of the row above
  };
  std::vector<Column> columns;
  Moves moves;
  int best = 0, best_row = 0, best_column = 0;
  // The row above is alive from the column `first` up to `end`.
  for (int i = 0, first = 0, end = 0; i <= down.length && (i == 0 || first < end); ++i) {
    const int floor = best - x_drop, end_above = std::exchange(end, 0);
    moves.origins.push_back(std::ssize(moves.all) - first);
    int diagonal = kDead, left = kDead, gap_across = kDead;
    for (int j = first; j <= across.length && (j <= end_above || left > kDead); ++j) {
      if (j == std::ssize(columns)) columns.emplace_back();
      if (j >= end_above) columns[j] = {};
      auto& [above, gap_down] = columns[j];
      Move move{Step::kPair, gap_across > left - gaps.open, gap_down > above - gaps.open};
      gap_across = std::max(gap_across, left - gaps.open) - gaps.extend;
      gap_down = std::max(gap_down, above - gaps.open) - gaps.extend;
      int score = i || j ? kDead : 0;
      if (diagonal > kDead) score = diagonal + query.row(down.position(i))[across[j]];
      if (gap_across > score) score = gap_across, move.step = Step::kSubjectOnly;
      if (gap_down > score) score = gap_down, move.step = Step::kQueryOnly;
      if (score < floor) {
        score = gap_across = gap_down = kDead;
      } else {
        if (!end) first = j;
        end = j + 1;
      }
      if (score > best) best = score, best_row = i, best_column = j;
      diagonal = std::exchange(above, score), left = score;
      moves.all.push_back(move);
    }
  }
  moves.trace_back(best_row, best_column, steps);
  return best;
}

}  // namespace kinseq::protein
