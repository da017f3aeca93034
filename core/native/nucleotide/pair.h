// One query strand against one subject, and the rules that decide which alignments are reported.
#pragma once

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
  // The columns that a pair may spend on alignments that lie in a crowd of others.
  int64_t repeat_columns;
  // Whether `drop_weak_bridges` applies.
  bool strict_trial;
  // Extends seeds that lie in an earlier band, and keeps alignments that a better one only touches.
  bool exhaustive;
};

// Only `report` follows a strict E-value cutoff, which therefore filters and does not steer, unless
// the trial is strict.
struct Cutoffs {
  int trigger;  // an ungapped extension needs this to get a gapped trial,
  int trial;    // a trial this to be extended in full,
  int keep;     // an alignment this to compete with others,
  int report;   // and this to be returned
};

// An alignment and the match it grew from. The path has no runs until it is traced.
struct Alignment {
  Path path;
  Match core{};
  int left_score = 0;                               // of the part before the core
  uint8_t left_widenings = 0, right_widenings = 0;  // as in Reach
};

struct Pair {
  const Strand& query;
  Residues subject;
  const Rules& rules;
  Cutoffs cutoffs;
  Control& control;

  Extender extender() const { return {rules.scoring, control}; }
  Side left_of(Match core) const;
  Side right_of(Match core) const;
  Alignment joined(Match core, Reach left, Reach right) const;

  // A large X-drop lets a weak seed between two alignments join them, however deep the dip. BLAST+
  // extends no seed whose trial misses the E-value cutoff. So an alignment from such a seed is
  // dropped if it shares an end with one from a stronger seed.
  void drop_weak_bridges(std::vector<Alignment>& alignments) const;

  // Adds the best part of each extended alignment that scores less than that part.
  void add_better_parts(std::vector<Alignment>& alignments) const;

  // Of alignments that share an end or lie in one another, keeps the best, and what the others add.
  void remove_redundant(std::vector<Alignment>& alignments) const;

  // Gives the path its runs, if it has none yet.
  void trace(Alignment& alignment) const;

  // Traces the path and gives it its final score, which is at most `most_gain` higher.
  void finish(Alignment& alignment) const;
  int most_gain(const Path& path) const;
  // No part of an extended alignment has a higher final score than this.
  int best_part_bound(const Alignment& alignment) const;
};

}  // namespace kinseq::nucleotide
