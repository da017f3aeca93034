#include "align/edits.h"

#include <memory>

#include "align/bit_columns.h"

namespace kinseq::align {
namespace {

constexpr auto kKeepNothing = [](int, int, BitColumns::Steps) {};

// A problem whose band holds every path of at most `bound` edits (Ukkonen).
Problem within_edits(Residues a, Residues b, int bound) {
  Problem problem{a, b, nullptr};
  problem.band = problem.around_corners((bound - std::abs(problem.rows() - problem.columns())) / 2);
  return problem;
}

int64_t words_to_fill(const Problem& problem) {
  return int64_t{problem.columns()} * BitColumns::words_per_column(problem);
}

int distance_in_band(const Problem& problem, Control& control) {
  if (problem.rows() == 0) return problem.columns();
  BitColumns columns(problem);
  columns.fill(problem.columns(), control, kKeepNothing);
  return columns.values(problem.rows(), problem.rows())[0];
}

struct Bound {
  int edits;
  bool is_exact = false;
};

// Narrow bands give upper bounds cheaply, and mostly the very distance.
Bound bound_by_trials(Residues a, Residues b, int64_t most_cells, Control& control) {
  Bound bound{static_cast<int>(std::max(a.size(), b.size()))};
  const int difference = static_cast<int>(std::abs(std::ssize(a) - std::ssize(b)));
  for (int spare = 64; !bound.is_exact; spare *= 4) {
    const Problem trial = within_edits(a, b, difference + spare);
    const int64_t cost = words_to_fill(trial);
    if (3 * cost > words_to_fill(within_edits(a, b, bound.edits))) break;
    if (cost > most_cells / 64 / 128) break;  // so that a refusal is quick
    bound.edits = distance_in_band(trial, control);
    bound.is_exact = bound.edits <= difference + spare;
  }
  return bound;
}

void append_from_table(const Problem& problem, Control& control, Path& path) {
  BitColumns columns(problem);
  const size_t height = BitColumns::words_per_column(problem);
  const std::unique_ptr<BitColumns::Steps[]> table(new BitColumns::Steps[words_to_fill(problem)]);
  columns.fill(problem.columns(), control,
               [height, cells = table.get()](int j, int word, BitColumns::Steps steps) {
                 cells[(j - 1) * height + word] = steps;
               });
  Path back;
  auto [i, j] = problem.corner();
  while (i > 0 && j > 0) {
    int matches = 0;
    for (; i > 0 && j > 0 && problem.a[i - 1] == problem.b[j - 1]; --i, --j) ++matches;
    back.append(Step::kPair, matches);
    if (i == 0 || j == 0) break;
    const auto& steps = table[(j - 1) * height + (i - 1) / 64 - columns.first_word(j)];
    const uint64_t bit = uint64_t{1} << (i - 1) % 64;
    const Step step = !(steps.same_as_diagonal & bit) ? Step::kPair
                      : steps.rises & bit             ? Step::kQueryOnly
                                                      : Step::kSubjectOnly;
    back.append(step);
    i -= step != Step::kSubjectOnly, j -= step != Step::kQueryOnly, ++path.score;
  }
  back.append(Step::kQueryOnly, i), back.append(Step::kSubjectOnly, j), path.score += i + j;
  for (auto run = back.runs.rbegin(); run != back.runs.rend(); ++run) {
    path.append(run->step, run->length);
  }
}

struct Split {
  Cell cell;
  int edits_before, edits_after;
};

Split split_at_middle(const Problem& problem, Control& control) {
  const int m = problem.rows(), n = problem.columns(), j = n / 2;
  const int first = std::max(0, j - problem.band.high), last = std::min(m, j - problem.band.low);
  BitColumns left(problem), right(problem.reversed());
  left.fill(j, control, kKeepNothing);
  right.fill(n - j, control, kKeepNothing);
  const std::vector<int> before = left.values(first, last),
                         after = right.values(m - last, m - first);
  Split best{{first, j}, before.front(), after.back()};
  for (int i = first; i <= last; ++i) {
    if (before[i - first] + after[last - i] < best.edits_before + best.edits_after) {
      best = {{i, j}, before[i - first], after[last - i]};
    }
  }
  return best;
}

void append_path(const Problem& problem, int64_t table_words, Control& control, Path& path) {
  const Residues a = problem.a, b = problem.b;
  if (a.empty()) {
    path.append(Step::kSubjectOnly, problem.columns());
    path.score += problem.columns();
  } else if (b.size() < 2 || words_to_fill(problem) <= table_words) {
    append_from_table(problem, control, path);
  } else {
    const auto [cell, before, after] = split_at_middle(problem, control);
    append_path(within_edits(a.first(cell.i), b.first(cell.j), before), table_words, control, path);
    append_path(within_edits(a.subspan(cell.i), b.subspan(cell.j), after), table_words, control,
                path);
  }
}

}  // namespace

int edit_distance(Residues a, Residues b, int64_t most_cells, Control& control) {
  const Bound bound = bound_by_trials(a, b, most_cells, control);
  if (bound.is_exact) return bound.edits;
  const Problem problem = within_edits(a, b, bound.edits);
  return words_to_fill(problem) > most_cells / 64 ? -1 : distance_in_band(problem, control);
}

Path edit_path(Residues a, Residues b, int64_t most_cells, int64_t table_words, Control& control) {
  const Problem problem = within_edits(a, b, bound_by_trials(a, b, most_cells, control).edits);
  Path path;
  path.query_end = problem.rows(), path.subject_end = problem.columns();
  if (words_to_fill(problem) > most_cells / 64) {
    path.score = -1;
  } else {
    append_path(problem, table_words, control, path);
  }
  return path;
}

}  // namespace kinseq::align
