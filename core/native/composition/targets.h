// Target frequencies that fit two compositions and stay closest to a matrix's own.
#pragma once

#include "composition/lanes.h"

namespace kinseq {

// The odds of pairing i with j are row_factors[i] × column_factors[j] × powers[i][j], where
// powers = e^(exponent × log_odds). Only the rows of standard residues are set.
struct Targets {
  float exponent;
  ByCode row_factors, column_factors;
  ByCodePair powers;
};

// Finds the targets with these marginals and a relative entropy of 0.44 nats. Returns false if
// there are none, as when a composition is nearly all one residue.
bool fit_targets(const CodeTable& log_odds, const ByCode& rows, const ByCode& columns,
                 Targets& targets);

}  // namespace kinseq
