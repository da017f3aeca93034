// Extends a query's candidates, and keeps those of the subjects that can be among the best wanted.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "nucleotide/score_bound.h"
#include "nucleotide/search.h"
#include "nucleotide/seed_extension.h"

namespace kinseq::nucleotide {

// What one strand of the query has with one subject.
struct Candidate {
  int subject, strand;
  std::span<Match> matches;
  bool verified = true;  // if not, `matches` are still the seeder's hits
  std::vector<Alignment> alignments{};
  int least = 0, most = 0;  // bounds on the final score of the best of them, in points
  uint8_t notes = 0;
};

class BestSubjects {
 public:
  // The strands must be laid out before any method is called.
  BestSubjects(const std::deque<Strand>& strands, const SearchSettings& settings,
               const Seeder& seeder, Cutoffs cutoffs, Control& control, Stages& stages)
      : strands_(strands),
        settings_(settings),
        seeder_(seeder),
        control_(control),
        stages_(stages),
        cutoffs_(cutoffs),
        score_to_reach_(points(cutoffs.report)) {}

  // Takes all the candidates of the next segment. Returns, in no order, those that the subjects so
  // far do not rule out.
  std::vector<Candidate> extend(const Segment& segment, std::vector<Candidate> candidates);
  // For a candidate of the latest segment.
  Pair pair_of(const Candidate& candidate) const;
  // Where a bound may rule out most subjects, only the others' hits need be verified.
  bool verifies_late(const Segment& segment) const;
  // Half a point is rounded down, as in BLAST+.
  int points(int units) const;

  uint8_t notes = 0;

 private:
  void extend_in_waves(std::span<Candidate> candidates);
  void extend_other_strands(std::span<const Candidate> candidates);
  void extend_wave(std::span<Candidate> wave, int to_reach);
  void extend_group(std::span<Candidate> group, int to_reach);
  void make_bounds(std::span<const Candidate> candidates);
  std::optional<SubjectBand> band_of(const Candidate& candidate, int64_t loss) const;
  std::vector<Candidate*> not_ruled_out(std::span<Candidate> group, int to_reach) const;
  void settle(const Pair& pair, Extended extended, int to_reach, Candidate& candidate) const;
  std::vector<int> keep_contenders();
  size_t first_wave() const;
  bool refines_optimally() const;
  size_t query_length() const { return strands_.front().length; }

  const std::deque<Strand>& strands_;
  const Segment* segment_ = nullptr;
  const SearchSettings& settings_;
  const Seeder& seeder_;
  Control& control_;
  Stages& stages_;
  Cutoffs cutoffs_;
  int score_to_reach_;  // a subject with a lower score, in points, is not reported
  std::vector<Candidate> found_;
  std::vector<int> earlier_scores_;  // the best of the subjects in earlier segments
  std::vector<ScoreBound> bounds_;   // for each strand, once there are many candidates
};

}  // namespace kinseq::nucleotide
