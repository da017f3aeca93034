// Scans the postings of many query windows' words, and keeps those whose context also matches.
#pragma once

#include "protein/dictionary.h"
#include "protein/words.h"

namespace kinseq::protein {

// The scores of one query position, by class of context.
struct alignas(16) ClassScores {
  explicit ClassScores(const int8_t* row);

  int8_t by_class[kClasses];
};

struct Match {
  uint32_t position;
  uint32_t window;
};

// Leaves in `matches`, in the order of `words`, the postings whose context scores what their word
// still needs. That score is the two residues inside the word and the best run outwards in each
// flank. `windows` has each window's centre, amid the positions around it. Returns how many
// postings each word has.
std::vector<uint32_t> scan_postings(std::span<const Word> words, const ClassScores* windows,
                                    const Dictionary& dictionary, std::vector<Match>& matches);

}  // namespace kinseq::protein
