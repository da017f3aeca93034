// From the seeds of one query strand in one subject to the alignments that BLAST would report.
#pragma once

#include <span>
#include <vector>

#include "nucleotide/gapped.h"
#include "nucleotide/ungapped.h"

namespace kinseq::nucleotide {

// Scores are in Scoring's units.
struct Rules {
  // Megablast chooses its paths as if ambiguous letters were mismatches, then scores them properly.
  Scoring scoring, final_scoring;
  bool gapped;
  int ungapped_drop, trial_drop, final_drop;
  int diagonal_separation;
};

struct Cutoffs {
  int trigger;  // an ungapped extension needs this to get a gapped trial,
  int trial;    // a trial this to be extended in full,
  int report;   // and an alignment this to be kept
};

struct Pair {
  const Strand& query;
  Residues subject;
  const Rules& rules;
  Cutoffs cutoffs;
  Control& control;

  // Of alignments that share an end or lie in one another, keeps the best, and what the others add.
  void remove_redundant(std::vector<Alignment>& alignments) const;

  // Gives the path its runs, if it has none yet.
  void trace(Alignment& alignment) const;

  // Traces the path and gives it its final score, which is at most `most_gain` higher.
  void finish(Alignment& alignment) const;
  int most_gain(const Path& path) const;
};

// Extends each pair's matches, best first, skipping those that an earlier alignment accounts for.
// The pairs must have the same rules. They are independent, but quicker together.
std::vector<std::vector<Alignment>> align(std::span<const Pair> pairs,
                                          std::span<const std::span<Match>> matches);

}  // namespace kinseq::nucleotide
