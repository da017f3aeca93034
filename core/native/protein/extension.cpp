#include "protein/extension.h"

#include <memory>

#include "protein/moving_band.h"

namespace kinseq::protein {
namespace {

// Appends each side's steps, from its far end back to the anchor.
template <int Width>
void extend_sides(QueryRows query, Residues subject, Anchor anchor, GapCosts gaps, int x_drop,
                  Path& before, Path& after) {
  // Behind a pointer, or the compiler looks the thread's copy up again in every loop.
  thread_local const auto kept = std::make_unique<MovingBand<Width>>();
  MovingBand<Width>& band = *kept;
  band.score_by(query, gaps);
  band.extend({query.codes, anchor.query, -1}, {subject, anchor.subject, -1}, x_drop, before);
  band.extend({query.codes, anchor.query, +1}, {subject, anchor.subject, +1}, x_drop, after);
}

// Places the steps so that they end just before the anchor.
void start_before(Path& path, Anchor anchor) {
  path.query_begin = anchor.query, path.subject_begin = anchor.subject;
  for (const auto [step, length] : path.runs) {
    path.query_begin -= step == Step::kSubjectOnly ? 0 : length;
    path.subject_begin -= step == Step::kQueryOnly ? 0 : length;
  }
}

// Sets the score and the ends from the start and the steps.
void measure(Path& path, QueryRows query, Residues subject, GapCosts gaps) {
  int i = path.query_begin, j = path.subject_begin, score = 0;
  for (const auto [step, length] : path.runs) {
    if (step == Step::kPair) {
      for (int k = 0; k < length; ++k) score += query.row(i++)[subject[j++]];
    } else {
      score -= gaps.of(length);
      (step == Step::kQueryOnly ? i : j) += length;
    }
  }
  path.score = score, path.query_end = i, path.subject_end = j;
}

}  // namespace

Path extend_ungapped(QueryRows query, Residues subject, Anchor anchor, int x_drop) {
  Path path{.score = query.row(anchor.query)[subject[anchor.subject]], .runs = {}};
  const auto extend = [&](int step) {
    const Ray down(query.codes, anchor.query, step), across(subject, anchor.subject, step);
    int sum = 0, best = 0, length = 0;
    for (int k = 1; k <= std::min(down.length, across.length) && best - sum <= x_drop; ++k) {
      sum += query.row(down.position(k))[across[k]];
      if (sum > best) best = sum, length = k;
    }
    path.score += best;
    return length;
  };
  const int before = extend(-1), length = before + 1 + extend(+1);
  path.query_end = path.subject_end = length;
  path.shift(anchor.query - before, anchor.subject - before);
  path.append(Step::kPair, length);
  return path;
}

Path extend_gapped(QueryRows query, Residues subject, Anchor anchor, GapCosts gaps, int x_drop) {
  const int longest_gap = (x_drop - gaps.open) / gaps.extend;
  // The live cells reach the longest gap to either side of the path, and further around its gaps.
  const auto extend = 7 * longest_gap <= 2 * 96 ? extend_sides<96> : extend_sides<160>;
  Path path, after;
  extend(query, subject, anchor, gaps, x_drop, path, after);
  start_before(path, anchor);
  path.append(Step::kPair);
  for (auto run = after.runs.rbegin(); run != after.runs.rend(); ++run) {
    path.append(run->step, run->length);
  }
  measure(path, query, subject, gaps);
  return path;
}

}  // namespace kinseq::protein
