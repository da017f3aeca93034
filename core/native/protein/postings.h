// Scans the postings of a query's words, and keeps those whose context also matches.
#pragma once

#include "protein/dictionary.h"
#include "protein/words.h"

namespace kinseq::protein {

// Leaves in `seeds`, in the order of `words`, the postings for which the word, the two residues
// inside it and the best run outwards in each flank score at least `threshold`. The words' rows
// count from `first_row`. Returns how many postings were scanned.
size_t scan_postings(const Profile& query, int first_row, std::span<const Word> words,
                     const Dictionary& dictionary, int threshold, std::vector<Seed>& seeds);

}  // namespace kinseq::protein
