// The alignments that are reported. In the rows returned, `subject` is a position among the
// stretches given, coordinates count residues from the stretch's start, and scores are unscaled.
#pragma once

#include "common/alignments.h"
#include "protein/scoring.h"
#include "protein/ungapped.h"

namespace kinseq::protein {

// Part of the table of the query against one subject. The dtype REGION in Python.
struct Region {
  int64_t subject;
  Rectangle area;
};

struct Candidate {
  Path path;
  int method = 0;  // of composition correction; above 0 the path's score is scaled

  int scaled_score() const { return path.score * (method ? 1 : kCompositionScale); }
  bool reaches(int score) const { return scaled_score() >= score * kCompositionScale; }
};

struct Refiner {
  const Scheme& scheme;
  Query query;
  Residues residues;
  std::span<const Stretch> subjects;
  int trigger;  // an ungapped run of this score is worth extending with gaps
  int minimum_score;
  Control& control;

  // Each subject's best alignment with the query, over the whole pair.
  Alignments best() const;

  // Each subject's other alignments, given the row that `best` gave for it.
  Alignments further(std::span<const AlignmentRow> best) const;

  // The alignments through the seeds, which are in the order of their positions. A pair with
  // several may hold repeats that no seed found, so it also gets those of `from_runs`.
  Alignments from_seeds(std::span<const Seed> seeds) const;

  // The alignments through every ungapped run of each pair that reaches the trigger.
  Alignments from_runs() const;

  // For translated sequences, which may hold many genes: the alignments that start in the regions,
  // each corrected for the composition around it. Regions are in the order of their subjects. With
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

  // A quick extension by the plain matrix, to learn whether a careful one is worth its time.
  Path trial(Residues subject, Anchor anchor) const {
    return extend_gapped(query.codes(), subject, anchor, scheme.plain(), scheme.trial_x_drop);
  }

  // Adds the candidates that have a path.
  void report(Alignments& found, size_t subject, std::span<const Candidate> candidates) const;
};

}  // namespace kinseq::protein
