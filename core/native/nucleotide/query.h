// A query, masked and laid out for the search.
#pragma once

#include <vector>

#include "common/control.h"
#include "nucleotide/dust.h"
#include "nucleotide/repeats.h"

namespace kinseq::nucleotide {

// Codes with separators on both sides, as a segment has, so that vector loads may overhang.
class Padded {
 public:
  Padded(size_t size, uint8_t fill) : codes_(size + 2 * kPadding, fill) {}

  uint8_t* data() { return codes_.data() + kPadding; }
  const uint8_t* data() const { return codes_.data() + kPadding; }
  Residues view() const { return {data(), codes_.size() - 2 * kPadding}; }

 private:
  std::vector<uint8_t> codes_;
};

// Equals no subject's code, not even the separator, and reads as no base.
inline constexpr uint8_t kUnmatched = 31;

// A byte of Strand::bases holds a letter's set of bases in its low half, and again in its high half
// if a seed may lie on the letter. It is 0 in the padding and among too many ambiguous letters.
inline constexpr uint8_t kAnyBases = 0x0f, kSeedableBases = 0xf0;

// One strand of a query. The minus strand is its reverse complement.
struct Strand {
  // `marked` holds residue codes, with kMasked added where they are masked.
  Strand(Residues marked, bool minus, bool soft_masking, int repeat_copies);

  bool minus;
  int length;
  bool has_ambiguous = false;
  Padded codes;  // as they are scored
  Padded exact;  // kUnmatched for all but A, C, G and T
  Padded bases;
  TandemRepeats repeats;
};

// Adds kMasked to the codes that DUST masks.
void mark_simple_sequence(std::span<uint8_t> marked, DustSettings settings, const Control& control);

}  // namespace kinseq::nucleotide
