// The alignments that are reported. In the rows returned, `subject` is a position among the
// pairs given, coordinates count residues from the subject's start, and scores are unscaled.
#pragma once

#include "common/alignments.h"
#include "common/control.h"
#include "protein/frames.h"
#include "protein/pairs.h"
#include "protein/scoring.h"
#include "protein/ungapped.h"

namespace kinseq::protein {

// Part of the table of one pair. The dtype REGION in Python.
struct Region {
  int64_t pair, first_row, last_row, first_position, last_position;

  Rectangle area() const { return {first_row, last_row, first_position, last_position}; }
};

// Where extensions start in a pair of proteins. Each choice finds more than the one before.
enum class Anchors {
  kSeeds,    // and the pair's runs too, if its seeds leave room for more alignments
  kRuns,     // every ungapped run that reaches the trigger
  kOptimum,  // those, and the pair's optimal alignment
};

struct Hsp {
  Path path;
  int method = 0;  // of composition correction; above 0 the path's score is scaled

  int scaled_score() const { return path.score * (method ? 1 : kCompositionScale); }
  bool reaches(int score) const { return scaled_score() >= score * kCompositionScale; }
};

struct Refiner {
  const Scheme& scheme;
  const Frames& frames;
  Residues residues;
  std::span<const Pair> pairs;  // in the order of their frames
  Control& control;

  // Seeds are in the order of their frames and positions, and regions in that of their pairs.

  // The alignments of two proteins, which get one correction for composition.
  Alignments whole_pairs(std::span<const Seed> seeds, Anchors anchors) const;

  // For translated sequences, which may hold many genes: the alignments through the seeds and
  // through the regions' runs, each corrected for the composition around it. With `from_optimum`,
  // each region's optimal alignment is a seed too.
  Alignments in_regions(std::span<const Seed> seeds, std::span<const Region> regions,
                        bool query_translated, bool from_optimum) const;

  // The runs without gaps through the seeds, and those of the regions that reach the trigger. With
  // a `word_threshold`, `linked` is 0 in those that BLAST+ would have had no seed for.
  Alignments ungapped(std::span<const Seed> seeds, std::span<const Region> regions,
                      int word_threshold) const;

  // Calls work(k, part) for each k below `count` on the job's threads, and joins the parts.
  template <class Work>
  Alignments gather(size_t count, Work&& work) const {
    std::vector<Alignments> parts(count, {.with_text = scheme.aligned_text});
    parallel_for(control, count, [&](size_t k) { work(k, parts[k]); });
    Alignments all;
    for (const Alignments& part : parts) all.extend(part);
    return all;
  }

  // Adds the HSPs that have a path.
  void report(Alignments& found, size_t pair, std::span<const Hsp> hsps) const;
};

}  // namespace kinseq::protein
