#include "nucleotide/repeats.h"

#include <algorithm>
#include <bit>

#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

void TandemRepeats::mark() const {
  // In a repeat that has diverged many words differ from copy to copy, so the bases after a deep
  // word are deep too. A short query has few seeds without that, and would lose those beside each
  // run of A.
  constexpr int kLongQuery = 100'000;
  const int bases_after_deep_word = query_length_ > kLongQuery ? 64 : 0;
  // Chains are kept in a hash table with enough slots that few displace one another.
  const int slot_bits = std::min<int>(std::bit_width<unsigned>(query_length_) + 3, 15);
  struct Chain {
    uint16_t check, links;  // the hashed word's other bits, and how many equal words there were
    int last_end;
  };
  const int length = codes_.size();
  if (length < copies_ + kRepeatWordBases) return;
  deep_.resize(length);
  std::vector<Chain> chains(1 << slot_bits);
  uint32_t word = 0;
  for (int end = 1, bases = 0, sequence_start = 0, deep_end = 0; end <= length; ++end) {
    const uint8_t code = codes_[end - 1];
    word = (word * 4 + base_number(code) % 4) % (1 << 2 * kRepeatWordBases);
    bases = base_number(code) == kNoBase ? 0 : bases + 1;
    if (code == kSeparator) sequence_start = end, deep_end = 0;
    if (end <= deep_end) deep_[end - 1] = true;
    if (bases < kRepeatWordBases) continue;
    const uint32_t hash = word * 0x9e3779b1;
    Chain& chain = chains[hash >> (32 - slot_bits)];
    const bool linked = (chain.check == uint16_t(hash)) &
                        (chain.last_end >= std::max(sequence_start, end - kLongestRepeatUnit));
    const int links = std::min(linked * chain.links + 1, 0xffff);
    chain = {uint16_t(hash), uint16_t(links), end};
    if (links <= copies_) continue;
    for (int at = std::max(deep_end, end - kRepeatWordBases); at < end; ++at) deep_[at] = true;
    deep_end = end + bases_after_deep_word;
  }
}

}  // namespace kinseq::nucleotide
