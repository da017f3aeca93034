// Edits to traced paths. Coordinates index the whole of `query` and `subject`.
#pragma once

#include "common/path.h"
#include "nucleotide/query.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

inline constexpr int kAmbiguousEnd = 32;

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

  // Lengthens each end over up to kAmbiguousEnd pairs with no mismatch, where that raises the
  // score, though not past `ceiling`. It also goes on to the query's end if that loses nothing, so
  // a degenerate primer's site is shown whole.
  void cover_ambiguous_ends(Path& path, int ceiling) const;
};

// Whether at least half of the pairs of `path` are also on `other`.
bool mostly_shares_pairs(const Path& path, const Path& other);

}  // namespace kinseq::nucleotide
