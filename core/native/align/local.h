// Exact affine alignment of one pair, as the search needs it. Thread-safe.
//
// Codes must be below 31. Matrix entries and gap_open + gap_extend must fit 16 bits; scores may
// reach 2^29. The path is the same on every instruction set: it ends at the first best cell by
// subject position, then query position, and takes the diagonal on ties.
#pragma once

#include <cstdint>

#include "common/control.h"
#include "common/path.h"
#include "common/query_rows.h"

namespace kinseq {

int local_score(QueryRows query, Residues subject, GapCosts gaps, Control& control);

// Below `minimum_score`, and at 0, the path holds its score and nothing else.
Path local_alignment(QueryRows query, Residues subject, GapCosts gaps, int minimum_score,
                     Control& control);

// The scoring of sequences that are not PSSMs.
struct LocalScoring {
  const int32_t* matrix;     // 32 × 32, [query code][subject code]
  int gap_open, gap_extend;  // a gap of length k costs gap_open + k × gap_extend

  QueryRows rows(Residues query) const { return {query, matrix}; }
  GapCosts gaps() const { return {gap_open, gap_extend}; }
};

inline Path local_alignment(Residues query, Residues subject, const LocalScoring& scoring,
                            int minimum_score, Control& control) {
  return local_alignment(scoring.rows(query), subject, scoring.gaps(), minimum_score, control);
}

}  // namespace kinseq
