// Exact matches between two sequences. Both must be padded, and the padding must differ.
#pragma once

#include <bit>
#include <cstdint>

#include "common/simd.h"
#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

inline uint64_t lowest_bits(int count) { return count < 64 ? (1ull << count) - 1 : ~0ull; }

// Starts to fetch the codes within `reach` of a place.
inline void fetch_around(const uint8_t* place, int reach) {
  for (int at = -reach; at < reach; at += 64) __builtin_prefetch(place + at);
  __builtin_prefetch(place + reach - 1);
}

// Bit k is set where byte k of 64 is from 1 to 127. `vector_at` gives a vector from byte k on.
template <class VectorAt>
[[gnu::always_inline]] inline uint64_t bits_where(VectorAt&& vector_at) {
  uint64_t bits = 0;
  for (int at = 0; at < 64; at += simd::kBytes) {
    bits |= simd::greater_bits(simd::I8(vector_at(at)), simd::I8{}) << at;
  }
  return bits;
}

// Bit k is set where a[k] differs from b[k], for k below 64.
inline uint64_t differences(const uint8_t* a, const uint8_t* b) {
  return bits_where([&](int at) { return simd::load(a + at) ^ simd::load(b + at); });
}

inline uint64_t differences(const uint8_t* a, uint8_t code) {
  return bits_where([&](int at) { return simd::load(a + at) ^ code; });
}

// Bit k is set where codes[k] is an ambiguous letter.
inline uint64_t ambiguous_letters(const uint8_t* codes) {
  static constexpr auto kAmbiguous = table_of<int8_t>(is_ambiguous);
  const simd::Table32 ambiguous(kAmbiguous.data());
  return bits_where([&](int at) { return ambiguous[simd::load(codes + at)]; });
}

inline int count_ambiguous(const uint8_t* codes, Interval range) {
  int count = 0;
  for (int at = range.begin; at < range.end; at += 64) {
    count += std::popcount(ambiguous_letters(codes + at) & lowest_bits(range.end - at));
  }
  return count;
}

inline int count_differences(const uint8_t* a, const uint8_t* b, int length) {
  int count = 0;
  for (int at = 0; at < length; at += 64) {
    count += std::popcount(differences(a + at, b + at) & lowest_bits(length - at));
  }
  return count;
}

// How many codes are equal from a[0] and b[0] on, up to `most`.
inline int matches_from(const uint8_t* a, const uint8_t* b, int most) {
  for (int length = 0; length < most; length += 64) {
    if (const uint64_t bits = differences(a + length, b + length)) {
      return std::min(most, length + std::countr_zero(bits));
    }
  }
  return most;
}

// How many codes are equal from a[-1] and b[-1] back, up to `most`.
inline int matches_before(const uint8_t* a, const uint8_t* b, int most) {
  for (int length = 0; length < most; length += 64) {
    if (const uint64_t bits = differences(a - length - 64, b - length - 64)) {
      return std::min(most, length + std::countl_zero(bits));
    }
  }
  return most;
}

}  // namespace kinseq::nucleotide
