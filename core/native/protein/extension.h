// Alignments through a given pair of residues, which end where they fall too far below their best.
#pragma once

#include "align/local.h"

namespace kinseq::protein {

struct Anchor {
  int query, subject;
};

Path extend_ungapped(Residues query, Residues subject, Anchor anchor, const int32_t* matrix,
                     int x_drop);

// The best affine alignment through the cells that are within `x_drop` of the best score of the
// rows before, of which a row keeps at most 160 diagonals. Memory grows with the alignment's
// length, not with the sequences'.
Path extend_gapped(Residues query, Residues subject, Anchor anchor, const LocalScoring& scoring,
                   int x_drop);

}  // namespace kinseq::protein
