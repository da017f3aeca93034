#include "nucleotide/query.h"

#include <algorithm>

#include "common/alignments.h"

namespace kinseq::nucleotide {
namespace {

// A repeat is a chain of equal 12-base words, each close to the one before.
constexpr int kRepeatBases = 12;
constexpr int kLongestPeriod = 512;
constexpr int kChainBits = 11;

// Without this the seeds of a repeat grow as the product of its lengths in query and subject.
// The first copies are enough to start its alignments, which run on through the rest.
void mask_deep_repeats(Strand& strand, int copies) {
  struct Chain {
    uint32_t word;
    int last, links;
  };
  std::vector<Chain> chains(1 << kChainBits);
  uint32_t word = 0;
  for (int at = 0; at < strand.length; ++at) {
    word = (word * 4 + base_number(strand.codes.data()[at]) % 4) % (1 << 2 * kRepeatBases);
    if (at < kRepeatBases - 1 || strand.exact.data()[at] == kUnmatched) continue;
    Chain& chain = chains[word * 0x9e3779b1 >> (32 - kChainBits)];
    const bool linked = (chain.word == word) & (at - chain.last <= kLongestPeriod);
    chain = {word, at, linked * chain.links + 1};
    if (chain.links > copies) strand.seedable.data()[at] = kUnmatched;
  }
}

}  // namespace

void mark_simple_sequence(std::span<uint8_t> marked, DustSettings settings,
                          const Control& control) {
  for (const auto [begin, end] : dust(marked, settings, control)) {
    for (int at = begin; at < end; ++at) marked[at] |= kMasked;
  }
}

Strand lay_out_strand(Residues marked, bool minus, const Masking& masking) {
  const int length = marked.size();
  Strand strand{minus, length, Padded(length, kSeparator), Padded(length, kUnmatched),
                Padded(length, kUnmatched)};
  uint8_t *codes = strand.codes.data(), *exact = strand.exact.data();
  uint8_t* seedable = strand.seedable.data();
  for (int at = 0; at < length; ++at) {
    const uint8_t given = marked[minus ? length - 1 - at : at];
    const bool masked = given & kMasked;
    uint8_t code = minus ? kComplements[given % kCodes] : given % kCodes;
    if (!kBaseSets[code] || (masked && !masking.soft)) code = code_of('N');
    codes[at] = code;
    if (base_number(code) == kNoBase) continue;
    exact[at] = code;
    if (!masked) seedable[at] = code;
  }
  mask_deep_repeats(strand, masking.tandem_copies);
  return strand;
}

}  // namespace kinseq::nucleotide
