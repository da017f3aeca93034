// Translation of whole strands, in their three phases at once.
#pragma once

#include <array>

#include "common/control.h"
#include "common/residues.h"

namespace kinseq {

// A set of bases has a bit each for T, C, A and G, and is empty for the separator.
struct GeneticCode {
  std::span<const int8_t, kCodes> set_of_code;
  std::span<const uint8_t, 4096> residue_of_sets;  // the codon's first set is the highest
};

// Takes the strands (+1 or -1) of `bases` end to end, and writes the whole codons of each phase in
// turn. That is two residues fewer than the strands have bases.
void translate(Residues bases, std::span<const int> strands, GeneticCode code,
               std::span<uint8_t> residues, Control& control);

}  // namespace kinseq
