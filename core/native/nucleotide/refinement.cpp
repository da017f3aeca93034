#include "nucleotide/refinement.h"

#include <algorithm>

#include "align/band.h"
#include "align/local.h"
#include "align/optimal.h"
#include "nucleotide/boxes.h"
#include "nucleotide/paths.h"

namespace kinseq::nucleotide {
namespace {

// A table of up to this many cells is searched whole.
constexpr int64_t kLargestWholeTable = 32'000'000;
// A larger one is searched as far beyond the alignment as that is long, within these limits.
constexpr int kLeastMargin = 200, kMostMargin = 1000, kLongestStep = 8000;
// A band of more cells than this takes several seconds. No region is begun after as many in all.
constexpr int64_t kLargestBand = 2'000'000'000;

struct Effort {
  int64_t cells = 0;
  bool proved = true;  // whether no bound on work has applied
};

// A path with no runs stands for a rectangle of the table.
Path region_around(const Pair& pair, const Path& path, int margin) {
  const int subject_length = pair.subject.size();
  if (is_refined_whole(pair)) return {0, 0, pair.query.length, 0, subject_length, {}};
  return {0,
          std::max(0, path.query_begin - margin),
          std::min(pair.query.length, path.query_end + margin),
          std::max(0, path.subject_begin - margin),
          std::min(subject_length, path.subject_end + margin),
          {}};
}

// The diagonals that a path visits, in a table that starts at the region's corner.
align::Band diagonals_of(const Path& path, const Path& region) {
  int diagonal =
      (path.subject_begin - region.subject_begin) - (path.query_begin - region.query_begin);
  align::Band band{diagonal, diagonal};
  for (const auto [step, length] : path.runs) {
    if (step != Step::kPair) diagonal += step == Step::kSubjectOnly ? length : -length;
    band = {std::min(band.low, diagonal), std::max(band.high, diagonal)};
  }
  return band;
}

// The region's optimal path if it scores more than `known`, and otherwise one with no runs.
Path better_path(const Pair& pair, const Path& region, const Path& known, Effort& effort) {
  const Scoring& scoring = pair.rules.final_scoring;
  const auto matrix = scoring.matrix();
  const Residues query =
      pair.query.codes.view().first(region.query_end).subspan(region.query_begin);
  const Residues subject = pair.subject.first(region.subject_end).subspan(region.subject_begin);
  const align::Scoring pieces{matrix.data(), kCodes, {{scoring.gap_open, scoring.gap_extend}}};
  align::Problem problem{query, subject, &pieces, {.local = true}, {.local = true}};
  if (std::ssize(query) * std::ssize(subject) <= kLargestWholeTable) {
    const LocalScoring local{matrix.data(), scoring.gap_open, scoring.gap_extend};
    if (local_score(local.rows(query), subject, local.gaps(), pair.control) <= known.score)
      return {};
    return local_alignment(query, subject, local, known.score, pair.control);
  }
  // No path outside this band scores as much as the known one.
  problem.band = align::band_for_score(problem, known.score);
  if (problem.area() > kLargestBand) {
    const auto [low, high] = diagonals_of(known, region);
    const int spare =
        std::max<int64_t>(kLeastMargin, (kLargestBand / problem.rows() - (high - low)) / 2);
    problem.band = problem.band.within({low - spare, high + spare});
    problem.band_is_a_rule = true;
    effort.proved = false;
  }
  effort.cells += problem.area();
  const align::Best end = align::best_end(problem, pair.control);
  return end.score > known.score ? align::linear_space_path_to(problem, end, pair.control) : Path{};
}

}  // namespace

bool is_refined_whole(const Pair& pair) {
  return pair.query.length * std::ssize(pair.subject) <= kLargestWholeTable;
}

bool refine_best(const Pair& pair, std::vector<Alignment>& alignments) {
  if (alignments.empty()) return true;
  // They come best first, but ambiguous letters can change the order of the final scores.
  Path best;
  for (Alignment& each : alignments) {
    if (each.path.score + pair.most_gain(each.path) <= best.score) continue;
    pair.finish(each);
    if (each.path.score > best.score) best = each.path;
  }
  const int extended_score = best.score;
  Effort effort;
  int margin = std::clamp(best.query_end - best.query_begin, kLeastMargin, kMostMargin);
  // The region moves on with the path, in ever longer steps, until that keeps clear of its edges.
  for (bool clear = false; !clear; margin = std::min(2 * margin, kLongestStep)) {
    if (effort.cells >= kLargestBand) {
      effort.proved = false;
      break;
    }
    const Path region = region_around(pair, best, margin);
    Path better = better_path(pair, region, best, effort);
    if (better.runs.empty()) break;
    better.shift(region.query_begin, region.subject_begin);
    best = std::move(better);
    clear = contains(region, region_around(pair, best, margin / 2));
  }
  if (best.score == extended_score) return effort.proved;
  std::erase_if(alignments, [&](Alignment& each) {
    if (!overlap(each.path, best)) return false;
    pair.trace(each);
    return mostly_shares_pairs(each.path, best);
  });
  alignments.push_back({std::move(best)});
  pair.remove_redundant(alignments);
  return effort.proved;
}

}  // namespace kinseq::nucleotide
