#include "nucleotide/search.h"

#include <algorithm>
#include <deque>
#include <functional>
#include <numeric>
#include <ranges>
#include <utility>

#include "common/stopwatch.h"
#include "nucleotide/exhaustive.h"
#include "nucleotide/refinement.h"
#include "nucleotide/score_bound.h"
#include "nucleotide/seed_extension.h"
#include "nucleotide/spaced.h"

namespace kinseq::nucleotide {
namespace {

constexpr int kQueryBasesPerTask = 4096;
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

// What one strand of the query has with one subject.
struct Candidate {
  int segment, subject, strand;
  std::span<Match> matches;
  bool verified = true;  // if not, `matches` are still the seeder's hits
  std::vector<Alignment> alignments{};
  int least = 0, most = 0;  // bounds on the final score of the best of them, in points
  uint8_t notes = 0;
};

// Puts the matches of each sequence together, in the order of the sequences.
void sort_by_subject(std::vector<Match>& matches) {
  constexpr int kDigitBits = 11, kDigits = 3;
  using Counts = std::array<uint32_t, 1 << kDigitBits>;
  const auto digit = [](Match match, int place) {
    return match.subject >> place * kDigitBits & ((1 << kDigitBits) - 1);
  };
  if (matches.size() < 256) return void(std::ranges::sort(matches, {}, &Match::subject));
  Counts next[kDigits] = {};
  for (const Match match : matches) {
    for (int place = 0; place < kDigits; ++place) ++next[place][digit(match, place)];
  }
  std::vector<Match> sorted(matches.size());
  for (int place = 0; place < kDigits; ++place, matches.swap(sorted)) {
    std::exclusive_scan(next[place].begin(), next[place].end(), next[place].begin(), 0u);
    for (const Match match : matches) sorted[next[place][digit(match, place)]++] = match;
  }
}

class QuerySearch {
 public:
  QuerySearch(const Query& query, std::span<const Segment> segments, const SearchSettings& settings,
              const Seeder& seeder, Control& control, Stages& stages)
      : segments_(segments),
        settings_(settings),
        seeder_(seeder),
        control_(control),
        stages_(stages),
        cutoffs_(query.cutoffs),
        marked_(query.marked.begin(), query.marked.end()),
        score_to_reach_(points(cutoffs_.report)) {}

  void mask() {
    if (settings_.dust) mark_simple_sequence(marked_, *settings_.dust, control_);
    for (const bool minus : {false, true}) {
      if (!(minus ? settings_.minus_strand : settings_.plus_strand)) continue;
      strands.emplace_back(marked_, minus, settings_.soft_masking, settings_.seeds.repeat_copies);
    }
  }

  // `seeds` holds each strand's spaced seeds, if there are any, and is used up.
  void search_segment(int segment, std::span<SeedMatches> seeds) {
    std::vector<Candidate> candidates;
    for (size_t strand = 0; strand < strands.size(); ++strand) {
      const size_t first = candidates.size();
      seed(strands[strand], segments_[segment], seeds[strand]);
      group_by_subject(segment, strand, seeds[strand].matches, candidates);
      if (settings_.exhaustive) add_unseeded(segment, strand, first, candidates);
    }
    extend(candidates);
    std::ranges::fill(seeds, SeedMatches());
    for (SeedMatches& used : seeds) used.matches.shrink_to_fit();
  }

  Alignments finish() {
    Stopwatch watch(stages_.refine.seconds);
    trace();
    return table();
  }

  std::deque<Strand> strands;
  uint8_t notes = 0;

 private:
  void seed(const Strand& strand, const Segment& segment, SeedMatches& seeds) {
    Stopwatch watch(stages_.seed.seconds);
    std::vector<SeedMatches> parts((strand.length + kQueryBasesPerTask - 1) / kQueryBasesPerTask);
    parallel_for(control_, parts.size(), [&](size_t task) {
      const int begin = task * kQueryBasesPerTask;
      const Interval range{begin, begin + std::min(kQueryBasesPerTask, strand.length - begin)};
      parts[task] =
          seeder_.find(strand, range, cutoffs_.trigger, segment, !verifies_late(segment), control_);
    });
    size_t count = seeds.matches.size();
    for (const SeedMatches& part : parts) count += part.matches.size();
    seeds.matches.reserve(count);
    for (SeedMatches& part : parts) seeds.append(std::exchange(part, {}));
    stages_.seed.received += seeds.postings;
    stages_.seed.kept += seeds.hits;
    if (seeds.thinned) notes |= kThinnedRepeat;
  }

  // Also makes the matches' positions count from the start of their subject.
  void group_by_subject(int number, int strand, std::vector<Match>& matches,
                        std::vector<Candidate>& candidates) {
    Stopwatch watch(stages_.filter.seconds);
    const Segment& segment = segments_[number];
    if (segment.size() > 1) sort_by_subject(matches);
    candidates.reserve(candidates.size() + std::min(matches.size(), segment.size()) +
                       kSmallestWave);
    size_t subject = 0;
    for (auto first = matches.begin(), last = first; first != matches.end(); first = last) {
      subject = segment.sequence_at(first->subject, subject);
      for (; last != matches.end() && last->subject < segment.starts[subject + 1]; ++last) {
        last->subject -= segment.starts[subject];
      }
      if (!segment.searches(subject)) continue;
      candidates.push_back({number, int(subject), strand, {first, last}, !verifies_late(segment)});
    }
  }

  // The candidates from `first` on are this strand's.
  void add_unseeded(int number, int strand, size_t first, std::vector<Candidate>& candidates) {
    Stopwatch watch(stages_.extend.seconds);
    const Segment& segment = segments_[number];
    std::vector<Residues> subjects(segment.size());
    for (size_t k = 0; k < subjects.size(); ++k) {
      if (segment.searches(k)) subjects[k] = segment.sequence(k);
    }
    std::vector<int> place(subjects.size(), -1);
    for (size_t k = first; k < candidates.size(); ++k) place[candidates[k].subject] = k;
    for (auto& [subject, path] :
         align_exhaustively(strands[strand], subjects, settings_.rules, cutoffs_.keep, control_)) {
      if (place[subject] < 0) {
        place[subject] = candidates.size();
        candidates.push_back({number, subject, strand, {}});
      }
      candidates[place[subject]].alignments.push_back({std::move(path)});
    }
  }

  void extend(std::span<Candidate> candidates) {
    Stopwatch watch(stages_.extend.seconds);
    if (!settings_.wanted_subjects || settings_.exhaustive) {
      return extend_wave(candidates, points(cutoffs_.report));
    }
    size_t wave = first_wave();
    if (candidates.size() > wave) {
      put_most_promising_first(candidates, wave);
      if (bounds_.empty()) make_bounds(candidates);
    }
    for (std::span rest = candidates; !rest.empty(); wave = std::min(4 * wave, kLargestWave)) {
      wave = std::min(wave, rest.size());
      extend_wave(rest.first(wave), score_to_reach_);
      rest = rest.subspan(wave);
    }
    if (score_to_reach_ > points(cutoffs_.report)) extend_other_strands(candidates);
  }

  // A subject that is among the best by one strand is shown with what the other has too.
  void extend_other_strands(std::span<const Candidate> candidates) {
    if (candidates.empty()) return;
    std::vector<uint8_t> strands_found(segments_[candidates[0].segment].size());
    for (const Candidate& each : found_) {
      if (each.segment == candidates[0].segment) strands_found[each.subject] |= 1 << each.strand;
    }
    std::vector<Candidate> others;
    for (const Candidate& each : candidates) {
      if (strands_found[each.subject] != 1 << (1 - each.strand)) continue;
      others.push_back({each.segment, each.subject, each.strand, each.matches, each.verified});
    }
    extend_wave(others, points(cutoffs_.report));
  }

  // Moves to the front the `count` candidates whose matches are longest together. The others stay
  // mostly in the order of their subjects, in which memory is read fastest.
  static void put_most_promising_first(std::span<Candidate> candidates, size_t count) {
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

  // Keeps the candidates that may have a score of `to_reach` points.
  void extend_wave(std::span<Candidate> wave, int to_reach) {
    // Optimal refinement takes much longer for each candidate.
    const size_t most =
        settings_.refinement == Refinement::kOptimal ? kGroupCandidates / 16 : kGroupCandidates;
    std::vector<std::span<Candidate>> groups;
    for (size_t first = 0, end = 0, matches = 0; end < wave.size();) {
      matches += wave[end++].matches.size();
      const size_t count = end - first;
      if (end < wave.size() && count < most && matches < kGroupMatches &&
          count * marked_.size() < kGroupLetters)
        continue;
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
    keep_contenders();
  }

  void extend_group(std::span<Candidate> group, int to_reach) {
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
    for (size_t k = 0; k < hopeful.size(); ++k)
      settle(pairs[k], std::move(extended[k]), to_reach, *hopeful[k]);
  }

  void make_bounds(std::span<const Candidate> candidates) {
    std::vector<SubjectBand> samples[2];
    for (size_t k = 0; k < kBoundSample; ++k) {
      const Candidate& candidate = candidates[k * candidates.size() / kBoundSample];
      if (const auto band = band_of(candidate, 0)) samples[candidate.strand].push_back(*band);
    }
    for (const Strand& strand : strands) {
      bounds_.emplace_back(strand, settings_.rules.final_scoring, samples[bounds_.size()]);
    }
  }

  // The diagonals within which a candidate's alignments lie if they fall at most `loss` short of a
  // perfect score. Nothing if there are too many to be worth a bound.
  std::optional<SubjectBand> band_of(const Candidate& candidate, int64_t loss) const {
    const Pair pair = pair_of(candidate);
    // A crowded pair leaves a note, which must not depend on what the other subjects scored.
    if (may_be_crowded(pair, candidate.matches.size())) return {};
    if (refines_optimally()) {
      if (!is_refined_whole(pair)) return {};
      return SubjectBand{pair.subject, {-pair.query.length, int(pair.subject.size())}};
    }
    // Only gaps lead an alignment away from its seed's diagonal. They can cost that loss, and one
    // X-drop more between the seed and a better part.
    const int64_t stray = (loss + pair.rules.final_drop) / pair.rules.scoring.gap_extend;
    const auto diagonal = [](Match match) { return int64_t(match.subject) - match.query; };
    const auto [low, high] =
        std::ranges::minmax(candidate.matches | std::views::transform(diagonal));
    if (high - low + 2 * stray > kMostBoundedDiagonals) return {};
    return SubjectBand{pair.subject, {int(low - stray), int(high + stray + 1)}};
  }

  // Leaves out the candidates that a true bound shows to stay below `to_reach` points.
  std::vector<Candidate*> not_ruled_out(std::span<Candidate> group, int to_reach) const {
    const Scoring& scoring = settings_.rules.scoring;
    const int score = to_reach * scoring.units_per_point;
    const int64_t perfect = std::ssize(marked_) * scoring.reward;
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
  void settle(const Pair& pair, Extended extended, int to_reach, Candidate& candidate) const {
    if (extended.crowded) candidate.notes |= kThinnedRepeat;
    std::vector<Alignment>& alignments = extended.alignments;
    const auto may_be_wanted = [&](const Alignment& each) {
      return points(pair.best_part_bound(each)) >= to_reach;
    };
    if (!refines_optimally() && !settings_.exhaustive &&
        std::ranges::none_of(alignments, may_be_wanted))
      return;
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

  // Drops the subjects that cannot reach the score which `wanted_subjects` others are sure of.
  void keep_contenders() {
    const auto subject_of = [](const Candidate& c) { return std::pair(c.segment, c.subject); };
    const size_t wanted = settings_.wanted_subjects;
    if (!wanted || found_.size() < wanted) return;
    std::ranges::stable_sort(found_, {}, subject_of);
    std::vector<int> least, most, places;
    for (size_t k = 0; k < found_.size(); ++k) {
      if (k == 0 || subject_of(found_[k]) != subject_of(found_[k - 1])) {
        least.push_back(0), most.push_back(0);
      }
      least.back() = std::max(least.back(), found_[k].least);
      most.back() = std::max(most.back(), found_[k].most);
      places.push_back(most.size() - 1);
    }
    if (least.size() < wanted) return;
    std::ranges::nth_element(least, least.begin() + wanted - 1, std::greater());
    score_to_reach_ = std::max(score_to_reach_, least[wanted - 1]);
    for (size_t k = 0; k < found_.size(); ++k) {
      if (most[places[k]] < score_to_reach_) found_[k].alignments.clear();
    }
    std::erase_if(found_, [](const Candidate& each) { return each.alignments.empty(); });
  }

  void trace() {
    std::vector<std::pair<const Candidate*, Alignment*>> tasks;
    for (Candidate& candidate : found_) {
      for (Alignment& each : candidate.alignments) tasks.emplace_back(&candidate, &each);
    }
    parallel_for(control_, tasks.size(),
                 [&](size_t k) { pair_of(*tasks[k].first).finish(*tasks[k].second); });
    stages_.filter.received = stages_.seed.kept;
    stages_.extend.received = stages_.filter.kept;
    stages_.refine.received = stages_.extend.kept;
    stages_.refine.kept = tasks.size();
  }

  Alignments table() {
    Alignments table{.with_text = settings_.aligned_text};
    table.rows.reserve(stages_.refine.kept);
    for (Candidate& candidate : std::exchange(found_, {})) {
      const Residues subject = segments_[candidate.segment].sequence(candidate.subject);
      const bool minus = strands[candidate.strand].minus;
      for (Alignment& each : candidate.alignments) {
        Path& path = each.path;
        path.score = points(path.score);
        AlignmentRow& row =
            minus ? add_reversed(table, path, subject) : table.add(path, marked_, subject);
        row.segment = candidate.segment, row.subject = candidate.subject;
        row.query_frame = 1, row.subject_frame = minus ? -1 : 1;
      }
    }
    return table;
  }

  // The query's minus strand on the subject is shown as the query on the subject's minus strand.
  AlignmentRow& add_reversed(Alignments& table, Path& path, Residues subject) const {
    const int length = marked_.size(), begin = path.subject_begin, end = path.subject_end;
    std::vector<uint8_t> reversed(end - begin);
    for (int k = 0; k < end - begin; ++k) reversed[k] = kComplements[subject[end - 1 - k] % kCodes];
    std::ranges::reverse(path.runs);
    AlignmentRow& row = table.add({path.score, length - path.query_end, length - path.query_begin,
                                   0, end - begin, std::move(path.runs)},
                                  marked_, reversed);
    row.subject_start = begin + 1, row.subject_end = end;
    return row;
  }

  Pair pair_of(const Candidate& candidate) const {
    return {strands[candidate.strand], segments_[candidate.segment].sequence(candidate.subject),
            settings_.rules, cutoffs_, control_};
  }

  size_t first_wave() const {
    return std::max(kSmallestWave, kFirstWavePerWanted * settings_.wanted_subjects);
  }

  // Where a bound may rule out most subjects, only the others' hits need be verified.
  bool verifies_late(const Segment& segment) const {
    return settings_.wanted_subjects && !settings_.exhaustive && seeder_.hits_are_sparse() &&
           segment.size() > first_wave() && marked_.size() <= kQueryBasesPerTask;
  }

  // An exhaustive search has every subject's optimal alignment already.
  bool refines_optimally() const {
    return settings_.refinement == Refinement::kOptimal && !settings_.exhaustive;
  }

  // Half a point is rounded down, as in BLAST+.
  int points(int units) const { return units / settings_.rules.scoring.units_per_point; }

  std::span<const Segment> segments_;
  const SearchSettings& settings_;
  const Seeder& seeder_;
  Control& control_;
  Stages& stages_;
  Cutoffs cutoffs_;
  std::vector<uint8_t> marked_;
  int score_to_reach_;              // a subject with a lower score, in points, is not reported
  std::vector<ScoreBound> bounds_;  // for each strand, once there are many candidates
  std::vector<Candidate> found_;
};

// The tables are used up.
Alignments joined(std::span<Alignments> tables) {
  if (tables.size() == 1) return std::move(tables[0]);
  Alignments all;
  for (Alignments& table : tables) all.extend(std::move(table));
  return all;
}

}  // namespace

Results search(std::span<const Query> queries, std::span<const Segment> segments,
               const SearchSettings& settings, Control& control) {
  const Seeder seeder(settings.seeds, settings.rules.scoring);
  Results results{{}, std::vector<Stages>(queries.size()), {}};
  std::deque<QuerySearch> searches;
  for (size_t k = 0; k < queries.size(); ++k) {
    searches.emplace_back(queries[k], segments, settings, seeder, control, results.stages[k]);
  }
  parallel_for(control, searches.size(), [&](size_t k) { searches[k].mask(); });
  std::vector<const Strand*> strands;
  for (const QuerySearch& each : searches) {
    for (const Strand& strand : each.strands) strands.push_back(&strand);
  }
  for (size_t segment = 0; segment < segments.size(); ++segment) {
    const int each = settings.plus_strand + settings.minus_strand;
    auto seeds = settings.seeds.spaced_weight
                     ? find_spaced_seeds(strands, settings.seeds, segments[segment], control)
                     : std::vector<SeedMatches>(strands.size());
    parallel_for(control, searches.size(), [&](size_t k) {
      searches[k].search_segment(segment, std::span(seeds).subspan(k * each, each));
    });
  }
  std::vector<Alignments> tables(queries.size());
  parallel_for(control, queries.size(), [&](size_t k) {
    tables[k] = searches[k].finish();
    for (AlignmentRow& row : tables[k].rows) row.query = k;
  });
  for (const QuerySearch& each : searches) results.notes.push_back(each.notes);
  results.alignments = joined(tables);
  return results;
}

}  // namespace kinseq::nucleotide
