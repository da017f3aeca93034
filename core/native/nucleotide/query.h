// A query, masked and laid out for the search.
#pragma once

#include <optional>
#include <vector>

#include "common/control.h"
#include "nucleotide/dust.h"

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

// One strand of a query. The minus strand is its reverse complement.
struct Strand {
  bool minus;
  int length;
  Padded codes;     // as they are scored
  Padded exact;     // kUnmatched for all but A, C, G and T
  Padded seedable;  // kUnmatched also where no seed may lie
};

inline constexpr int kTandemCopies = 32;

struct Masking {
  std::optional<DustSettings> dust;
  bool soft = true;
  // Deeper than this many copies into a tandem repeat there are no seeds.
  int tandem_copies = kTandemCopies;
};

// Adds kMasked to the codes that DUST masks.
void mark_simple_sequence(std::span<uint8_t> marked, DustSettings settings, const Control& control);

// `marked` holds residue codes, with kMasked added where they are masked.
Strand lay_out_strand(Residues marked, bool minus, const Masking& masking);

}  // namespace kinseq::nucleotide
