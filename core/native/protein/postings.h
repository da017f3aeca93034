// Scans the postings of many query windows' words, and keeps those whose context also matches.
#pragma once

#include "protein/dictionary.h"
#include "protein/words.h"

namespace kinseq::protein {

// The scores of one query window's context, by offset and class.
struct alignas(64) ContextScores {
  ContextScores(const Profile& query, int centre);

  int8_t by_class[kContextOffsets.size()][kClasses];
};

struct Match {
  uint32_t position;
  uint32_t window;
};

// Leaves in `matches`, in the order of `words`, the postings whose context scores what their word
// still needs. That score is the two residues inside the word and the best run outwards in each
// flank. Returns how many postings each word has.
std::vector<uint32_t> scan_postings(std::span<const Word> words, const ContextScores* windows,
                                    const Dictionary& dictionary, std::vector<Match>& matches);

}  // namespace kinseq::protein
