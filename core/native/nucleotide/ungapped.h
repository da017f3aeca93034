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

// An alignment and the match it grew from. The path has no runs until it is traced.
struct Alignment {
  Path path;
  Match core;
  int left_score = 0;  // of the part before the core
};

// The longest match that covers a pair of identical bases.
Match match_around(const Strand& query, int query_at, const uint8_t* subject, uint32_t subject_at);

// The best stretch around each match that an earlier one on its diagonal has not covered. A side
// stops once it falls more than `x_drop` below its best, or at a separator. Reorders `matches`.
std::vector<Alignment> extend_all_ungapped(const Strand& query, const uint8_t* subject,
                                           std::span<Match> matches, const Scoring& scoring,
                                           int x_drop, const Control& control);

}  // namespace kinseq::nucleotide
