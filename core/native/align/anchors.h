// Heuristic alignment of long sequences through a chain of exact matches.
#pragma once

#include "align/problem.h"
#include "common/control.h"

namespace kinseq::align {

// Cells in the middle of chained exact matches, in order, some hundreds of letters apart.
std::vector<Cell> find_anchors(Residues a, Residues b, Control& control);

// A path that is optimal between anchors. Parts up to `exact_area` get no anchors of their own.
Path anchored_path(const Problem& problem, int64_t exact_area, Control& control);

}  // namespace kinseq::align
