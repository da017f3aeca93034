#include "nucleotide/best_subjects.h"

#include <algorithm>
#include <functional>
#include <ranges>
#include <utility>

#include "common/stopwatch.h"
#include "nucleotide/refinement.h"

namespace kinseq::nucleotide {
namespace {

// Candidates are extended in groups that fill the kernels' lanes, but much work must still spread
// over the threads. A group ends once it has this many candidates, matches, or query letters.
constexpr size_t kGroupCandidates = 512, kGroupMatches = 4096, kGroupLetters = 1 << 19;
// Where there are many more candidates than wanted subjects, they are extended in waves. The score
// to beat rises after each.
constexpr size_t kFirstWavePerWanted = 4, kSmallestWave = 128, kLargestWave = 16384;
// Even unrelated sequences get a bound of about a third of a perfect score.
constexpr double kLeastBoundedShare = 0.55;
// Over more diagonals than this, a bound costs as much as an extension.
constexpr int kMostBoundedDiagonals = 400;
constexpr size_t kBoundSample = 32;
// A longer query's unverified hits could take too much memory.
constexpr size_t kLongestQueryVerifiedLate = 4096;

// Moves to the front the `count` candidates whose matches are longest together. The others stay
// mostly in the order of their subjects, in which memory is read fastest.
void put_most_promising_first(std::span<Candidate> candidates, size_t count) {
  std::vector<std::pair<int64_t, size_t>> order(candidates.size());
  for (size_t k = 0; k < candidates.size(); ++k) {
    for (const Match match : candidates[k].matches) order[k].first -= 1 + match.length;
    order[k].second = k;
  }
  std::ranges::nth_element(order, order.begin() + count);
  order.resize(count);
  std::ranges::sort(order, {}, &std::pair<int64_t, size_t>::second);
  for (size_t k = 0; k < count; ++k) std::swap(candidates[k], candidates[order[k].second]);
}

}  // namespace

std::vector<Candidate> BestSubjects::extend(const Segment& segment,
                                            std::vector<Candidate> candidates) {
  Stopwatch watch(stages_.extend.seconds);
  segment_ = &segment;
  if (!settings_.wanted_subjects || settings_.rules.exhaustive) {
    extend_wave(candidates, points(cutoffs_.report));
  } else {
    extend_in_waves(candidates);
  }
  earlier_scores_ = keep_contenders();
  return std::exchange(found_, {});
}

void BestSubjects::extend_in_waves(std::span<Candidate> candidates) {
  size_t wave = first_wave();
  if (candidates.size() > wave) {
    put_most_promising_first(candidates, wave);
    if (bounds_.empty()) make_bounds(candidates);
  }
  for (std::span rest = candidates; !rest.empty(); wave = std::min(4 * wave, kLargestWave)) {
    wave = std::min(wave, rest.size());
    extend_wave(rest.first(wave), score_to_reach_);
    keep_contenders();
    rest = rest.subspan(wave);
  }
  if (score_to_reach_ > points(cutoffs_.report)) extend_other_strands(candidates);
}

// A subject that is among the best by one strand is shown with what the other has too.
void BestSubjects::extend_other_strands(std::span<const Candidate> candidates) {
  if (found_.empty()) return;
  std::vector<uint8_t> strands_found(segment_->size());
  for (const Candidate& each : found_) strands_found[each.subject] |= 1 << each.strand;
  std::vector<Candidate> others;
  for (const Candidate& each : candidates) {
    if (strands_found[each.subject] != 1 << (1 - each.strand)) continue;
    others.push_back({each.subject, each.strand, each.matches, each.verified});
  }
  extend_wave(others, points(cutoffs_.report));
}

// Keeps the candidates that may have a score of `to_reach` points.
void BestSubjects::extend_wave(std::span<Candidate> wave, int to_reach) {
  // Optimal refinement takes much longer for each candidate.
  const size_t most =
      settings_.refinement == Refinement::kOptimal ? kGroupCandidates / 16 : kGroupCandidates;
  std::vector<std::span<Candidate>> groups;
  for (size_t first = 0, end = 0, matches = 0; end < wave.size();) {
    matches += wave[end++].matches.size();
    const size_t count = end - first;
    if (end < wave.size() && count < most && matches < kGroupMatches &&
        count * query_length() < kGroupLetters) {
      continue;
    }
    groups.push_back(wave.subspan(first, count));
    first = end, matches = 0;
  }
  parallel_for(control_, groups.size(), [&](size_t k) { extend_group(groups[k], to_reach); });
  for (Candidate& candidate : wave) {
    notes |= candidate.notes;
    stages_.filter.kept += candidate.verified ? candidate.matches.size() : 0;
    stages_.extend.kept += candidate.alignments.size();
    if (candidate.most >= to_reach) found_.push_back(std::move(candidate));
    candidate.alignments = std::vector<Alignment>();
  }
}

void BestSubjects::extend_group(std::span<Candidate> group, int to_reach) {
  const std::vector<Candidate*> hopeful = not_ruled_out(group, to_reach);
  std::vector<Pair> pairs;
  std::vector<std::span<Match>> matches;
  for (Candidate* candidate : hopeful) {
    const Pair& pair = pairs.emplace_back(pair_of(*candidate));
    if (!std::exchange(candidate->verified, true)) {
      candidate->matches =
          seeder_.verify(pair.query, cutoffs_.trigger, pair.subject, candidate->matches);
    }
    matches.push_back(candidate->matches);
  }
  std::vector<Extended> extended = extend_seeds(pairs, matches);
  for (size_t k = 0; k < hopeful.size(); ++k) {
    settle(pairs[k], std::move(extended[k]), to_reach, *hopeful[k]);
  }
}

void BestSubjects::make_bounds(std::span<const Candidate> candidates) {
  std::vector<SubjectBand> samples[2];
  for (size_t k = 0; k < kBoundSample; ++k) {
    const Candidate& candidate = candidates[k * candidates.size() / kBoundSample];
    if (const auto band = band_of(candidate, 0)) samples[candidate.strand].push_back(*band);
  }
  for (const Strand& strand : strands_) {
    bounds_.emplace_back(strand, settings_.rules.final_scoring, samples[bounds_.size()]);
  }
}

// The diagonals within which a candidate's alignments lie if they fall at most `loss` short of a
// perfect score. Nothing if there are too many to be worth a bound.
std::optional<SubjectBand> BestSubjects::band_of(const Candidate& candidate, int64_t loss) const {
  const Pair pair = pair_of(candidate);
  // A crowded pair leaves a note, which must not depend on what the other subjects scored.
  if (candidate.matches.empty() || may_be_crowded(pair, candidate.matches.size())) return {};
  if (refines_optimally()) {
    if (!is_refined_whole(pair)) return {};
    return SubjectBand{pair.subject, {-pair.query.length, int(pair.subject.size())}};
  }
  // Only gaps lead an alignment away from its seed's diagonal. They can cost that loss, and one
  // X-drop more between the seed and a better part.
  const int64_t stray = (loss + pair.rules.final_drop) / pair.rules.scoring.gap_extend;
  const auto diagonal = [](Match match) { return int64_t(match.subject) - match.query; };
  const auto [low, high] = std::ranges::minmax(candidate.matches | std::views::transform(diagonal));
  if (high - low + 2 * stray > kMostBoundedDiagonals) return {};
  return SubjectBand{pair.subject, {int(low - stray), int(high + stray + 1)}};
}

// Leaves out the candidates that a true bound shows to stay below `to_reach` points.
std::vector<Candidate*> BestSubjects::not_ruled_out(std::span<Candidate> group,
                                                    int to_reach) const {
  const Scoring& scoring = settings_.rules.scoring;
  const int score = to_reach * scoring.units_per_point;
  const int64_t perfect = int64_t(query_length()) * scoring.reward;
  const bool worth_bounding = !bounds_.empty() && score >= kLeastBoundedShare * perfect;
  std::vector<Candidate*> hopeful, bounded[2];
  std::vector<SubjectBand> bands[2];
  for (Candidate& candidate : group) {
    const auto band = worth_bounding ? band_of(candidate, perfect - score) : std::nullopt;
    (band ? bounded[candidate.strand] : hopeful).push_back(&candidate);
    if (band) bands[candidate.strand].push_back(*band);
  }
  for (size_t strand = 0; strand < bounds_.size(); ++strand) {
    if (bands[strand].empty()) continue;
    bounds_[strand].rule_out(score, bands[strand]);
    for (size_t k = 0; k < bands[strand].size(); ++k) {
      if (!bands[strand][k].ruled_out) hopeful.push_back(bounded[strand][k]);
    }
  }
  return hopeful;
}

// Gives a candidate the alignments that it would report, unless none of them can be wanted.
void BestSubjects::settle(const Pair& pair, Extended extended, int to_reach,
                          Candidate& candidate) const {
  if (extended.crowded) candidate.notes |= kThinnedRepeat;
  std::vector<Alignment>& alignments = extended.alignments;
  const auto may_be_wanted = [&](const Alignment& each) {
    return points(pair.best_part_bound(each)) >= to_reach;
  };
  if (!refines_optimally() && !settings_.rules.exhaustive &&
      std::ranges::none_of(alignments, may_be_wanted)) {
    return;
  }
  pair.drop_weak_bridges(alignments);
  pair.add_better_parts(alignments);
  std::ranges::move(candidate.alignments, std::back_inserter(alignments));
  pair.remove_redundant(alignments);
  if (refines_optimally() && !refine_best(pair, alignments)) candidate.notes |= kUnprovedOptimum;
  std::erase_if(alignments, [&](const Alignment& each) {
    const int most = each.path.score + pair.most_gain(each.path);
    candidate.least = std::max(candidate.least, points(each.path.score));
    candidate.most = std::max(candidate.most, points(most));
    return most < cutoffs_.report;
  });
  candidate.alignments = std::move(alignments);
}

// Drops the subjects that cannot reach the score which `wanted_subjects` others are sure of, and
// returns the scores of those.
std::vector<int> BestSubjects::keep_contenders() {
  const size_t wanted = settings_.wanted_subjects;
  if (!wanted) return {};
  std::ranges::stable_sort(found_, {}, &Candidate::subject);
  std::vector<int> least = earlier_scores_, most, places;
  for (size_t k = 0; k < found_.size(); ++k) {
    if (k == 0 || found_[k].subject != found_[k - 1].subject) least.push_back(0), most.push_back(0);
    least.back() = std::max(least.back(), found_[k].least);
    most.back() = std::max(most.back(), found_[k].most);
    places.push_back(most.size() - 1);
  }
  if (least.size() < wanted) return least;
  std::ranges::nth_element(least, least.begin() + wanted - 1, std::greater());
  least.resize(wanted);
  score_to_reach_ = std::max(score_to_reach_, least.back());
  for (size_t k = 0; k < found_.size(); ++k) {
    if (most[places[k]] < score_to_reach_) found_[k].alignments.clear();
  }
  std::erase_if(found_, [](const Candidate& each) { return each.alignments.empty(); });
  return least;
}

Pair BestSubjects::pair_of(const Candidate& candidate) const {
  return {strands_[candidate.strand], segment_->sequence(candidate.subject), settings_.rules,
          cutoffs_, control_};
}

size_t BestSubjects::first_wave() const {
  return std::max(kSmallestWave, kFirstWavePerWanted * settings_.wanted_subjects);
}

bool BestSubjects::verifies_late(const Segment& segment) const {
  return settings_.wanted_subjects && !settings_.rules.exhaustive && seeder_.hits_are_sparse() &&
         segment.size() > first_wave() && query_length() <= kLongestQueryVerifiedLate;
}

// An exhaustive search has every subject's optimal alignment already.
bool BestSubjects::refines_optimally() const {
  return settings_.refinement == Refinement::kOptimal && !settings_.rules.exhaustive;
}

int BestSubjects::points(int units) const {
  return units / settings_.rules.scoring.units_per_point;
}

}  // namespace kinseq::nucleotide
