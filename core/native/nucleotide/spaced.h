// Discontiguous megablast's seeds: 11 or 12 of 18 bases match, sparing most third codon positions.
#pragma once

#include <span>
#include <vector>

#include "nucleotide/seeds.h"

namespace kinseq::nucleotide {

// For each strand, the matches that begin a seed with another close before it on its diagonal.
// No word of the dictionary lies within such a seed, so all the strands share one scan of the
// segment's residues. These seeds hold no ambiguous letter.
std::vector<SeedMatches> find_spaced_seeds(std::span<const Strand* const> strands,
                                           SeedSettings settings, const Segment& segment,
                                           Control& control);

}  // namespace kinseq::nucleotide
