// Symmetric DUST (Morgulis, Gertz, Schäffer and Agarwala, 2006), which finds simple sequence.
#pragma once

#include <vector>

#include "common/control.h"
#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

// A value out of range (level 2 to 64, window 8 to 64, linker 1 to 32) gets its default.
struct DustSettings {
  int level = 20, window = 64, linker = 1;
};

// A stretch of n triplets scores the number of equal pairs among them over n - 1. It is perfect
// if it fits the window, scores over level / 10, and no part of it scores more. Returns the
// union of the perfect stretches, joined where fewer than `linker` bases lie between.
std::vector<Interval> dust(Residues sequence, DustSettings settings, const Control& control);

}  // namespace kinseq::nucleotide
