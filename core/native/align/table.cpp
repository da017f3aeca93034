// The methods that sweep the table from top to bottom.
#include <memory>

#include "align/band.h"
#include "align/optimal.h"
#include "align/rows.h"
#include "align/traceback.h"

namespace kinseq::align {
namespace {

class Table {
 public:
  Table(const Problem& problem, Control& control)
      : problem_(problem),
        vectors_per_row_(problem.area() / (problem.rows() + 1) / kLanes),
        cells_(new simd::I32[vectors_per_row_ * (problem.rows() + 1)]) {
    RowSweep sweep(problem, control);
    for (int i = 0; i <= sweep.last_row(); ++i) {
      sweep.advance();
      sweep.improve(best_);
      const simd::I32* row = sweep.state().data();
      std::copy(row + problem.first_column(i) / kLanes, row + problem.last_column(i) / kLanes + 1,
                &cells_[i * vectors_per_row_]);
    }
  }

  int operator()(int i, int j) const {
    const int first = problem_.first_column(i);
    if (j < first || j > problem_.last_column(i)) return kImpossible;
    return cells_[i * vectors_per_row_ + j / kLanes - first / kLanes][j % kLanes];
  }

  Best best() const { return best_; }

 private:
  static constexpr int kLanes = RowSweep::kLanes;
  const Problem& problem_;
  const size_t vectors_per_row_;
  const std::unique_ptr<simd::I32[]> cells_;
  Best best_;
};

// How many of a's last letters join the open gap that follows the table.
int letters_joining_gap(const Problem& problem, const Table& table) {
  if (problem.end.open_piece < 0) return 0;
  const GapPiece& piece = problem.scoring->pieces[problem.end.open_piece];
  const auto score = [&](int length) {
    return table(problem.rows() - length, problem.columns()) - length * piece.extend;
  };
  int best = 0;
  for (int length = piece.stride; length <= problem.rows(); length += piece.stride) {
    if (score(length) > score(best)) best = length;
  }
  return best;
}

}  // namespace

Best best_end(const Problem& problem, Control& control, int enough) {
  RowSweep sweep(problem, control);
  Best best;
  while (sweep.row() < sweep.last_row() && best.score < enough) sweep.leap(sweep.last_row(), best);
  return best;
}

std::vector<int32_t> filled_table(const Problem& problem, Control& control) {
  const Table table(problem, control);
  std::vector<int32_t> cells;
  for (int i = 0; i <= problem.rows(); ++i) {
    for (int j = 0; j <= problem.columns(); ++j) cells.push_back(table(i, j));
  }
  return cells;
}

Path full_table_path(const Problem& problem, Control& control) {
  const Table table(problem, control);
  const Cell end = table.best().cell;
  const int joining = letters_joining_gap(problem, table);
  Path path = trace_back(problem, table, {end.i - joining, end.j});
  path.append(Step::kQueryOnly, joining);
  path.query_end = end.i;
  return path;
}

Band proved_band(const Problem& problem, Control& control, int64_t largest_trial) {
  Problem trial = problem, proved = problem;
  for (int margin = 16;; margin *= 4) {
    trial.band = problem.around_corners(margin);
    // A trial can only narrow what is proved already, so it must be much cheaper than that.
    if (8 * trial.area() > proved.area() || trial.area() > largest_trial) return proved.band;
    proved.band = band_for_score(problem, best_end(trial, control).score);
  }
}

}  // namespace kinseq::align
