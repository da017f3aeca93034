// The twenty standard amino acids among the residue codes.
#pragma once

#include <array>

#include "common/residues.h"

namespace kinseq {

inline constexpr auto kStandardCodes = [] {
  std::array<uint8_t, 20> codes{};
  for (int k = 0; k < 20; ++k) codes[k] = code_of("ACDEFGHIKLMNPQRSTVWY"[k]);
  return codes;
}();

constexpr bool is_standard(uint8_t code) {
  constexpr uint32_t bits = [] {
    uint32_t all = 0;
    for (const uint8_t standard : kStandardCodes) all |= 1u << standard;
    return all;
  }();
  return bits >> (code & 31) & 1;
}

}  // namespace kinseq
