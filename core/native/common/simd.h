// The one thin vector layer. Arithmetic, comparisons and `mask ? a : b` come from the compiler's
// vector extension; only what that cannot say is written per instruction set.
// Binding files are compiled once for all instruction sets and must not include this header.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#if defined(KINSEQ_AVX512)
#include <immintrin.h>
#define KINSEQ_VECTOR_BYTES 64
#define KINSEQ_X86(name) _mm512_##name
#define KINSEQ_X86_VECTOR __m512i
#elif defined(KINSEQ_AVX2)
#include <immintrin.h>
#define KINSEQ_VECTOR_BYTES 32
#define KINSEQ_X86(name) _mm256_##name
#define KINSEQ_X86_VECTOR __m256i
#else
#define KINSEQ_VECTOR_BYTES 16
#endif
#if defined(KINSEQ_NEON)
#include <arm_neon.h>
#endif

namespace kinseq::simd {

inline constexpr int kBytes = KINSEQ_VECTOR_BYTES;

template <class T>
struct VectorOf {
  typedef T type __attribute__((vector_size(kBytes)));
};
template <class T>
using Vec = typename VectorOf<T>::type;
template <class V>
using Lane = std::remove_cvref_t<decltype(std::declval<V>()[0])>;
template <class T>
inline constexpr int kLanes = kBytes / sizeof(T);

using I8 = Vec<int8_t>;
using U8 = Vec<uint8_t>;
using I16 = Vec<int16_t>;
using I32 = Vec<int32_t>;

template <class T>
inline Vec<T> load(const T* from) {
  Vec<T> v;
  std::memcpy(&v, from, sizeof v);
  return v;
}

template <class T>
inline void store(T* to, Vec<T> v) {
  std::memcpy(to, &v, sizeof v);
}

template <class T>
inline Vec<T> splat(std::type_identity_t<T> value) {
  return Vec<T>{} + value;
}

template <class T>
inline Vec<T> lane_numbers() {
  return []<int... K>(std::integer_sequence<int, K...>) {
    return Vec<T>{K...};
  }(std::make_integer_sequence<int, kLanes<T>>{});
}

template <class V>
inline V max(V a, V b) {
  return a > b ? a : b;
}

template <class V>
inline V min(V a, V b) {
  return a < b ? a : b;
}

// Saturating for 8-bit and signed 16-bit lanes; plain for 32-bit lanes.
template <class V>
inline V adds(V a, V b) {
  using T = Lane<V>;
  if constexpr (sizeof(T) >= 4) {
    return a + b;
  } else {
#if defined(KINSEQ_X86)
    const auto x = (KINSEQ_X86_VECTOR)a, y = (KINSEQ_X86_VECTOR)b;
    if constexpr (sizeof(T) == 2) return (V)KINSEQ_X86(adds_epi16)(x, y);
    return (V)(std::is_signed_v<T> ? KINSEQ_X86(adds_epi8)(x, y) : KINSEQ_X86(adds_epu8)(x, y));
#elif defined(KINSEQ_NEON)
    if constexpr (sizeof(T) == 2) return (V)vqaddq_s16((int16x8_t)a, (int16x8_t)b);
    if constexpr (std::is_signed_v<T>) return (V)vqaddq_s8((int8x16_t)a, (int8x16_t)b);
    return (V)vqaddq_u8((uint8x16_t)a, (uint8x16_t)b);
#else
    const V lowest = splat<T>(std::numeric_limits<T>::min()) - min(b, V{});
    const V highest = splat<T>(std::numeric_limits<T>::max()) - max(b, V{});
    return min(max(a, lowest), highest) + b;
#endif
  }
}

template <class V>
inline V subs(V a, V b) {
  using T = Lane<V>;
  if constexpr (sizeof(T) >= 4) {
    return a - b;
  } else {
#if defined(KINSEQ_X86)
    const auto x = (KINSEQ_X86_VECTOR)a, y = (KINSEQ_X86_VECTOR)b;
    if constexpr (sizeof(T) == 2) return (V)KINSEQ_X86(subs_epi16)(x, y);
    return (V)(std::is_signed_v<T> ? KINSEQ_X86(subs_epi8)(x, y) : KINSEQ_X86(subs_epu8)(x, y));
#elif defined(KINSEQ_NEON)
    if constexpr (sizeof(T) == 2) return (V)vqsubq_s16((int16x8_t)a, (int16x8_t)b);
    if constexpr (std::is_signed_v<T>) return (V)vqsubq_s8((int8x16_t)a, (int8x16_t)b);
    return (V)vqsubq_u8((uint8x16_t)a, (uint8x16_t)b);
#else
    const V lowest = splat<T>(std::numeric_limits<T>::min()) + max(b, V{});
    const V highest = splat<T>(std::numeric_limits<T>::max()) + min(b, V{});
    return min(max(a, lowest), highest) - b;
#endif
  }
}

// Bit k is set where a[k] > b[k]. For signed 8-bit lanes.
inline uint64_t greater_bits(I8 a, I8 b) {
#if defined(KINSEQ_AVX512)
  return _mm512_cmpgt_epi8_mask((__m512i)a, (__m512i)b);
#elif defined(KINSEQ_AVX2)
  return static_cast<uint32_t>(_mm256_movemask_epi8((__m256i)(a > b)));
#else
  // The multiplication gathers one bit of each byte into the top byte.
  const auto halves = (Vec<uint64_t>)(a > b) & 0x8040201008040201;
  return (halves[0] * 0x0101010101010101 >> 56) | (halves[1] * 0x0101010101010101 >> 56 << 8);
#endif
}

// Bit k is set where the 32-bit lane k is 0.
inline uint32_t zero_bits(Vec<uint32_t> v) {
#if defined(KINSEQ_AVX512)
  return _mm512_testn_epi32_mask((__m512i)v, (__m512i)v);
#elif defined(KINSEQ_AVX2)
  return _mm256_movemask_ps((__m256)(v == 0));
#else
  const I32 bits = (v == 0) & I32{1, 2, 4, 8};
  return bits[0] | bits[1] | bits[2] | bits[3];
#endif
}

// Whether a[k] > b[k] in any signed lane.
template <class V>
inline bool any_greater(V a, V b) {
#if defined(KINSEQ_AVX512)
  if constexpr (sizeof(Lane<V>) == 1) return _mm512_cmpgt_epi8_mask((__m512i)a, (__m512i)b);
  if constexpr (sizeof(Lane<V>) == 2) return _mm512_cmpgt_epi16_mask((__m512i)a, (__m512i)b);
  return _mm512_cmpgt_epi32_mask((__m512i)a, (__m512i)b);
#elif defined(KINSEQ_AVX2)
  return _mm256_movemask_epi8((__m256i)(a > b));
#else
  const auto halves = (Vec<uint64_t>)(a > b);
  return halves[0] | halves[1];
#endif
}

// Lane k of the result is lane pick(k) of a followed by b.
template <class V, class Pick>
inline V permute(V a, V b, Pick) {
  return [&]<int... K>(std::integer_sequence<int, K...>) {
    return __builtin_shufflevector(a, b, Pick{}(K)...);
  }(std::make_integer_sequence<int, kLanes<Lane<V>>>{});
}

// Moves lane k to lane k + N; the top N lanes of `below` come in at the bottom.
template <int N = 1, class V>
inline V shift_up(V v, V below) {
  return permute(below, v, [](int k) { return k + kLanes<Lane<V>> - N; });
}

// Moves lane k to lane k - N; the bottom N lanes of `above` come in at the top.
template <int N = 1, class V>
inline V shift_down(V v, V above) {
  return permute(v, above, [](int k) { return k + N; });
}

template <class V, int Span = kLanes<Lane<V>> / 2>
inline Lane<V> largest(V v) {
  if constexpr (Span == 0) {
    return v[0];
  } else {
    return largest<V, Span / 2>(max(v, permute(v, v, [](int k) { return k ^ Span; })));
  }
}

// A table of 16 bytes, looked up in every lane at once. Indices must be below 16.
class Table16 {
 public:
  Table16() = default;
  explicit Table16(const int8_t* entries) {
#if defined(KINSEQ_AVX512)
    entries_ = (I8)_mm512_maskz_broadcast_i32x4(0xffff, _mm_loadu_si128((const __m128i*)entries));
#elif defined(KINSEQ_AVX2)
    entries_ = (I8)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i*)entries));
#else
    entries_ = load(entries);
#endif
  }

  I8 operator[](U8 index) const {
#if defined(KINSEQ_X86)
    return (I8)KINSEQ_X86(shuffle_epi8)((KINSEQ_X86_VECTOR)entries_, (KINSEQ_X86_VECTOR)index);
#elif defined(KINSEQ_NEON)
    return (I8)vqtbl1q_s8((int8x16_t)entries_, (uint8x16_t)index);
#else
    I8 found{};
    for (int k = 0; k < kBytes; ++k) found[k] = entries_[index[k] & 15];
    return found;
#endif
  }

 private:
  I8 entries_;
};

// A table of 32 bytes, one for each residue code. Indices must be below 32.
class Table32 {
 public:
  Table32() = default;
#if defined(KINSEQ_AVX512)
  explicit Table32(const int8_t* entries)
      : entries_(_mm512_maskz_broadcast_i64x4(0xff, _mm256_loadu_si256((const __m256i*)entries))) {}
  I8 operator[](U8 index) const {
    return (I8)_mm512_maskz_permutexvar_epi8(~0ull, (__m512i)index, entries_);
  }

 private:
  __m512i entries_;
#else
  explicit Table32(const int8_t* entries) : low_(entries), high_(entries + 16) {}
  I8 operator[](U8 index) const {
#if defined(KINSEQ_AVX2)
    // A shuffle gives 0 where the index's top bit is set.
    return low_[index + 0x70] | high_[index - 16];
#else
    return (I8)index > 15 ? high_[index & 15] : low_[index & 15];
#endif
  }

 private:
  Table16 low_, high_;
#endif
};

// Consecutive tables of 32 bytes, as many as one look-up can reach. An index is a residue code plus
// 32 times the number of its table.
#if defined(KINSEQ_AVX512)
class Tables32 {
 public:
  static constexpr int kCount = 4;

  explicit Tables32(const int8_t* entries) : low_(load(entries)), high_(load(entries + kBytes)) {}
  I8 operator[](U8 index) const {
    return (I8)_mm512_permutex2var_epi8((__m512i)low_, (__m512i)index, (__m512i)high_);
  }

 private:
  I8 low_, high_;
};
#else
struct Tables32 : Table32 {
  static constexpr int kCount = 1;

  using Table32::Table32;
};
#endif

// Interleaves the bytes of a and b, from the low or the high half of each 16.
template <bool High>
inline U8 interleave(U8 a, U8 b) {
  return permute(
      a, b, [](int lane) { return lane / 16 * 16 + lane % 16 / 2 + High * 8 + lane % 2 * kBytes; });
}

// A table of 32 16-bit values, looked up for two vectors of residue codes at once.
class WideTable32 {
 public:
  void assign(const int32_t* entries, int addend) {
    for (int k = 0; k < 32; ++k)
      low_[k] = entries[k] + addend, high_[k] = (entries[k] + addend) >> 8;
  }

  static U8 index(I16 first, I16 second) {
    return permute((U8)first, (U8)second,
                   [](int lane) { return lane / 16 * 16 + lane % 8 * 2 + lane % 16 / 8 * kBytes; });
  }

  std::pair<I16, I16> operator[](U8 index) const {
    const U8 low = (U8)Table32(low_)[index], high = (U8)Table32(high_)[index];
    return {(I16)interleave<false>(low, high), (I16)interleave<true>(low, high)};
  }

 private:
  int8_t low_[32], high_[32];
};

// Turns one sequence per lane into one position per vector:
// columns[k][lane] = rows[lane][offset + k], for k below 16.
inline void transpose16(const uint8_t* const* rows, ptrdiff_t offset, U8* columns) {
  U8 v[16];
  for (int k = 0; k < 16; ++k) {
#if defined(KINSEQ_X86)
    const auto part = [&](int p) {
      return _mm_loadu_si128((const __m128i*)(rows[16 * p + k] + offset));
    };
#endif
#if defined(KINSEQ_AVX512)
    __m512i row = _mm512_zextsi128_si512(part(0));
    row = _mm512_mask_broadcast_i32x4(row, 0x00f0, part(1));
    row = _mm512_mask_broadcast_i32x4(row, 0x0f00, part(2));
    v[k] = (U8)_mm512_mask_broadcast_i32x4(row, 0xf000, part(3));
#elif defined(KINSEQ_AVX2)
    v[k] = (U8)_mm256_set_m128i(part(1), part(0));
#else
    v[k] = load(rows[k] + offset);
#endif
  }
  // Four rounds of interleaving transpose each 16 × 16 block.
#pragma GCC unroll 4
  for (int round = 0; round < 4; ++round) {
    U8 mixed[16];
#pragma GCC unroll 8
    for (int k = 0; k < 8; ++k) {
      mixed[2 * k] = interleave<false>(v[k], v[k + 8]);
      mixed[2 * k + 1] = interleave<true>(v[k], v[k + 8]);
    }
#pragma GCC unroll 16
    for (int k = 0; k < 16; ++k) v[k] = mixed[k];
  }
  for (int k = 0; k < 16; ++k) columns[k] = v[k];
}

}  // namespace kinseq::simd
