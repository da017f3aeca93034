// Optimal refinement: Smith-Waterman-Gotoh around the best alignment that extension found.
#pragma once

#include <vector>

#include "nucleotide/pair.h"

namespace kinseq::nucleotide {

// Whether the region that is refined is the pair's whole table.
bool is_refined_whole(const Pair& pair);

// Replaces the best of a pair's alignments by the optimal one of the region around it, if that
// scores more. Returns false if the alignment is so long that only a band around it was searched.
bool refine_best(const Pair& pair, std::vector<Alignment>& alignments);

}  // namespace kinseq::nucleotide
