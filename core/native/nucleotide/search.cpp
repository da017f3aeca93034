#include "nucleotide/search.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "common/stopwatch.h"
#include "nucleotide/exhaustive.h"
#include "nucleotide/spaced.h"

namespace kinseq::nucleotide {
namespace {

constexpr int kQueryBasesPerTask = 4096;
// Candidates are extended in groups, but a few long subjects must still spread over the threads.
constexpr size_t kLargestGroup = 128, kFewestGroups = 64;

// What one strand of the query has with one subject.
struct Candidate {
  int segment, subject;
  const Strand* strand;
  std::span<Match> matches;
  std::vector<Alignment> alignments;
  int least = 0, most = 0;  // bounds on the final score of the best of them, in points
};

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
        marked_(query.marked.begin(), query.marked.end()) {}

  void mask() {
    const Masking& masking = settings_.masking;
    if (masking.dust) mark_simple_sequence(marked_, *masking.dust, control_);
    if (settings_.plus_strand) strands_.push_back(lay_out_strand(marked_, false, masking));
    if (settings_.minus_strand) strands_.push_back(lay_out_strand(marked_, true, masking));
  }

  std::span<const Strand> strands() const { return strands_; }

  // `matches` holds each strand's spaced seeds, if there are any, and is used up.
  void search_segment(int segment, std::span<std::vector<Match>> matches) {
    std::vector<Candidate> candidates;
    for (size_t k = 0; k < strands_.size(); ++k) {
      const size_t first = candidates.size();
      seed(strands_[k], segments_[segment], matches[k]);
      group_by_subject(segment, strands_[k], matches[k], candidates);
      if (settings_.exhaustive) add_unseeded(segment, strands_[k], first, candidates);
    }
    extend(candidates);
    for (Candidate& candidate : candidates) {
      stages_.extend.kept += candidate.alignments.size();
      if (!candidate.alignments.empty()) found_.push_back(std::move(candidate));
    }
    for (auto& used : matches) used = std::vector<Match>();
    keep_contenders();
  }

  Alignments finish() {
    Stopwatch watch(stages_.refine.seconds);
    trace();
    return table();
  }

 private:
  void seed(const Strand& strand, const Segment& segment, std::vector<Match>& matches) {
    Stopwatch watch(stages_.seed.seconds);
    stages_.seed.received += matches.size();
    stages_.seed.kept += matches.size();
    const size_t tasks = (strand.length + kQueryBasesPerTask - 1) / kQueryBasesPerTask;
    std::vector<std::vector<Match>> parts(tasks);
    std::vector<SeedCounts> counts(tasks);
    parallel_for(control_, tasks, [&](size_t task) {
      const int begin = task * kQueryBasesPerTask;
      const Interval range{begin, begin + std::min(kQueryBasesPerTask, strand.length - begin)};
      counts[task] = seeder_.find(strand, range, cutoffs_.trigger, segment.dictionary,
                                  segment.residues, control_, parts[task]);
    });
    for (size_t task = 0; task < tasks; ++task) {
      stages_.seed.received += counts[task].postings;
      stages_.seed.kept += counts[task].verified;
      matches.insert(matches.end(), parts[task].begin(), parts[task].end());
      parts[task] = std::vector<Match>();
    }
  }

  // Also makes the matches' positions count from the start of their subject.
  void group_by_subject(int number, const Strand& strand, std::span<Match> matches,
                        std::vector<Candidate>& candidates) {
    Stopwatch watch(stages_.filter.seconds);
    const Segment& segment = segments_[number];
    std::ranges::sort(matches, {}, &Match::subject);
    for (auto first = matches.begin(), last = first; first != matches.end(); first = last) {
      const auto next_start = std::ranges::upper_bound(segment.starts, first->subject);
      for (; last != matches.end() && last->subject < *next_start; ++last) {
        last->subject -= next_start[-1];
      }
      const int subject = next_start - segment.starts.begin() - 1;
      if (!segment.searches(subject)) continue;
      candidates.push_back({number, subject, &strand, {first, last}, {}});
      stages_.filter.kept += last - first;
    }
  }

  // The candidates from `first` on are this strand's.
  void add_unseeded(int number, const Strand& strand, size_t first,
                    std::vector<Candidate>& candidates) {
    Stopwatch watch(stages_.extend.seconds);
    const Segment& segment = segments_[number];
    std::vector<Residues> subjects(segment.starts.size() - 1);
    for (size_t k = 0; k < subjects.size(); ++k) {
      if (segment.searches(k)) subjects[k] = segment.sequence(k);
    }
    std::vector<int> place(subjects.size(), -1);
    for (size_t k = first; k < candidates.size(); ++k) place[candidates[k].subject] = k;
    for (auto& [subject, path] :
         align_exhaustively(strand, subjects, settings_.rules, cutoffs_.report, control_)) {
      if (place[subject] < 0) {
        place[subject] = candidates.size();
        candidates.push_back({number, subject, &strand, {}, {}});
      }
      candidates[place[subject]].alignments.push_back({std::move(path), {}});
    }
  }

  void extend(std::vector<Candidate>& candidates) {
    Stopwatch watch(stages_.extend.seconds);
    const size_t size = std::clamp<size_t>(candidates.size() / kFewestGroups, 1, kLargestGroup);
    parallel_for(control_, (candidates.size() + size - 1) / size, [&](size_t group) {
      const std::span rest = std::span(candidates).subspan(group * size);
      extend_group(rest.first(std::min(size, rest.size())));
    });
  }

  void extend_group(std::span<Candidate> group) {
    std::vector<Pair> pairs;
    std::vector<std::span<Match>> matches;
    for (Candidate& candidate : group) {
      pairs.push_back(pair_of(candidate));
      matches.push_back(std::exchange(candidate.matches, {}));
    }
    auto found = align(pairs, matches);
    for (size_t k = 0; k < group.size(); ++k) {
      Candidate& candidate = group[k];
      std::ranges::move(candidate.alignments, std::back_inserter(found[k]));
      candidate.alignments = std::move(found[k]);
      pairs[k].remove_redundant(candidate.alignments);
      for (const auto& [path, core, left_score] : candidate.alignments) {
        candidate.least = std::max(candidate.least, points(path.score));
        candidate.most = std::max(candidate.most, points(path.score + pairs[k].most_gain(path)));
      }
    }
  }

  // Drops the subjects that cannot reach the score which `wanted_subjects` others are sure of.
  void keep_contenders() {
    const auto subject_of = [](const Candidate& c) { return std::pair(c.segment, c.subject); };
    const size_t wanted = settings_.wanted_subjects;
    if (!wanted || found_.size() <= wanted) return;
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
    if (least.size() <= wanted) return;
    std::ranges::nth_element(least, least.begin() + wanted - 1, std::greater());
    for (size_t k = 0; k < found_.size(); ++k) {
      if (most[places[k]] < least[wanted - 1]) found_[k].alignments.clear();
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
    for (Candidate& candidate : found_) {
      const Residues subject = segments_[candidate.segment].sequence(candidate.subject);
      for (auto& [path, core, left_score] : candidate.alignments) {
        path.score = points(path.score);
        AlignmentRow& row = candidate.strand->minus ? add_reversed(table, path, subject)
                                                    : table.add(path, marked_, subject);
        row.segment = candidate.segment, row.subject = candidate.subject;
        row.query_frame = 1, row.subject_frame = candidate.strand->minus ? -1 : 1;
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
    return {*candidate.strand, segments_[candidate.segment].sequence(candidate.subject),
            settings_.rules, cutoffs_, control_};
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
  std::vector<Strand> strands_;
  std::vector<Candidate> found_;
};

}  // namespace

Results search(std::span<const Query> queries, std::span<const Segment> segments,
               const SearchSettings& settings, Control& control) {
  const Seeder seeder(settings.seeds, settings.rules.scoring);
  Results results{{}, std::vector<Stages>(queries.size())};
  std::vector<QuerySearch> searches;
  for (size_t k = 0; k < queries.size(); ++k) {
    searches.emplace_back(queries[k], segments, settings, seeder, control, results.stages[k]);
  }
  parallel_for(control, searches.size(), [&](size_t k) { searches[k].mask(); });
  std::vector<const Strand*> strands;
  for (const QuerySearch& each : searches) {
    for (const Strand& strand : each.strands()) strands.push_back(&strand);
  }
  for (size_t segment = 0; segment < segments.size(); ++segment) {
    const int weight = settings.seeds.spaced_weight,
              each = settings.plus_strand + settings.minus_strand;
    auto matches = weight ? find_spaced_seeds(strands, weight, segments[segment].residues, control)
                          : std::vector<std::vector<Match>>(strands.size());
    parallel_for(control, searches.size(), [&](size_t k) {
      searches[k].search_segment(segment, std::span(matches).subspan(k * each, each));
    });
  }
  std::vector<Alignments> tables(queries.size());
  parallel_for(control, queries.size(), [&](size_t k) {
    tables[k] = searches[k].finish();
    for (AlignmentRow& row : tables[k].rows) row.query = k;
  });
  if (tables.size() == 1) return {std::move(tables[0]), results.stages};
  for (Alignments& table : tables) results.alignments.extend(std::move(table));
  return results;
}

}  // namespace kinseq::nucleotide
