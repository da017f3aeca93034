// Arithmetic on one float for each residue code. Every operation is written lane by lane, and sums
// fold in a fixed order, so the compiler may use any vector width and the bits stay the same.
#pragma once

#include <array>
#include <bit>

#include "common/residues.h"

namespace kinseq {

struct alignas(64) Row : std::array<float, kCodes> {};
using Table = std::array<Row, kCodes>;

template <class Lane>
[[gnu::always_inline]] inline Row each_code(Lane lane) {
  Row row;
#pragma GCC unroll 4
  for (int code = 0; code < kCodes; ++code) row[code] = lane(code);
  return row;
}

template <class Lane>
[[gnu::always_inline]] inline float sum_over_codes(Lane lane) {
  const Row row = each_code(lane);
  float folded[8];
  for (int k = 0; k < 8; ++k) folded[k] = (row[k] + row[k + 16]) + (row[k + 8] + row[k + 24]);
  for (int k = 0; k < 4; ++k) folded[k] += folded[k + 4];
  return (folded[0] + folded[2]) + (folded[1] + folded[3]);
}

// e^x to about 3 parts in a million, for |x| below 87.
[[gnu::always_inline]] inline float quick_exp(float x) {
  constexpr float kRounder = 12582912.0f;  // adding it leaves the nearest integer in the low bits
  const float shifted = x * 1.44269504f + kRounder;
  const float r = x - (shifted - kRounder) * 0.693147181f;
  const float series = 1 + r * (1 + r * (0.5f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f)))));
  return std::bit_cast<float>(std::bit_cast<uint32_t>(series) +
                              (std::bit_cast<uint32_t>(shifted) << 23));
}

// ln x to about 1e-7, for positive x; finite at 0.
[[gnu::always_inline]] inline float quick_log(float x) {
  const uint32_t bits = std::bit_cast<uint32_t>(x);
  const int32_t exponent = static_cast<int32_t>(bits - 0x3f3504f3) >> 23;  // the bits of √½
  const float mantissa = std::bit_cast<float>(bits - (static_cast<uint32_t>(exponent) << 23));
  const float t = (mantissa - 1) / (mantissa + 1), square = t * t;
  const float series = 2 + square * (2 / 3.f + square * (2 / 5.f + square * (2 / 7.f)));
  return static_cast<float>(exponent) * 0.693147181f + t * series;
}

}  // namespace kinseq
