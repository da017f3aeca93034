#include "nucleotide/paths.h"

#include <algorithm>
#include <array>
#include <utility>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

// Two gaps and the pairs between them are close together below this many columns.
constexpr int kCloseColumns = 12;
constexpr int kLongStretch = 12;

struct Cursor {
  int query, subject;

  void pass(Run run) {
    if (run.step != Step::kSubjectOnly) query += run.length;
    if (run.step != Step::kQueryOnly) subject += run.length;
  }
};

// Calls add(length, score) for each run of matches and each other pair among `length` pairs.
template <class Add>
void score_pairs(const PathEditor& editor, Cursor at, int length, Add&& add) {
  const uint8_t *exact = editor.query.exact.data() + at.query,
                *subject = editor.subject + at.subject;
  const uint8_t* query = editor.query.codes.data() + at.query;
  int done = 0;
  for (int first = 0; first < length; first += 64) {
    uint64_t bits = differences(exact + first, subject + first) & lowest_bits(length - first);
    for (; bits; bits &= bits - 1) {
      const int next = first + std::countr_zero(bits);
      add(next - done, (next - done) * editor.scoring.reward);
      add(1, editor.scoring.pair(query[next], subject[next]));
      done = next + 1;
    }
  }
  if (length > done) add(length - done, (length - done) * editor.scoring.reward);
}

// Ambiguous letters count as mismatches.
int score_of(const PathEditor& editor, Cursor at, std::span<const Run> runs) {
  int score = 0;
  for (const Run run : runs) {
    if (run.step == Step::kPair) {
      const int mismatches = count_differences(editor.query.exact.data() + at.query,
                                               editor.subject + at.subject, run.length);
      score +=
          (run.length - mismatches) * editor.scoring.reward + mismatches * editor.scoring.penalty;
    } else if (run.length) {
      score -= editor.scoring.gap(run.length);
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

// A run of pairs.
struct Stretch {
  int query, subject, length;

  int query_end() const { return query + length; }
  int subject_end() const { return subject + length; }
  void move_start(int by) { query += by, subject += by, length -= by; }
  // How much of this must go for it to end before `next` starts; if negative, how far it may grow.
  int overlap(Stretch next) const {
    return std::max(query_end() - next.query, subject_end() - next.subject);
  }
};

std::vector<Stretch> stretches_of(const Path& path) {
  std::vector<Stretch> stretches;
  stretches.reserve(path.runs.size());
  Cursor at{path.query_begin, path.subject_begin};
  for (const Run run : path.runs) {
    if (run.step == Step::kPair) stretches.push_back({at.query, at.subject, run.length});
    at.pass(run);
  }
  return stretches;
}

// Takes in the matches before a stretch, at the expense of earlier ones but for the very first
// pair.
void grow_leftward(const PathEditor& editor, Stretch& stretch, std::vector<Stretch>& earlier) {
  const Stretch first = earlier.front();
  while (stretch.query > first.query + 1 && stretch.subject > first.subject + 1 &&
         editor.query.exact.data()[stretch.query - 1] == editor.subject[stretch.subject - 1]) {
    stretch.move_start(-1);
  }
  while (earlier.back().overlap(stretch) >= earlier.back().length) earlier.pop_back();
  earlier.back().length -= earlier.back().overlap(stretch);
}

// The same after it. `later` is in reverse order.
void grow_rightward(const PathEditor& editor, Stretch& stretch, std::vector<Stretch>& later) {
  const Stretch last = later.front();
  while (stretch.query_end() < last.query_end() - 1 &&
         stretch.subject_end() < last.subject_end() - 1 &&
         editor.query.exact.data()[stretch.query_end()] == editor.subject[stretch.subject_end()]) {
    ++stretch.length;
  }
  while (stretch.overlap(later.back()) >= later.back().length) later.pop_back();
  later.back().move_start(stretch.overlap(later.back()));
}

// Long stretches push the gaps beside them away, which brings scattered gaps together.
Path with_grown_stretches(const PathEditor& editor, Path path) {
  std::vector<Stretch> earlier, later = stretches_of(path);
  earlier.reserve(later.size());
  std::ranges::reverse(later);
  while (!later.empty()) {
    Stretch stretch = later.back();
    later.pop_back();
    if (stretch.length >= kLongStretch) {
      if (!earlier.empty()) grow_leftward(editor, stretch, earlier);
      if (!later.empty()) grow_rightward(editor, stretch, later);
    }
    earlier.push_back(stretch);
  }
  path.runs.clear();
  Cursor at{path.query_begin, path.subject_begin};
  for (const Stretch stretch : earlier) {
    path.append(Step::kQueryOnly, stretch.query - at.query);
    path.append(Step::kSubjectOnly, stretch.subject - at.subject);
    path.append(Step::kPair, stretch.length);
    at = {stretch.query_end(), stretch.subject_end()};
  }
  return path;
}

// An insertion and a deletion close together may score the same as mismatches in their place.
void cancel_opposite_gaps(const PathEditor& editor, Path& path) {
  std::vector<Run> runs = std::exchange(path.runs, {});
  path.runs.reserve(runs.size());
  Cursor at{path.query_begin, path.subject_begin};
  for (size_t k = 0; k < runs.size(); ++k) {
    if (k + 2 < runs.size() && runs[k].step != Step::kPair && runs[k + 1].step == Step::kPair &&
        runs[k + 2].step != runs[k].step &&
        runs[k].length + runs[k + 1].length + runs[k + 2].length < kCloseColumns) {
      const int both = std::min(runs[k].length, runs[k + 2].length);
      const Run first{runs[k].step, runs[k].length - both};
      const Run pairs{Step::kPair, runs[k + 1].length + both};
      const Run last{runs[k + 2].step, runs[k + 2].length - both};
      if (score_of(editor, at, std::array{first, pairs, last}) ==
          score_of(editor, at, std::span(runs).subspan(k, 3))) {
        runs[k] = first, runs[k + 1] = pairs, runs[k + 2] = last;
      }
    }
    path.append(runs[k].step, runs[k].length);
    at.pass(runs[k]);
  }
}

}  // namespace

Path PathEditor::best_part(const Path& path, Interval in_query, Interval in_subject) const {
  Path best;
  Cursor at{path.query_begin, path.subject_begin}, start = at;
  int score = -1;  // below zero, the next pair starts afresh
  for (const Run run : path.runs) {
    if (run.step == Step::kPair) {
      const int skipped = std::max({0, in_query.begin - at.query, in_subject.begin - at.subject});
      const int length =
          std::min({run.length, in_query.end - at.query, in_subject.end - at.subject});
      Cursor end{at.query + skipped, at.subject + skipped};
      score_pairs(*this, end, length - skipped, [&](int pairs, int gain) {
        // Only megablast keeps a start that adds nothing.
        if (score < 0 || (score == 0 && !scoring.linear())) score = 0, start = end;
        score += gain;
        end.pass({Step::kPair, pairs});
        if (score <= best.score) return;
        best.score = score;
        best.query_begin = start.query, best.subject_begin = start.subject;
        best.query_end = end.query, best.subject_end = end.subject;
      });
    } else {
      score -= scoring.gap(run.length);
    }
    at.pass(run);
  }
  best.runs.reserve(path.runs.size());
  copy_runs(path, best);
  return best;
}

void PathEditor::tidy_gaps(Path& path) const {
  if (path.runs.size() < 3) return;
  Path grown = with_grown_stretches(*this, path);
  // A path that the X-drop has hemmed in can gain by this, but its score is already fixed.
  if (score_of(*this, {path.query_begin, path.subject_begin}, grown.runs) == path.score) {
    path = std::move(grown);
  }
  cancel_opposite_gaps(*this, path);
}

void PathEditor::cover_ambiguous_ends(Path& path, int ceiling) const {
  // Takes pairs from `at` on, and returns how many. A separator has no base in common with
  // anything, so this stops at the subject's end.
  const auto take = [&](Cursor at, int step, int query_letters) {
    int taken = 0, gain = 0;
    for (int length = 1; length <= std::min(query_letters, kAmbiguousEnd); ++length) {
      const uint8_t code = subject[at.subject];
      if (!(query.bases.data()[at.query] & kBaseSets[code])) break;
      gain += scoring.pair(query.codes.data()[at.query], code);
      if (path.score + gain > ceiling) break;
      if (gain > 0 || (gain == 0 && length == query_letters)) {
        path.score += std::exchange(gain, 0), taken = length;
      }
      at.query += step, at.subject += step;
    }
    return taken;
  };
  const int before = take({path.query_begin - 1, path.subject_begin - 1}, -1, path.query_begin);
  const int after = take({path.query_end, path.subject_end}, 1, query.length - path.query_end);
  path.query_begin -= before, path.subject_begin -= before, path.runs.front().length += before;
  path.query_end += after, path.subject_end += after, path.runs.back().length += after;
}

bool mostly_shares_pairs(const Path& path, const Path& other) {
  const std::vector<Stretch> others = stretches_of(other);
  auto first = others.begin();
  int64_t pairs = 0, shared = 0;
  for (const Stretch own : stretches_of(path)) {
    pairs += own.length;
    while (first != others.end() && first->query_end() <= own.query) ++first;
    for (auto each = first; each != others.end() && each->query < own.query_end(); ++each) {
      if (each->subject - each->query != own.subject - own.query) continue;
      shared += std::min(own.query_end(), each->query_end()) - std::max(own.query, each->query);
    }
  }
  return 2 * shared >= pairs;
}

}  // namespace kinseq::nucleotide
