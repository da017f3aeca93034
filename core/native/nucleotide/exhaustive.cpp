#include "nucleotide/exhaustive.h"

#include <algorithm>

#include "align/local.h"
#include "align/screen.h"

namespace kinseq::nucleotide {
namespace {

constexpr int64_t kShortestWindow = 512, kOverlapsPerWindow = 8;
constexpr size_t kWindowsPerTask = 64;
// The screen cannot be cancelled, so it is kept to tasks of a fraction of a second.
constexpr int kLongestScreenedQuery = 4000;
constexpr int kProhibitiveGap = 16000;

struct Region {
  int subject;
  Interval in_query, in_subject;
};

Residues slice(Residues sequence, Interval part) {
  return sequence.subspan(part.begin, part.end - part.begin);
}

// Windows overlap by the most that an alignment with a positive score can span.
std::vector<Region> windows_of(std::span<const Residues> subjects, int query_length,
                               const Scoring& scoring, int gap_extend) {
  const int64_t overlap = query_length + int64_t(query_length) * scoring.reward / gap_extend;
  const int64_t width = std::max(kShortestWindow, kOverlapsPerWindow * overlap);
  std::vector<Region> windows;
  for (size_t subject = 0; subject < subjects.size(); ++subject) {
    const int64_t length = subjects[subject].size();
    for (int64_t begin = 0, end = 0; end < length; begin = end - overlap) {
      end = std::min(begin + width, length);
      windows.push_back({int(subject), {0, query_length}, {int(begin), int(end)}});
    }
  }
  return windows;
}

// Upper bounds of the windows' scores, or the highest number. Cheaper gaps only raise a bound.
std::vector<int32_t> screen(Residues query, std::span<const Residues> subjects,
                            std::span<const Region> windows, const Scoring& scoring,
                            const LocalScoring& local) {
  std::vector<int32_t> bounds(windows.size(), INT32_MAX);
  if (query.size() > kLongestScreenedQuery || scoring.reward > 127) return bounds;
  std::vector<Residues> slices;
  for (const Region& window : windows) {
    slices.push_back(slice(subjects[window.subject], window.in_subject));
  }
  screen_local(local.rows(query), {std::min(local.gap_open, 63), std::min(local.gap_extend, 63)},
               slices, bounds.data());
  return bounds;
}

void align_window(Residues query, Residues subject, Region window, const LocalScoring& local,
                  int cutoff, Control& control, std::vector<SubjectPath>& found) {
  for (std::vector<Region> waiting{window}; !waiting.empty();) {
    const auto [number, in_query, in_subject] = waiting.back();
    waiting.pop_back();
    Path path =
        local_alignment(slice(query, in_query), slice(subject, in_subject), local, cutoff, control);
    if (path.runs.empty()) continue;
    path.shift(in_query.begin, in_subject.begin);
    const Interval used{path.subject_begin, path.subject_end};
    waiting.push_back({number, in_query, {in_subject.begin, used.begin}});
    waiting.push_back({number, in_query, {used.end, in_subject.end}});
    waiting.push_back({number, {in_query.begin, path.query_begin}, used});
    waiting.push_back({number, {path.query_end, in_query.end}, used});
    found.push_back({number, std::move(path)});
  }
}

}  // namespace

std::vector<SubjectPath> align_exhaustively(const Strand& query, std::span<const Residues> subjects,
                                            const Rules& rules, int cutoff, Control& control) {
  const Scoring& scoring = rules.final_scoring;
  const auto matrix = scoring.matrix();
  const LocalScoring local{matrix.data(), rules.gapped ? scoring.gap_open : kProhibitiveGap,
                           rules.gapped ? scoring.gap_extend : kProhibitiveGap};
  const std::vector<Region> windows = windows_of(subjects, query.length, scoring, local.gap_extend);
  std::vector<std::vector<SubjectPath>> found((windows.size() + kWindowsPerTask - 1) /
                                              kWindowsPerTask);
  parallel_for(control, found.size(), [&](size_t task) {
    auto batch = std::span(windows).subspan(task * kWindowsPerTask);
    batch = batch.first(std::min(batch.size(), kWindowsPerTask));
    const auto bounds = screen(query.codes.view(), subjects, batch, scoring, local);
    for (size_t k = 0; k < batch.size(); ++k) {
      if (bounds[k] < cutoff) continue;
      align_window(query.codes.view(), subjects[batch[k].subject], batch[k], local, cutoff, control,
                   found[task]);
    }
  });
  std::vector<SubjectPath> paths;
  for (auto& part : found) {
    for (SubjectPath& each : part) {
      if (rules.gapped || each.path.runs.size() == 1) paths.push_back(std::move(each));
    }
  }
  return paths;
}

}  // namespace kinseq::nucleotide
