// Seeding: the exact matches between a query and a segment that are worth extending.
#pragma once

#include <array>
#include <vector>

#include "nucleotide/dictionary.h"
#include "nucleotide/ungapped.h"

namespace kinseq::nucleotide {

struct SeedSettings {
  int word_size;
  int x_drop;
  // What an extension that is still going at the end of a posting's flank is assumed to gain.
  // The lower it is, the more postings are dropped without a look at their sequence.
  int optimism;
};

struct SeedCounts {
  int64_t postings = 0, verified = 0;
};

class Seeder {
 public:
  Seeder(SeedSettings settings, const Scoring& scoring);

  // Appends the maximal matches of at least the word size whose ungapped extension scores
  // `trigger`. Ranges that tile the query give each match once, however they are cut.
  SeedCounts find(const Strand& query, Interval range, int trigger, const Dictionary& dictionary,
                  Residues residues, const Control& control, std::vector<Match>& matches) const;

 private:
  // One way in which a seed can lie over a dictionary word. Positions count from the word.
  struct Probe {
    Interval seed_starts;
    // The word's positions that all such seeds match, and the ends of their unbroken run.
    uint32_t shared;
    Interval run;
    // A posting's flanks must match at all the positions of one of these.
    std::array<uint32_t, 3> context_masks;
  };
  struct Lookup;
  struct Hit;
  class Pass;

  void add_long_probe();

  SeedSettings settings_;
  Scoring scoring_;
  std::vector<Probe> probes_;
  // Of each `period_` query positions, the first kStride are looked up.
  int period_ = kStride;
  // The gain expected of a flank, by the bits of its mismatches.
  std::array<int, 256> left_gain_, right_gain_;
};

}  // namespace kinseq::nucleotide
