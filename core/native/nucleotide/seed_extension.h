// From the matches of one query strand in one subject to gapped alignments.
#pragma once

#include <span>
#include <vector>

#include "nucleotide/pair.h"

namespace kinseq::nucleotide {

struct Extended {
  std::vector<Alignment> alignments;  // untraced, and some may be redundant
  bool crowded = false;               // whether Rules::repeat_columns left seeds unextended
};

// Extends each pair's seeds, best first, skipping those that an earlier alignment covers. The pairs
// must have the same rules. They are independent, but quicker together.
std::vector<Extended> extend_seeds(std::span<const Pair> pairs,
                                   std::span<const std::span<Match>> matches);

// False if a pair with so few matches cannot come out crowded.
bool may_be_crowded(const Pair& pair, size_t matches);

}  // namespace kinseq::nucleotide
