#include "nucleotide/repeats.h"

#include <algorithm>

#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

void TandemRepeats::mark() const {
  // The table has many more slots than a unit has words, so that few chains displace one another.
  constexpr int kSlotBits = 16;
  struct Chain {
    uint32_t word;
    int last_end, links;
  };
  const int length = codes_.size();
  if (length < copies_ + kRepeatWordBases) return;
  deep_.resize(length);
  std::vector<Chain> chains(1 << kSlotBits);
  uint32_t word = 0;
  for (int end = 1, bases = 0, sequence_start = 0, marked_end = 0; end <= length; ++end) {
    const uint8_t code = codes_[end - 1];
    word = (word * 4 + base_number(code) % 4) % (1 << 2 * kRepeatWordBases);
    bases = base_number(code) == kNoBase ? 0 : bases + 1;
    if (code == kSeparator) sequence_start = end;
    if (bases < kRepeatWordBases) continue;
    Chain& chain = chains[word * 0x9e3779b1 >> (32 - kSlotBits)];
    const bool linked = (chain.word == word) &
                        (chain.last_end >= std::max(sequence_start, end - kLongestRepeatUnit));
    chain = {word, end, linked * chain.links + 1};
    if (chain.links <= copies_) continue;
    for (marked_end = std::max(marked_end, end - kRepeatWordBases); marked_end < end;) {
      deep_[marked_end++] = true;
    }
  }
}

}  // namespace kinseq::nucleotide
