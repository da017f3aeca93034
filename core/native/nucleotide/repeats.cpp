#include "nucleotide/repeats.h"

#include <algorithm>

#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

void TandemRepeats::mark() const {
  // These are deep too, because in a repeat that has diverged many words differ from copy to copy.
  constexpr int kBasesAfterDeepWord = 64;
  struct Chain {
    uint16_t check, links;  // the hashed word's other bits, and how many equal words there were
    int last_end;
  };
  const int length = codes_.size();
  if (length < copies_ + kRepeatWordBases) return;
  deep_.resize(length);
  std::vector<Chain> chains(1 << slot_bits_);
  uint32_t word = 0;
  for (int end = 1, bases = 0, sequence_start = 0, deep_end = 0; end <= length; ++end) {
    const uint8_t code = codes_[end - 1];
    word = (word * 4 + base_number(code) % 4) % (1 << 2 * kRepeatWordBases);
    bases = base_number(code) == kNoBase ? 0 : bases + 1;
    if (code == kSeparator) sequence_start = end, deep_end = 0;
    if (end <= deep_end) deep_[end - 1] = true;
    if (bases < kRepeatWordBases) continue;
    const uint32_t hash = word * 0x9e3779b1;
    Chain& chain = chains[hash >> (32 - slot_bits_)];
    const bool linked = (chain.check == uint16_t(hash)) &
                        (chain.last_end >= std::max(sequence_start, end - kLongestRepeatUnit));
    const int links = std::min(linked * chain.links + 1, 0xffff);
    chain = {uint16_t(hash), uint16_t(links), end};
    if (links <= copies_) continue;
    for (int at = std::max(deep_end, end - kRepeatWordBases); at < end; ++at) deep_[at] = true;
    deep_end = end + kBasesAfterDeepWord;
  }
}

}  // namespace kinseq::nucleotide
