// Local scores of one query against many subjects, one subject in each 8-bit lane.
#pragma once

#include <cstdint>
#include <span>

#include "common/residues.h"

namespace kinseq {

// Writes each subject's exact Smith-Waterman score, or 255 if it is higher. The matrix is 32 × 32,
// [query code][subject code]; gap_open + gap_extend is at most 127. Up to 16 bytes past a
// subject's end are read. Thread-safe.
void screen_local(Residues query, const int8_t* matrix32x32, int gap_open, int gap_extend,
                  std::span<const Residues> subjects, uint8_t* scores);

}  // namespace kinseq
