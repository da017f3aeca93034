// SEG (Wootton and Federhen, 1993): finds protein regions of low complexity, as BLAST+ does.
#pragma once

#include "common/residues.h"

namespace kinseq {

struct SegParameters {
  int window;        // 1 to kLargestSegWindow
  double trigger;    // a window of at most this entropy, in bits, starts a region
  double extension;  // and neighbouring windows of at most this entropy extend it
};

inline constexpr int kLargestSegWindow = 100;
// What BLAST+ applies to a subject before it adjusts the matrix for composition.
inline constexpr SegParameters kSubjectSeg{10, 1.8, 2.1};

// Replaces every residue of low complexity with X.
void mask_low_complexity(std::span<uint8_t> codes, SegParameters parameters);

// Sets masked[k] where codes[k] is of low complexity, and leaves the other flags alone.
void flag_low_complexity(Residues codes, SegParameters parameters, bool* masked);

}  // namespace kinseq
