// Extension without gaps. Positions are 0-based and scores are in Scoring's units.
#pragma once

#include <span>
#include <vector>

#include "common/path.h"
#include "nucleotide/query.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

// A run of identical bases. `subject` counts from the start of a segment or of one sequence.
struct Match {
  int query;
  uint32_t subject;
  int length;
};

// An ungapped stretch, and the match in it from which a gapped alignment grows.
struct Seed {
  int query, subject, length, score;
  Match core;

  Path path() const { return {score, query, query + length, subject, subject + length, {}}; }
};

// Matches and seeds are followed only this far to each side. Two long repeats match along every
// diagonal, and following each to its end would take quadratic time.
inline constexpr int kSeedReach = 4096;
inline constexpr int kUnlimitedReach = 1 << 30;

// The longest match that covers a pair of identical bases.
Match match_around(const Strand& query, int query_at, const uint8_t* subject, uint32_t subject_at,
                   int reach = kSeedReach);

struct UngappedExtender {
  const Scoring& scoring;
  int x_drop, reach;
  const Control& control;

  // The best stretch around each match that an earlier one on its diagonal has not covered, if it
  // scores `cutoff`. A side stops once it falls more than `x_drop` below its best, at `reach`, or
  // at a separator. Reorders `matches`.
  std::vector<Seed> extend(const Strand& query, const uint8_t* subject, std::span<Match> matches,
                           int cutoff) const;
};

}  // namespace kinseq::nucleotide
