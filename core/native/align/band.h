// How far from the corners' diagonals a path can stray and still reach a score.
#pragma once

#include "align/problem.h"

namespace kinseq::align {

// A band that holds both corners and every path scoring `score` or more. It ignores problem.band.
Band band_for_score(const Problem& problem, int score);

}  // namespace kinseq::align
