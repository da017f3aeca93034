// Alignments through a given pair of residues, which end where they fall too far below their best.
#pragma once

#include "common/path.h"
#include "common/query_rows.h"

namespace kinseq::protein {

struct Anchor {
  int query, subject;
};

Path extend_ungapped(QueryRows query, Residues subject, Anchor anchor, int x_drop);

// The best affine alignment through the cells that are within `x_drop` of the best score of the
// rows before. A row keeps the 64, 128 or 256 diagonals around those cells: the fewest that hold
// the longest gap, and all the live cells where a good alignment ends. An X-drop too large for
// those keeps every live cell. Memory grows with the alignment's length, not with the sequences'.
Path extend_gapped(QueryRows query, Residues subject, Anchor anchor, GapCosts gaps, int x_drop);

// What the path's steps score, whatever scores it was found by.
int score_of(const Path& path, QueryRows query, Residues subject, GapCosts gaps);

}  // namespace kinseq::protein
