// A row of the band: a fixed number of lanes, whatever the width of the machine's vectors.
#pragma once

#include <bit>
#include <functional>
#include <utility>

#include "common/simd.h"
#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

// Arithmetic wraps, so the caller must leave room.
template <class T, int kCount>
class Lanes {
  static constexpr int kPartLanes = std::min(kCount, simd::kLanes<T>), kParts = kCount / kPartLanes;
  typedef T Part __attribute__((vector_size(kPartLanes * sizeof(T))));

 public:
  Lanes() = default;
  explicit Lanes(int value) {
    for (Part& part : parts_) part = Part{} + T(value);
  }

  static Lanes load(const T* from) {
    return made_by([&](int p) {
      Part part;
      std::memcpy(&part, from + p * kPartLanes, sizeof part);
      return part;
    });
  }
  void store(T* to) const {
    for (int p = 0; p < kParts; ++p) {
      const Part part = parts_[p];
      std::memcpy(to + p * kPartLanes, &part, sizeof part);
    }
  }

  // Applies a function of vectors to the same lanes of each row.
  template <class Function, class... Others>
  [[gnu::always_inline]] static Lanes each(Function function, const Others&... rows) {
    return made_by([&](int p) { return function(rows.parts_[p]...); });
  }
  friend Lanes operator+(const Lanes& a, const Lanes& b) { return each(std::plus(), a, b); }
  friend Lanes operator-(const Lanes& a, const Lanes& b) { return each(std::minus(), a, b); }
  friend Lanes max(const Lanes& a, const Lanes& b) {
    return each([](Part x, Part y) { return simd::max(x, y); }, a, b);
  }

  // Lane l of the result is lane l + kBy, which is 1 or -1, or `outside` where there is none.
  template <int kBy>
  [[gnu::always_inline]] Lanes neighbours(const Lanes& outside) const {
    return made_by([&](int p) {
      const Part next = 0 <= p + kBy && p + kBy < kParts ? parts_[p + kBy] : outside.parts_[p];
      return kBy > 0 ? window<1>(parts_[p], next) : window<kPartLanes - 1>(next, parts_[p]);
    });
  }

  int largest() const {
    Part top = parts_[0];
    for (const Part part : parts_) top = simd::max(top, part);
    return fold<kPartLanes / 2>(top);
  }

  // From the first to the last lane that is greater than `value`; empty if none is.
  Interval span_above(int value) const {
    Interval span{0, 0};
    for (int first = 0; first < kCount; first += 64) {
      const uint64_t bits = above(value, first / kPartLanes);
      if (!bits) continue;
      if (!span.end) span.begin = first + std::countr_zero(bits);
      span.end = first + std::bit_width(bits);
    }
    return span;
  }

 private:
  // A bit for each of up to 64 lanes from a part on, set where the lane is greater than `value`.
  uint64_t above(int value, int first_part) const {
    uint64_t bits = 0;
    for (int p = 0; p < std::min(kParts, 64 / kPartLanes); ++p) {
      const Part part = parts_[first_part + p];
      if constexpr (sizeof(T) == 1) {
        const uint64_t wide = simd::greater_bits(widened(part), simd::splat<T>(value));
        bits |= (wide & ~0ull >> (64 - kPartLanes)) << p * kPartLanes;
      } else {
        for (int l = 0; l < kPartLanes; ++l)
          bits |= uint64_t(part[l] > value) << (p * kPartLanes + l);
      }
    }
    return bits;
  }

  template <class Make>
  [[gnu::always_inline]] static Lanes made_by(Make make) {
    Lanes row;
#pragma GCC unroll 8
    for (int p = 0; p < kParts; ++p) row.parts_[p] = make(p);
    return row;
  }

  // Lane k of the result is lane pick(k) of a followed by b.
  template <int kResultLanes, class Vector, class Pick>
  static auto shuffled(Vector a, Vector b, Pick) {
    return [&]<int... K>(std::integer_sequence<int, K...>) {
      return __builtin_shufflevector(a, b, Pick{}(K)...);
    }(std::make_integer_sequence<int, kResultLanes>{});
  }
  template <int kFirst>
  static Part window(Part low, Part high) {
    const auto pick = [](int k) { return k + kFirst; };
    if constexpr (simd::kBytes > 16) return shuffled<kPartLanes>(low, high, pick);
    // SSE2 can only shift zeros in.
    return shuffled<kPartLanes>(low, Part{}, pick) | shuffled<kPartLanes>(Part{}, high, pick);
  }
  template <class Vector>
  static simd::Vec<T> widened(Vector part) {
    if constexpr (sizeof part == simd::kBytes) {
      return part;
    } else {
      return widened(
          shuffled<2 * sizeof part / sizeof(T)>(part, Vector{}, [](int k) { return k; }));
    }
  }
  template <int kSpan>
  static int fold(Part part) {
    if constexpr (kSpan == 0) {
      return part[0];
    } else {
      const auto across = [](int k) { return simd::kBytes > 16 ? k ^ kSpan : k + kSpan; };
      const Part partners = shuffled<kPartLanes>(part, Part{}, across);
      return fold<kSpan / 2>(simd::max(part, partners));
    }
  }

  Part parts_[kParts];
};

}  // namespace kinseq::nucleotide
