// Exact matches between two sequences. Both must be padded, and the padding must differ.
#pragma once

#include <bit>
#include <cstdint>

#include "common/simd.h"

namespace kinseq::nucleotide {

inline uint64_t lowest_bits(int count) { return count < 64 ? (1ull << count) - 1 : ~0ull; }

// Starts to fetch the codes within `reach` of a place.
inline void fetch_around(const uint8_t* place, int reach) {
  for (int at = -reach; at < reach; at += 64) __builtin_prefetch(place + at);
  __builtin_prefetch(place + reach - 1);
}

// Bit k is set where a[k] differs from b[k], for k below 64.
inline uint64_t differences(const uint8_t* a, const uint8_t* b) {
  uint64_t bits = 0;
  for (int at = 0; at < 64; at += simd::kBytes) {
    bits |= simd::greater_bits((simd::I8)(simd::load(a + at) ^ simd::load(b + at)), simd::I8{})
            << at;
  }
  return bits;
}

inline uint64_t differences(const uint8_t* a, uint8_t code) {
  uint64_t bits = 0;
  for (int at = 0; at < 64; at += simd::kBytes) {
    bits |= simd::greater_bits((simd::I8)(simd::load(a + at) ^ code), simd::I8{}) << at;
  }
  return bits;
}

inline int count_differences(const uint8_t* a, const uint8_t* b, int length) {
  int count = 0;
  for (int at = 0; at < length; at += 64) {
    count += std::popcount(differences(a + at, b + at) & lowest_bits(length - at));
  }
  return count;
}

// How many codes are equal from a[0] and b[0] on.
inline int matches_from(const uint8_t* a, const uint8_t* b) {
  for (int length = 0;; length += 64) {
    if (const uint64_t bits = differences(a + length, b + length)) {
      return length + std::countr_zero(bits);
    }
  }
}

// How many codes are equal from a[-1] and b[-1] back.
inline int matches_before(const uint8_t* a, const uint8_t* b) {
  for (int length = 0;; length += 64) {
    if (const uint64_t bits = differences(a - length - 64, b - length - 64)) {
      return length + std::countl_zero(bits);
    }
  }
}

}  // namespace kinseq::nucleotide
