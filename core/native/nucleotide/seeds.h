// Seeding: the exact matches between a query and a segment that are worth extending.
#pragma once

#include <array>
#include <vector>

#include "nucleotide/dictionary.h"
#include "nucleotide/ungapped.h"

namespace kinseq::nucleotide {

struct SeedSettings {
  int word_size;      // 0 for no exact seeds
  int spaced_weight;  // 0 for no spaced seeds

  // What an ungapped extension is assumed to gain past the bases that have been compared.
  // The lower it is, the more postings are dropped without a look at their sequence.
  int optimism;
};

struct SeedCounts {
  int64_t postings = 0, verified = 0;
};

class Seeder {
 public:
  Seeder(SeedSettings settings, const Scoring& scoring);

  // Appends the maximal matches of at least the word size whose surroundings promise an
  // ungapped score of `trigger`. Ranges that tile the query give each match once, however they are
  // cut.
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

  int word_size_, reward_;
  std::vector<Probe> probes_;
  // Of each `period_` query positions, the first kStride are looked up.
  int period_ = kStride;
  // What eight bases add to an extension, by the bits of their mismatches.
  struct Gain {
    int best, total, expected;
  };
  using Gains = std::array<Gain, 256>;
  static Gains gains(bool leftward, const Scoring& scoring, int optimism);
  Gains left_, right_;
};

}  // namespace kinseq::nucleotide
