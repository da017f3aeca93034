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

// The best stretch around a match. Each side stops once it falls more than `x_drop` below its
// best, or once the total is `enough`. The subject must have separators around it.
Path extend_ungapped(const Strand& query, const uint8_t* subject, Match match,
                     const Scoring& scoring, int x_drop, int enough = kNeverEnough);

// Extends each match that an earlier one on its diagonal has not covered. Reorders `matches`.
std::vector<Alignment> extend_all_ungapped(const Strand& query, const uint8_t* subject,
                                           std::span<Match> matches, const Scoring& scoring,
                                           int x_drop, const Control& control);

}  // namespace kinseq::nucleotide
