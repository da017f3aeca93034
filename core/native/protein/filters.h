// The filters, each run over a stretch of the query on the job's threads.
// Seeds go in and come out in the order of their rows, give or take a block.
#pragma once

#include "common/control.h"
#include "protein/band.h"
#include "protein/scoring.h"

namespace kinseq::protein {

// Seeds from every diagonal, for when words are too few to rely on.
std::vector<Seed> seed_from_diagonals(const Profile& query, Residues residues, int threshold,
                                      int x_drop, Control& control);

// filter_banded for each block of `block_rows` query rows.
std::vector<Seed> filter_blocks(const Profile& query, int block_rows, Residues residues,
                                const Band& band, std::span<const Seed> seeds, Control& control);

// Each stretch's exact local score against the query, saturating at 255.
std::vector<uint8_t> screen(Residues query, const Scheme& scheme, Residues residues,
                            std::span<const Stretch> stretches, Control& control);

}  // namespace kinseq::protein
