// A scoring matrix for one pair of proteins, corrected for their compositions as BLAST+ does
// (Schäffer et al. 2001; Yu and Altschul 2005).
#pragma once

#include <array>

#include "common/residues.h"

namespace kinseq {

// Adjusted scores, and so gap costs and X-drops, are this many times finer than usual.
inline constexpr int kCompositionScale = 32;

using CodeRow = std::array<float, kCodes>;
using CodeTable = std::array<CodeRow, kCodes>;

struct CompositionModel {
  // `log_odds` is 32 × 32 by residue code, in nats: symmetric, with B, Z, J and the stop filled in.
  CompositionModel(const double* background, const double* log_odds, double lambda);

  CodeRow background;
  CodeTable log_odds;
  CodeTable rounded_log_odds;  // as the scaled integer matrix has them
  float scale;                 // scaled score units in a nat
};

struct Composition {
  CodeRow frequencies;  // of the standard residues, among themselves
  int counted;          // standard residues
  int length;           // all residues; only the choice of method looks at it
};

Composition composition_of(Residues residues);

// Fills `matrix`, 32 × 32 as [query][subject], for mode 1 or 2. Returns the method used: 1 for a
// rescaled matrix, 2 for an adjusted one, or 0, with `matrix` untouched, if either side has no
// standard residue. Codes that are no letter score -128 × kCompositionScale.
int adjust_matrix(const CompositionModel& model, const Composition& query,
                  const Composition& subject, int mode, int32_t* matrix);

}  // namespace kinseq
