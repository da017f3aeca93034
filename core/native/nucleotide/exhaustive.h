// The search without seeds: Smith-Waterman over every subject.
#pragma once

#include <span>
#include <vector>

#include "nucleotide/pair.h"

namespace kinseq::nucleotide {

struct SubjectPath {
  int subject;
  Path path;
};

// The optimal local alignment with each subject, then the optimal ones beside it, and so on while
// they score `cutoff`. They come traced, in an order fixed by the sequences. Some may be parts of
// others, where a long subject was cut into windows. Empty subjects are skipped.
std::vector<SubjectPath> align_exhaustively(const Strand& query, std::span<const Residues> subjects,
                                            const Rules& rules, int cutoff, Control& control);

}  // namespace kinseq::nucleotide
