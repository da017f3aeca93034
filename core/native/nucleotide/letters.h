// The letters that the band's lanes compare, in the lanes' order and type.
#pragma once

#include <array>
#include <bit>
#include <limits>

#include "common/simd.h"
#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

// Letter x is origin[x × step], for x in [begin, end). The sequence must be padded.
struct Ray {
  const uint8_t* origin;
  int step, begin, end;

  uint8_t operator[](int x) const { return origin[ptrdiff_t(x) * step]; }
  Ray mirrored() const { return {origin, -step, 1 - end, 1 - begin}; }

  // Letters x onward, with separators past the ends.
  simd::U8 load(int x) const {
    using simd::I8, simd::U8, simd::kBytes;
    if (x + kBytes <= begin || x >= end) return U8{};
    U8 codes = simd::load(step > 0 ? origin + x : origin - x - (kBytes - 1));
    if (step < 0) codes = simd::permute(codes, codes, [](int lane) { return kBytes - 1 - lane; });
    if (begin <= x && x + kBytes <= end) return codes;
    const I8 lanes = simd::lane_numbers<int8_t>();
    const int8_t first = std::max(begin - x, 0), last = std::min(end - x, kBytes) - 1;
    return codes & (U8)(lanes >= first) & (U8)(lanes <= last);
  }
};

// A stretch of a ray, put through one or more tables and refilled as the band moves along.
template <class T, int kTables, int kNeeded>
class Letters {
 public:
  // Narrow bands are for short extensions, which should not pay for a long stretch.
  static constexpr int kSize = kNeeded < 32    ? 64
                               : kNeeded < 128 ? 256
                                               : 2 * std::bit_floor(kNeeded | 256u);
  static constexpr int kSlack = 8;
  static_assert(kNeeded + kSlack <= kSize);
  using Tables = std::array<const T*, kTables>;

  Letters(Ray ray, Tables tables) : ray_(ray), tables_(tables) {}

  // Letter x through the first table, with kNeeded from it on. Each further table's are kSize
  // later.
  const T* hold(int x, bool advancing) {
    if (x < first_ || x + kNeeded > first_ + kSize) {
      first_ = advancing ? x - kSlack : x + kNeeded + kSlack - kSize;
      fill();
    }
    return values_ + (x - first_);
  }

 private:
  void fill() {
    const Ray ray = ray_;
    const Tables tables = tables_;
    for (int at = 0, first = first_; at < kSize; at += simd::kBytes) {
      const simd::U8 codes = ray.load(first + at);
      for (int k = 0; k < kTables; ++k) {
        if constexpr (sizeof(T) == 1) {
          simd::store(values_ + k * kSize + at, simd::Table32(tables[k])[codes]);
        } else {
          for (int lane = 0; lane < simd::kBytes; ++lane)
            values_[k * kSize + at + lane] = tables[k][codes[lane]];
        }
      }
    }
  }

  alignas(64) T values_[kTables * kSize];
  Ray ray_;
  Tables tables_;
  int first_ = std::numeric_limits<int>::min() / 2;
};

}  // namespace kinseq::nucleotide
