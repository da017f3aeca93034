// The words to look up for a stretch of the query.
#pragma once

#include <cstdint>
#include <vector>

#include "protein/dictionary.h"
#include "protein/profile.h"

namespace kinseq::protein {

struct Thresholds {
  int word, context;
  // Bounds the work for windows of rare residues, whose neighbours are many and seldom occur.
  int most_below_best;
};

struct Word {
  uint32_t code;
  int16_t needed;  // from its context, to reach that threshold
  uint16_t window;
};

// For each window centred in [begin, end), numbered from `first_window`, appends its own word and
// every word whose merit reaches the threshold. Merit is in quarter points: the word's score, and
// a bonus if it is common.
void list_words(const Profile& query, const WordShape& shape, int begin, int end,
                Thresholds thresholds, int first_window, std::vector<Word>& words);

}  // namespace kinseq::protein
