// A quick gapped extension of weak seeds, which shows that most of them are chance.
//
// Each 8-bit lane holds one side of one seed, in a fixed band of 17 diagonals. A side ends once a
// whole row has fallen an X-drop below its best, which is checked every 16 query letters. Letters
// that may be the same base count as a match.
#pragma once

#include <span>

#include "common/control.h"
#include "nucleotide/scoring.h"
#include "nucleotide/ungapped.h"

namespace kinseq::nucleotide {

// Scores are in Scoring's units.
struct Trial {
  const Strand* query;
  Residues subject;
  Match core;
  int x_drop;
  int needed;  // what the two sides must still add to the core; 0 or less once the trial is passed
};

// Takes from each trial's `needed` what its sides gain. A side that stays alive for long passes.
void run_trials(std::span<Trial> trials, const Scoring& scoring, const Control& control);

}  // namespace kinseq::nucleotide
