#include "nucleotide/search.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <utility>

#include "common/stopwatch.h"
#include "nucleotide/best_subjects.h"
#include "nucleotide/exhaustive.h"
#include "nucleotide/spaced.h"

namespace kinseq::nucleotide {
namespace {

constexpr int kQueryBasesPerTask = 4096;

// Puts the matches of each sequence together, in the order of the sequences.
void sort_by_subject(std::vector<Match>& matches, uint32_t residues) {
  constexpr int kDigitBits = 10, kMostDigits = 4;
  if (matches.size() < 256) return void(std::ranges::sort(matches, {}, &Match::subject));
  const auto digit = [](Match match, int place) {
    return (match.subject >> place * kDigitBits) % (1 << kDigitBits);
  };
  const int digits = (std::bit_width(residues) + kDigitBits - 1) / kDigitBits;
  std::array<uint32_t, 1 << kDigitBits> next[kMostDigits] = {};
  for (const Match match : matches) {
    for (int place = 0; place < digits; ++place) ++next[place][digit(match, place)];
  }
  std::vector<Match> sorted(matches.size());
  for (int place = 0; place < digits; ++place, matches.swap(sorted)) {
    std::exclusive_scan(next[place].begin(), next[place].end(), next[place].begin(), 0u);
    for (const Match match : matches) sorted[next[place][digit(match, place)]++] = match;
  }
}

// The tables are used up.
Alignments joined(std::span<Alignments> tables) {
  if (tables.size() == 1) return std::move(tables[0]);
  Alignments all;
  for (Alignments& table : tables) all.extend(std::move(table));
  return all;
}

}  // namespace

class QuerySearch {
 public:
  QuerySearch(const Query& query, const SearchSettings& settings, const Seeder& seeder,
              Control& control)
      : settings_(settings),
        seeder_(seeder),
        control_(control),
        cutoffs_(query.cutoffs),
        marked_(query.marked.begin(), query.marked.end()),
        best_(strands, settings, seeder, query.cutoffs, control, stages_) {}

  void mask() {
    if (settings_.dust) mark_simple_sequence(marked_, *settings_.dust, control_);
    for (const bool minus : {false, true}) {
      if (!(minus ? settings_.minus_strand : settings_.plus_strand)) continue;
      strands.emplace_back(marked_, minus, settings_.soft_masking, settings_.seeds.repeat_copies);
    }
  }

  // `seeds` holds each strand's spaced seeds, if there are any, and is used up.
  Alignments search(const Segment& segment, std::span<SeedMatches> seeds) {
    seed(segment, seeds);
    std::vector<Candidate> candidates;
    for (size_t strand = 0; strand < strands.size(); ++strand) {
      const size_t first = candidates.size();
      group_by_subject(segment, strand, seeds[strand].matches, candidates);
      if (settings_.rules.exhaustive) add_unseeded(segment, strand, first, candidates);
    }
    std::vector<Candidate> best = best_.extend(segment, std::exchange(candidates, {}));
    for (SeedMatches& used : seeds) used = SeedMatches();
    Stopwatch watch(stages_.refine.seconds);
    return table(segment, best, trace(best));
  }

  Stages stages() const {
    Stages all = stages_;
    all.filter.received = all.seed.kept;
    all.extend.received = all.filter.kept;
    all.refine.received = all.extend.kept;
    return all;
  }
  uint8_t notes() const { return best_.notes | (thinned_ ? kThinnedRepeat : 0); }

  std::deque<Strand> strands;

 private:
  // The strands go side by side, since each has work that only one thread can do.
  void seed(const Segment& segment, std::span<SeedMatches> seeds) {
    Stopwatch watch(stages_.seed.seconds);
    parallel_for(control_, strands.size(),
                 [&](size_t k) { seed_strand(strands[k], segment, seeds[k]); });
    for (const SeedMatches& each : seeds) {
      stages_.seed.received += each.postings;
      stages_.seed.kept += each.hits;
      thinned_ |= each.thinned;
    }
  }

  void seed_strand(const Strand& strand, const Segment& segment, SeedMatches& seeds) const {
    std::vector<SeedMatches> parts((strand.length + kQueryBasesPerTask - 1) / kQueryBasesPerTask);
    parallel_for(control_, parts.size(), [&](size_t task) {
      const int begin = task * kQueryBasesPerTask;
      const Interval range{begin, begin + std::min(kQueryBasesPerTask, strand.length - begin)};
      parts[task] = seeder_.find(strand, range, cutoffs_.trigger, segment,
                                 !best_.verifies_late(segment), control_);
    });
    // A short query can have millions of hits, which this spares a copy.
    if (parts.size() == 1 && seeds.matches.empty() && !seeds.thinned) std::swap(seeds, parts[0]);
    size_t count = seeds.matches.size();
    for (const SeedMatches& part : parts) count += part.matches.size();
    seeds.matches.reserve(count);
    for (SeedMatches& part : parts) seeds.append(std::exchange(part, {}));
  }

  // Also makes the matches' positions count from the start of their subject.
  void group_by_subject(const Segment& segment, int strand, std::vector<Match>& matches,
                        std::vector<Candidate>& candidates) {
    Stopwatch watch(stages_.filter.seconds);
    if (segment.size() > 1) sort_by_subject(matches, segment.residues.size());
    candidates.reserve(candidates.size() + std::min(matches.size(), segment.size()));
    size_t subject = 0;
    for (auto first = matches.begin(), last = first; first != matches.end(); first = last) {
      subject = segment.sequence_at(first->subject, subject);
      for (; last != matches.end() && last->subject < segment.starts[subject + 1]; ++last) {
        last->subject -= segment.starts[subject];
      }
      if (!segment.searches(subject)) continue;
      candidates.push_back({int(subject), strand, {first, last}, !best_.verifies_late(segment)});
    }
  }

  // The candidates from `first` on are this strand's.
  void add_unseeded(const Segment& segment, int strand, size_t first,
                    std::vector<Candidate>& candidates) {
    Stopwatch watch(stages_.extend.seconds);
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
        candidates.push_back({subject, strand, {}});
      }
      candidates[place[subject]].alignments.push_back({std::move(path)});
    }
  }

  // Returns how many alignments there are.
  size_t trace(std::span<Candidate> candidates) {
    std::vector<std::pair<const Candidate*, Alignment*>> tasks;
    for (Candidate& candidate : candidates) {
      for (Alignment& each : candidate.alignments) tasks.emplace_back(&candidate, &each);
    }
    parallel_for(control_, tasks.size(),
                 [&](size_t k) { best_.pair_of(*tasks[k].first).finish(*tasks[k].second); });
    stages_.refine.kept += tasks.size();
    return tasks.size();
  }

  Alignments table(const Segment& segment, std::span<Candidate> candidates, size_t rows) {
    Alignments table{.with_text = settings_.aligned_text};
    table.rows.reserve(rows);
    for (Candidate& candidate : candidates) {
      const Residues subject = segment.sequence(candidate.subject);
      const bool minus = strands[candidate.strand].minus;
      for (Alignment& each : candidate.alignments) {
        Path& path = each.path;
        path.score = best_.points(path.score);
        AlignmentRow& row =
            minus ? add_reversed(table, path, subject) : table.add(path, marked_, subject);
        row.subject = candidate.subject;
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

  const SearchSettings& settings_;
  const Seeder& seeder_;
  Control& control_;
  Stages stages_;
  Cutoffs cutoffs_;
  std::vector<uint8_t> marked_;
  BestSubjects best_;
  bool thinned_ = false;
};

Search::Search(std::span<const Query> queries, const SearchSettings& settings, Control& control)
    : settings_(settings), seeder_(settings.seeds, settings.rules.scoring), control_(control) {
  for (const Query& query : queries) {
    searches_.push_back(std::make_unique<QuerySearch>(query, settings_, seeder_, control));
  }
  parallel_for(control, searches_.size(), [&](size_t k) { searches_[k]->mask(); });
  for (const auto& each : searches_) {
    for (const Strand& strand : each->strands) strands_.push_back(&strand);
  }
}

Search::~Search() = default;

void Search::mark_words(WordSet words) const {
  for (const Strand* strand : strands_) seeder_.mark_words(*strand, words, control_);
}

Alignments Search::search(const Segment& segment) {
  const int each = settings_.plus_strand + settings_.minus_strand;
  auto seeds = settings_.seeds.spaced_weight
                   ? find_spaced_seeds(strands_, settings_.seeds, segment, control_)
                   : std::vector<SeedMatches>(strands_.size());
  std::vector<Alignments> tables(searches_.size());
  parallel_for(control_, searches_.size(), [&](size_t k) {
    tables[k] = searches_[k]->search(segment, std::span(seeds).subspan(k * each, each));
    for (AlignmentRow& row : tables[k].rows) row.query = k;
  });
  return joined(tables);
}

std::vector<Stages> Search::stages() const {
  std::vector<Stages> all;
  for (const auto& each : searches_) all.push_back(each->stages());
  return all;
}

std::vector<uint8_t> Search::notes() const {
  std::vector<uint8_t> all;
  for (const auto& each : searches_) all.push_back(each->notes());
  return all;
}

}  // namespace kinseq::nucleotide
