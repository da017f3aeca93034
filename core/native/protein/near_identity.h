// BLAST+'s test for sparing a subject the masking of its low complexity.
#pragma once

#include "protein/scoring.h"

namespace kinseq::protein {

double identity_of(const Path& path, Residues query, Residues subject);

// `path` is an alignment by the plain matrix.
bool is_near_identical(const Path& path, Residues query, Residues subject, const Scheme& scheme);

}  // namespace kinseq::protein
