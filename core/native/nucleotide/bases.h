// What residue codes mean as nucleotides.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

#include "common/residues.h"

namespace kinseq::nucleotide {

// IUPAC's letters, each at the index whose bits 0 to 3 say whether it may be A, C, G and T.
inline constexpr std::string_view kLetterOfSet = "@ACMGRSVTWYHKDBN";

// The set of bases that each code stands for. It is empty for the separator.
inline constexpr auto kBaseSets = [] {
  std::array<int8_t, kCodes> sets{};
  for (int set = 1; set < 16; ++set) sets[code_of(kLetterOfSet[set])] = set;
  return sets;
}();

inline constexpr auto kComplements = [] {
  std::array<uint8_t, kCodes> complements{};
  for (int code = 0; code < kCodes; ++code) {
    const int set = kBaseSets[code];
    const int mirrored = (set & 1) << 3 | (set & 2) << 1 | (set & 4) >> 1 | (set & 8) >> 3;
    complements[code] = set ? code_of(kLetterOfSet[mirrored]) : code;
  }
  return complements;
}();

// A, C, G and T are 0 to 3. Any other code is kNoBase, whose two low bits read as A.
inline constexpr uint8_t kNoBase = 4;
inline constexpr auto kBaseNumbers = [] {
  std::array<uint8_t, kCodes> numbers{};
  numbers.fill(kNoBase);
  for (int base = 0; base < 4; ++base) numbers[code_of("ACGT"[base])] = base;
  return numbers;
}();

constexpr uint8_t base_number(uint8_t code) { return kBaseNumbers[code % kCodes]; }

template <class T>
constexpr std::array<T, kCodes> table_of(auto value_of_code) {
  std::array<T, kCodes> table{};
  for (int code = 0; code < kCodes; ++code) table[code] = value_of_code(code);
  return table;
}

// Whether a code stands for more than one base.
constexpr bool is_ambiguous(uint8_t code) { return std::popcount<uint8_t>(kBaseSets[code]) > 1; }

// A half-open range of positions.
struct Interval {
  int begin, end;
};

}  // namespace kinseq::nucleotide
