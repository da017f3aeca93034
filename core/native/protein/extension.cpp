#include "protein/extension.h"

#include <memory>

#include "protein/moving_band.h"
#include "protein/unbanded.h"

namespace kinseq::protein {
namespace {

constexpr int kWidestBand = 256;

// Appends one side's steps, from its far end back to the anchor. Returns their score.
template <int Width>
int extend_side(QueryRows query, GapCosts gaps, Ray down, Ray across, int x_drop, Path& steps) {
  // Behind a pointer, or the compiler looks the thread's copy up again in every loop.
  thread_local const auto kept = std::make_unique<MovingBand<Width>>();
  MovingBand<Width>& band = *kept;
  // The live cells reach the longest gap to either side of the path, and further around its gaps.
  const int longest_gap = (x_drop - gaps.open) / gaps.extend;
  if (7 * longest_gap > 3 * kWidestBand)
    return extend_unbanded(query, gaps, down, across, x_drop, steps);
  if (7 * longest_gap <= 3 * Width) {
    band.score_by(query, gaps);
    if (band.extend(down, across, x_drop) || Width == kWidestBand)
      return band.trace(down, across, steps);
  }
  return extend_side<std::min(2 * Width, kWidestBand)>(query, gaps, down, across, x_drop, steps);
}

// How many residues of each sequence the steps take.
Anchor span_of(const Path& path) {
  Anchor span{0, 0};
  for (const auto [step, length] : path.runs) {
    span.query += step == Step::kSubjectOnly ? 0 : length;
    span.subject += step == Step::kQueryOnly ? 0 : length;
  }
  return span;
}

}  // namespace

int score_of(const Path& path, QueryRows query, Residues subject, GapCosts gaps) {
  int i = path.query_begin, j = path.subject_begin, score = 0;
  for (const auto [step, length] : path.runs) {
    if (step == Step::kPair) {
      for (int k = 0; k < length; ++k) score += query.row(i++)[subject[j++]];
    } else {
      score -= gaps.of(length);
      (step == Step::kQueryOnly ? i : j) += length;
    }
  }
  return score;
}

Path extend_ungapped(QueryRows query, Residues subject, Anchor anchor, int x_drop) {
  Path path{.score = query.row(anchor.query)[subject[anchor.subject]], .runs = {}};
  const auto extend = [&](int step) __attribute__((always_inline)) {
    const Ray down(query.codes, anchor.query, step), across(subject, anchor.subject, step);
    const int most = std::min(down.length, across.length);
    int sum = 0, best = 0, length = 0;
    for (int k = 1; k <= most && best - sum <= x_drop; ++k) {
      sum += query.row(down.position(k))[across[k]];
      // No branch could predict where the best score rises.
      length += (k - length) & (best - sum) >> 31;
      best = std::max(best, sum);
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
  const auto side = [&](int step, Path& steps) {
    return extend_side<64>(query, gaps, {query.codes, anchor.query, step},
                           {subject, anchor.subject, step}, x_drop, steps);
  };
  Path path, after;
  path.score = side(-1, path) + query.row(anchor.query)[subject[anchor.subject]] + side(+1, after);
  const Anchor before = span_of(path), beyond = span_of(after);
  path.query_begin = -before.query, path.query_end = 1 + beyond.query;
  path.subject_begin = -before.subject, path.subject_end = 1 + beyond.subject;
  path.shift(anchor.query, anchor.subject);
  path.append(Step::kPair);
  for (auto run = after.runs.rbegin(); run != after.runs.rend(); ++run) {
    path.append(run->step, run->length);
  }
  return path;
}

}  // namespace kinseq::protein
