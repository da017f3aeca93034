// The words to look up for a stretch of the query.
#pragma once

#include <cstdint>
#include <vector>

#include "protein/profile.h"

namespace kinseq::protein {

struct Word {
  uint32_t code;
  int16_t score;
  int16_t row;  // from the start of the stretch
};

// For each window centred in [begin, end), in order: its own word, and every word whose merit
// reaches `threshold`. Merit is in quarter points: the word's score, and a bonus if it is common.
void list_words(const Profile& query, int begin, int end, int threshold, std::vector<Word>& words);

}  // namespace kinseq::protein
