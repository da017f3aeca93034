// Edits to traced paths. Coordinates index the whole of `query` and `subject`.
#pragma once

#include "common/path.h"
#include "nucleotide/query.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

struct PathEditor {
  const Strand& query;
  const uint8_t* subject;
  const Scoring& scoring;

  // The best-scoring stretch of the path among its pairs within both intervals.
  Path best_part(const Path& path, Interval in_query, Interval in_subject) const;
  Path best_part(const Path& path) const {
    return best_part(path, {path.query_begin, path.query_end},
                     {path.subject_begin, path.subject_end});
  }

  // Of the paths with the same ends and score, moves toward one with fewer gaps, as megablast does.
  // The scoring must be without ambiguity.
  void tidy_gaps(Path& path) const;
};

}  // namespace kinseq::nucleotide
