// Edits to traced paths. Coordinates index the whole of `query` and `subject`.
#pragma once

#include "common/path.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

struct PathEditor {
  const uint8_t *query, *subject;
  const Scoring& scoring;

  // The best-scoring stretch of the path among its pairs within both intervals.
  Path best_part(const Path& path, Interval in_query, Interval in_subject) const;

  // Where an insertion and a deletion close together score the same as mismatches in their place,
  // takes the mismatches, as megablast does. Keeps the score and the ends.
  void cancel_opposite_gaps(Path& path) const;
};

}  // namespace kinseq::nucleotide
