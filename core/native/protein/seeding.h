// Seeds from the dictionary, through the ungapped filter, for many queries at once.
//
// A look-up is a cache and TLB miss. Taken in the dictionary's order, the words of many queries
// share those misses. Each query gets the seeds that it would get alone.
#pragma once

#include "common/control.h"
#include "protein/dictionary.h"
#include "protein/words.h"

namespace kinseq::protein {

// The rows [begin, end) of a query.
struct Piece {
  const Profile* query;
  int begin, end;
  Thresholds thresholds;
};

struct Seeding {
  struct OfPiece {
    std::vector<Seed> seeds;  // in the order of their rows
    size_t postings = 0, in_context = 0;
  };
  std::vector<OfPiece> pieces;
  double lookup_seconds = 0, ungapped_seconds = 0;
};

Seeding seed_from_words(std::span<const Piece> pieces, Residues residues,
                        const Dictionary& dictionary, Control& control);

}  // namespace kinseq::protein
