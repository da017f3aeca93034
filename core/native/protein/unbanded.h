// X-drop extension for X-drops that keep more diagonals alive than a MovingBand holds. It has the
// same recurrence, in 32 bits and a cell at a time, and takes a byte for each live cell.
#pragma once

#include "protein/moving_band.h"

namespace kinseq::protein {

// Appends one side's steps, from its far end back to the anchor. Returns their score.
int extend_unbanded(QueryRows query, GapCosts gaps, Ray down, Ray across, int x_drop, Path& steps);

}  // namespace kinseq::protein
