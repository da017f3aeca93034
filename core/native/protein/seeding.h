// Seeds from the dictionary, through the ungapped filter, for many queries at once.
//
// A look-up is a cache and TLB miss. Taken in the dictionary's order, the words of many queries
// share those misses. Each query gets the seeds that it would get alone.
#pragma once

#include "common/control.h"
#include "protein/dictionary.h"
#include "protein/frames.h"

namespace kinseq::protein {

struct Seeding {
  std::vector<Seed> seeds;                    // in the order of their pieces and rows
  std::vector<int64_t> postings, in_context;  // how many each piece had
  double lookup_seconds = 0, ungapped_seconds = 0;
};

// A bit for each word that `seed_from_words` would look up.
std::vector<uint32_t> wanted_words(const Frames& frames, std::span<const Piece> pieces,
                                   const WordShape& shape);

Seeding seed_from_words(const Frames& frames, std::span<const Piece> pieces, Residues residues,
                        const Dictionary& dictionary, Control& control);

}  // namespace kinseq::protein
