// Arithmetic on one float for each residue code. Lanes never mix, except in `sum`, which folds
// them in a fixed order; so every vector width gives the same bits.
#pragma once

#include <cstddef>

#include "common/simd.h"
#include "composition/adjust.h"

namespace kinseq {

class ByCode {
 public:
  using Floats = simd::Vec<float>;
  static constexpr int kWidth = simd::kLanes<float>, kParts = kCodes / kWidth;

  ByCode() = default;
  ByCode(float value) : ByCode(from([&](int) { return simd::splat<float>(value); })) {}
  ByCode(const CodeRow& row) : ByCode(from([&](int k) { return simd::load(&row[k * kWidth]); })) {}

  template <class Part>
  [[gnu::always_inline]] static ByCode from(Part part) {
    return [&]<int... K>(std::integer_sequence<int, K...>) __attribute__((always_inline)) {
      ByCode lanes;
      ((lanes.parts[K] = part(K)), ...);
      return lanes;
    }(std::make_integer_sequence<int, kParts>{});
  }

  float operator[](int code) const { return parts[code / kWidth][code % kWidth]; }
  void set(int code, float value) { parts[code / kWidth][code % kWidth] = value; }

  Floats parts[kParts];
};

using ByCodePair = std::array<ByCode, kCodes>;

#define KINSEQ_LANEWISE(name, expression)                                       \
  [[gnu::always_inline]] inline ByCode name(const ByCode& x, const ByCode& y) { \
    return ByCode::from([&](int k) {                                            \
      const auto a = x.parts[k], b = y.parts[k];                                \
      return expression;                                                        \
    });                                                                         \
  }
KINSEQ_LANEWISE(operator+, a + b)
KINSEQ_LANEWISE(operator-, a - b)
KINSEQ_LANEWISE(operator*, (a * b))
KINSEQ_LANEWISE(operator/, a / b)
KINSEQ_LANEWISE(smaller, simd::min(a, b))
KINSEQ_LANEWISE(distance_between, simd::max(a - b, b - a))
#undef KINSEQ_LANEWISE

inline float sum(const ByCode& lanes) {
  using Four = float __attribute__((vector_size(16)));
  Four f[8];
  std::memcpy(f, lanes.parts, sizeof f);
  const Four folded = ((f[0] + f[4]) + (f[2] + f[6])) + ((f[1] + f[5]) + (f[3] + f[7]));
  return (folded[0] + folded[2]) + (folded[1] + folded[3]);
}

// e^x to about 3 parts in a million, for |x| below 87.
[[gnu::always_inline]] inline ByCode exp(const ByCode& lanes) {
  using Bits = simd::Vec<uint32_t>;
  return ByCode::from([&](int k) {
    constexpr float kRounder = 12582912.0f;  // adding it leaves the nearest integer in the low bits
    const auto x = lanes.parts[k], shifted = x * 1.44269504f + kRounder;
    const auto r = x - (shifted - kRounder) * 0.693147181f;
    const auto series = 1 + r * (1 + r * (0.5f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f)))));
    return (ByCode::Floats)((Bits)series + ((Bits)shifted << 23));
  });
}

// ln x to about 1e-7, for positive x; finite at 0.
[[gnu::always_inline]] inline ByCode log(const ByCode& lanes) {
  return ByCode::from([&](int k) {
    const auto bits = (simd::I32)lanes.parts[k];
    const auto exponent = (bits - 0x3f3504f3) >> 23;  // the bits of √½
    const auto mantissa = (ByCode::Floats)(bits - exponent * (1 << 23));
    const auto t = (mantissa - 1) / (mantissa + 1), square = t * t;
    const auto series = 2 + square * (2 / 3.f + square * (2 / 5.f + square * (2 / 7.f)));
    return __builtin_convertvector(exponent, ByCode::Floats) * 0.693147181f + t * series;
  });
}

// Rounds halves away from zero.
inline void store_rounded(int32_t* to, const ByCode& lanes) {
  for (const auto x : lanes.parts) {
    const auto half = simd::splat<float>(0.5f);
    simd::store(to, __builtin_convertvector(x + (x < 0 ? -half : half), simd::I32));
    to += ByCode::kWidth;
  }
}

}  // namespace kinseq
