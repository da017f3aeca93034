// Finds seeds that are too weak alone, but lie in line with another.
//
// A long, weak alignment looks like chance in any one band, and so does each of a gene's short
// exons. Two such seeds in line are far less likely by chance than either.
#pragma once

#include "protein/profile.h"

namespace kinseq::protein {

// Seeds are partners only within one piece of this many rows, as pieces are seeded apart.
inline constexpr int kRowsInAPiece = 2048;

// The proteins among the residues. A translation has `phases` = 3 for each strand, listed a
// phase at a time.
struct Subjects {
  std::span<const uint32_t> begins;
  int phases;
};

// For each seed, whether another lies in line with it: on the same strands of the same query and
// subject, a few diagonals and at most a few hundred rows away. A strand of a query has
// `query_phases` frames. The seeds of one strand's piece are adjacent.
std::vector<uint8_t> have_partners(std::span<const Seed> seeds, int query_phases,
                                   Subjects subjects);

}  // namespace kinseq::protein
