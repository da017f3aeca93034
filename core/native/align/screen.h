// Local scores of one query against many subjects, one subject in each 8-bit lane.
#pragma once

#include <cstdint>
#include <span>

#include "common/query_rows.h"

namespace kinseq {

// Writes for each subject a score that its Smith-Waterman score cannot exceed. Up to 127 it is that
// score. Above, it is higher only if it joins alignments across a fall of more than 127.
// Scores lie within ±127, and so does the cost of a gap of one. Up to 16 bytes past a subject's end
// are read. Thread-safe.
void screen_local(QueryRows query, GapCosts gaps, std::span<const Residues> subjects,
                  int32_t* scores);

}  // namespace kinseq
