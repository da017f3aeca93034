#include "nucleotide/paths.h"

#include <algorithm>
#include <utility>

namespace kinseq::nucleotide {
namespace {

// Two gaps and the pairs between them are close together below this many columns.
constexpr int kCloseColumns = 12;

struct Cursor {
  int query, subject;

  void pass(Run run) {
    if (run.step != Step::kSubjectOnly) query += run.length;
    if (run.step != Step::kQueryOnly) subject += run.length;
  }
};

int score_of(const PathEditor& editor, Cursor at, std::initializer_list<Run> runs) {
  int score = 0;
  for (const Run run : runs) {
    if (run.step != Step::kPair && run.length) score -= editor.scoring.gap(run.length);
    for (int k = 0; run.step == Step::kPair && k < run.length; ++k) {
      score += editor.scoring.pair(editor.query[at.query + k], editor.subject[at.subject + k]);
    }
    at.pass(run);
  }
  return score;
}

// The runs of `whole` between the ends of `part`, which are ends of pairs on it.
void copy_runs(const Path& whole, Path& part) {
  Cursor at{whole.query_begin, whole.subject_begin};
  for (const Run run : whole.runs) {
    if (run.step == Step::kPair) {
      const int begin = std::max(at.query, part.query_begin);
      part.append(run.step, std::max(0, std::min(at.query + run.length, part.query_end) - begin));
    } else if (!part.runs.empty() && at.query < part.query_end) {
      part.append(run.step, run.length);
    }
    at.pass(run);
  }
}

}  // namespace

Path PathEditor::best_part(const Path& path, Interval in_query, Interval in_subject) const {
  Path best;
  Cursor at{path.query_begin, path.subject_begin}, start = at;
  int score = -1;  // below zero, the next pair starts afresh
  for (const Run run : path.runs) {
    if (run.step != Step::kPair) {
      score -= scoring.gap(run.length);
      at.pass(run);
      continue;
    }
    for (int k = 0; k < run.length; ++k, ++at.query, ++at.subject) {
      if (at.query < in_query.begin || at.subject < in_subject.begin) continue;
      if (at.query >= in_query.end || at.subject >= in_subject.end) continue;
      if (score < 0) score = 0, start = at;
      score += scoring.pair(query[at.query], subject[at.subject]);
      if (score > best.score) {
        best = {score, start.query, at.query + 1, start.subject, at.subject + 1, {}};
      }
    }
  }
  copy_runs(path, best);
  return best;
}

void PathEditor::cancel_opposite_gaps(Path& path) const {
  std::vector<Run> runs = std::exchange(path.runs, {});
  Cursor at{path.query_begin, path.subject_begin};
  for (size_t k = 0; k < runs.size(); ++k) {
    if (k + 2 < runs.size() && runs[k].step != Step::kPair && runs[k + 1].step == Step::kPair &&
        runs[k + 2].step != runs[k].step &&
        runs[k].length + runs[k + 1].length + runs[k + 2].length < kCloseColumns) {
      const int both = std::min(runs[k].length, runs[k + 2].length);
      const Run first{runs[k].step, runs[k].length - both};
      const Run pairs{Step::kPair, runs[k + 1].length + both};
      const Run last{runs[k + 2].step, runs[k + 2].length - both};
      if (score_of(*this, at, {first, pairs, last}) ==
          score_of(*this, at, {runs[k], runs[k + 1], runs[k + 2]})) {
        runs[k] = first, runs[k + 1] = pairs, runs[k + 2] = last;
      }
    }
    path.append(runs[k].step, runs[k].length);
    at.pass(runs[k]);
  }
}

}  // namespace kinseq::nucleotide
