// BLAST's nucleotide scores, in whole units.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>

#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

inline constexpr int kNeverEnough = std::numeric_limits<int>::max();

// A gap of length k costs gap_open + k × gap_extend. Megablast's costs of 0/0 stand for
// reward / 2 - penalty a base, which may be a half: then one point is two units.
struct Scoring {
  int units_per_point, reward, penalty, gap_open, gap_extend;
  // What a letter scores against one that may be the same base; the lower of the two counts.
  std::array<int, kCodes> agreement;
  std::array<int8_t, kCodes> byte_agreement;

  Scoring(int match, int mismatch, int open, int extend)
      : units_per_point(open == 0 && extend == 0 && match % 2 ? 2 : 1),
        reward(match * units_per_point),
        penalty(mismatch * units_per_point),
        gap_open(open),
        gap_extend(open == 0 && extend == 0 ? reward / 2 - penalty : extend) {
    for (int code = 0; code < kCodes; ++code) {
      const int choices = std::max(1, std::popcount<unsigned>(kBaseSets[code]));
      const double mean = double(match + (choices - 1) * mismatch) / choices;
      byte_agreement[code] = agreement[code] = std::lround(mean) * units_per_point;
    }
  }

  // The same, but with every ambiguous letter a mismatch.
  Scoring without_ambiguity() const {
    Scoring strict = *this;
    for (int code = 0; code < kCodes; ++code) {
      if (base_number(code) == kNoBase)
        strict.byte_agreement[code] = strict.agreement[code] = penalty;
    }
    return strict;
  }

  int pair(uint8_t a, uint8_t b) const {
    return kBaseSets[a] & kBaseSets[b] ? std::min(agreement[a], agreement[b]) : penalty;
  }
  // `pair` as a table of 32 × 32.
  std::array<int32_t, kCodes * kCodes> matrix() const {
    std::array<int32_t, kCodes * kCodes> matrix;
    for (int cell = 0; cell < kCodes * kCodes; ++cell)
      matrix[cell] = pair(cell / kCodes, cell % kCodes);
    return matrix;
  }
  int gap(int length) const { return gap_open + length * gap_extend; }
  bool linear() const { return gap_open == 0; }
};

}  // namespace kinseq::nucleotide
