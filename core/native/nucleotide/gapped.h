// Gapped extension to one side of a match: first its score alone, later its path.
#pragma once

#include <span>
#include <vector>

#include "common/control.h"
#include "common/path.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

// The letters on one side of a corner between letters. Both sequences must be padded.
struct Side {
  const uint8_t *query, *subject;  // the first letters to the right of the corner
  int query_length, subject_length;
  bool leftward;
};

// The best cell, as letters used, with its score in Scoring's units. Of equal cells it is the
// nearest, but as in megablast the furthest when going left with linear gap costs.
struct Reach {
  int score = 0, query = 0, subject = 0;
  uint8_t widenings = 0;  // how often the band proved too narrow and a wider one was taken
};

// The diagonals (subject letters less query letters) that were alive, every kTrailSteps letters
// of both sequences together.
using Trail = std::vector<Interval>;
inline constexpr int kTrailSteps = 16;

// An extension to make, and its outcome. One that is given `enough` stops early once it has that
// score, and never widens its band.
struct Growth {
  Side side;
  int x_drop;
  int enough = kNeverEnough;
  Trail* trail = nullptr;
  Reach reach{};
};

struct Extender {
  const Scoring& scoring;
  const Control& control;

  // Extensions are independent, but several at once take less time than one by one.
  void extend(std::span<Growth> growths) const;

  // The runs from the cell that `extend` found back to the corner. Memory is a few megabytes at
  // any length. Of equal paths it takes the one BLAST+ takes: with linear costs gaps go far from
  // the corner, as in a greedy alignment; with affine costs they go near it.
  std::vector<Run> trace(Side side, int x_drop, Reach end) const;
};

}  // namespace kinseq::nucleotide
