// The filters, each run over a block's frames on the job's threads.
// Seeds go in and come out in the order of their frames and rows, give or take a band's block.
#pragma once

#include "common/control.h"
#include "protein/frames.h"
#include "protein/pairs.h"

namespace kinseq::protein {

// Seeds from every diagonal of one piece, for when words are too few to rely on.
std::vector<Seed> seed_from_diagonals(const Frames& frames, Piece piece, Residues residues,
                                      int x_drop, Control& control);

// Seeds of one block of query rows share the lanes of a vector.
struct BandShape {
  int block_rows, width, reach;
  // The narrow band is a first look, by the seeding profile; the wide one is by the plain profile.
  bool wide;
};

// filter_banded for each block, with the thresholds of its frame's plan.
std::vector<Seed> filter_blocks(const Frames& frames, BandShape shape, GapCosts gaps,
                                Residues residues, std::span<const Seed> seeds, Control& control);

// Each pair's score as screen_local gives it. Pairs are in the order of their frames.
std::vector<int32_t> screen(const Frames& frames, GapCosts gaps, Residues residues,
                            std::span<const Pair> pairs, Control& control);

}  // namespace kinseq::protein
