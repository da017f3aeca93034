// Joins optimal paths from anchor to anchor.
#include <cmath>

#include "align/anchors.h"
#include "align/optimal.h"

namespace kinseq::align {
namespace {

// A part between anchors is searched for anchors again, with shorter words, this many times.
constexpr int kRounds = 4;
// A part without anchors is still solved exactly up to this area, and beyond it in pieces.
constexpr int64_t kLargestPart = 1 << 30, kPiece = 1 << 26;

std::vector<Cell> even_cuts(const Problem& problem) {
  if (problem.area() <= kLargestPart) return {};
  const int64_t count = std::llround(std::sqrt(static_cast<double>(problem.area() / kPiece)));
  std::vector<Cell> cuts;
  for (int64_t k = 1; k < count; ++k) {
    cuts.push_back({static_cast<int>(problem.rows() * k / count),
                    static_cast<int>(problem.columns() * k / count)});
  }
  return cuts;
}

Path join_parts(Problem problem, int64_t exact_area, int rounds, Control& control) {
  std::vector<Cell> cuts;
  if (problem.area() > exact_area) {
    if (rounds > 0) cuts = find_anchors(problem.a, problem.b, control);
    if (cuts.empty()) cuts = even_cuts(problem), rounds = 0;
  }
  if (cuts.empty()) {
    problem.band = proved_band(problem, control);
    return linear_space_path(problem, control);
  }
  Path path;
  for (size_t k = 0; k <= cuts.size(); ++k) {
    const Cell from = k > 0 ? cuts[k - 1] : Cell{};
    Problem part = problem.between(from, k < cuts.size() ? cuts[k] : problem.corner());
    if (k == 0) part.start = problem.start;
    if (k == cuts.size()) part.end = problem.end;
    const Path piece = join_parts(part, exact_area, rounds - 1, control);
    if (k == 0) path.query_begin = piece.query_begin, path.subject_begin = piece.subject_begin;
    path.query_end = from.i + piece.query_end, path.subject_end = from.j + piece.subject_end;
    for (const Run& run : piece.runs) path.append(run.step, run.length);
  }
  return path;
}

// Calls visit(step, score, cell reached) for each pair and each whole gap.
template <class Visit>
void walk(const Problem& problem, const Path& path, Visit&& visit) {
  Cell at{path.query_begin, path.subject_begin};
  for (const Run& run : path.runs) {
    const Run step = run.step == Step::kPair ? Run{Step::kPair, 1} : run;
    for (int done = 0; done < run.length; done += step.length) {
      at = at.after(step);
      const bool is_pair = run.step == Step::kPair;
      visit(step, is_pair ? problem.pair(at.i, at.j) : -problem.scoring->gap(run.length), at);
    }
  }
}

// The stretch of a path that scores most.
Path best_stretch(const Problem& problem, const Path& path) {
  Path best;
  Cell start{path.query_begin, path.subject_begin};
  int score = 0;
  walk(problem, path, [&](Run, int gain, Cell at) {
    score += gain;
    if (score <= 0) score = 0, start = at;
    if (score > best.score) best = {score, start.i, at.i, start.j, at.j, {}};
  });
  const int first = best.query_begin + best.subject_begin, last = best.query_end + best.subject_end;
  walk(problem, path, [&](Run step, int, Cell at) {
    if (at.i + at.j > first && at.i + at.j <= last) best.append(step.step, step.length);
  });
  return best;
}

}  // namespace

Path anchored_path(const Problem& problem, int64_t exact_area, Control& control) {
  Path path = join_parts(problem, exact_area, kRounds, control);
  if (problem.start.local) return best_stretch(problem, path);
  // Gaps may have merged where parts meet.
  path.score = 0;
  walk(problem, path, [&](Run, int gain, Cell) { path.score += gain; });
  return path;
}

}  // namespace kinseq::align
