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

  // Each pair's best alignment over the whole pair, and the extensions of the runs outside it.
  Alignments from_optimum() const;

  // The alignments through the seeds, which are in the order of their frames and positions. A pair
  // with several may hold repeats that no seed found, so it also gets those of `from_runs`.
  Alignments from_seeds(std::span<const Seed> seeds) const;

  // The alignments through every ungapped run of each pair that reaches the trigger.
  Alignments from_runs() const;

  // For translated sequences, which may hold many genes: the alignments that start in the regions,
  // each corrected for the composition around it. Regions are in the order of their pairs. With
  // `optimal`, each region's optimal alignment is among them however it would have been seeded.
  Alignments in_regions(std::span<const Region> regions, bool query_translated, bool optimal) const;

  // The runs without gaps through the seeds, likewise in order.
  Alignments ungapped(std::span<const Seed> seeds) const;

  // Calls work(k, part) for each k below `count` on the job's threads, and joins the parts.
  template <class Work>
  Alignments gather(size_t count, Work&& work) const {
    std::vector<Alignments> parts(count);
    parallel_for(control, count, [&](size_t k) { work(k, parts[k]); });
    Alignments all;
    for (const Alignments& part : parts) all.extend(part);
    return all;
  }

  // Adds the HSPs that have a path.
  void report(Alignments& found, size_t pair, std::span<const Hsp> hsps) const;
};

}  // namespace kinseq::protein
