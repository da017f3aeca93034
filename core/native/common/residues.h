// Residue codes, the same for both molecules and on disk: A to Z are 1 to 26.
#pragma once

#include <cstdint>
#include <span>

namespace kinseq {

using Residues = std::span<const uint8_t>;

inline constexpr int kCodes = 32;
inline constexpr uint8_t kSeparator = 0;
inline constexpr uint8_t kStop = 27;
// Separators before a segment's first residue and after its last, so vector loads may overhang.
inline constexpr int kPadding = 256;

constexpr uint8_t code_of(char letter) { return letter == '*' ? kStop : letter & 31; }
constexpr char letter_of(uint8_t code) {
  return code == kStop ? '*' : static_cast<char>(64 + code);
}

}  // namespace kinseq
