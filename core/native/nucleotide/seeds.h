// Seeding: the matches between a query and a segment that are worth extending.
//
// A seed is a run of pairs, as long as the word size, whose letters may be the same base. So an
// ambiguous letter seeds as any of its bases, unless it is in the subject and next to another.
#pragma once

#include <array>
#include <vector>

#include "nucleotide/segment.h"
#include "nucleotide/ungapped.h"

namespace kinseq::nucleotide {

struct SeedSettings {
  int word_size;      // 0 for no contiguous seeds
  int spaced_weight;  // 0 for no spaced seeds
  // The matches that an ungapped extension is assumed to gain past the bases that have been
  // compared. The fewer, the more postings are dropped without a look at their sequence.
  int flank_bonus;
  // Where both sequences are deeper than about this many copies into a tandem repeat, there are no
  // seeds. Each diagonal still has some where it enters the repeat.
  int repeat_copies;
};

// The identical bases within the seeds of one strand, with positions in the segment's residues.
struct SeedMatches {
  std::vector<Match> matches;
  int64_t postings = 0, hits = 0;
  bool thinned = false;  // whether `repeat_copies` left out seeds in a searched sequence

  void append(const SeedMatches& part) {
    matches.insert(matches.end(), part.matches.begin(), part.matches.end());
    postings += part.postings, hits += part.hits, thinned |= part.thinned;
  }
};

class Seeder {
 public:
  Seeder(SeedSettings settings, const Scoring& scoring);

  // The seeds whose surroundings promise an ungapped score of `trigger`. Ranges that tile the query
  // give the same matches, however they are cut.
  //
  // Unless it `verifies`, this reads only the dictionary, and gives hits in place of matches. A hit
  // has the positions of a word, and the number of a probe as its length.
  SeedMatches find(const Strand& query, Interval range, int trigger, const Segment& segment,
                   bool verifies, const Control& control) const;
  // Adds the words that `find` would look up.
  void mark_words(const Strand& query, WordSet words, const Control& control) const;
  // Replaces hits by their matches, which are fewer. Their positions count from `residues`.
  std::span<Match> verify(const Strand& query, int trigger, Residues residues,
                          std::span<Match> hits) const;
  // Whether few hits are chance, and a match has few hits.
  bool hits_are_sparse() const { return period_ >= 4 * kStride; }

 private:
  // One way in which a seed can lie over a dictionary word. Positions count from the word.
  struct Probe {
    int number;
    Interval seed_starts;
    // The word's positions that all such seeds match, and the ends of their unbroken run.
    uint32_t shared;
    Interval run;
    uint32_t free_word_bits;  // the bits of a word outside `shared`
    // A posting's flanks must match at all the positions of one of these.
    std::array<uint32_t, 3> context_masks;
  };
  class Verifier;
  class Pass;

  void add_long_probe();

  SeedSettings settings_;
  int reward_;
  std::vector<Probe> probes_;
  // Of each `period_` query positions, the first kStride are looked up.
  int period_ = kStride;
  // What eight bases add to an extension, by the bits of their mismatches.
  struct Gain {
    int best, total;

    // With what the bases beyond these eight add.
    int with(int beyond) const { return std::max(best, total + beyond); }
  };
  using Gains = std::array<Gain, 256>;
  static Gains gains(bool leftward, const Scoring& scoring);
  Gains left_, right_;
};

}  // namespace kinseq::nucleotide
