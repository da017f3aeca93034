// The gapped kernel: X-drop extension from a fixed corner, in a band that follows the alignment.
//
// Cell (i, j) has used i query and j subject letters. It lies on antidiagonal i + j and diagonal
// j - i. An antidiagonal's cells depend only on the two before it, so they fill a vector. The band
// has 64 lanes on every instruction set, which is 128 diagonals. It advances a block of 16
// antidiagonals at a time; a cell dies if it is more than x_drop below the best of earlier blocks.
//
// Lanes hold scores relative to that best, so 8 bits serve for an alignment of any length if
// `fits_bytes` says so. Otherwise 32 bits give the same answers. Letters past a sequence's end
// are mismatches, and so never part of a best alignment.
#pragma once

#include <array>
#include <bit>

#include "common/simd.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

inline constexpr int kBandLanes = 64;
inline constexpr int kBlockSteps = 16;
inline constexpr int kDead = -128;

inline bool fits_bytes(const Scoring& scoring, int x_drop) {
  return kDead + 1 + x_drop + kBlockSteps / 2 * scoring.reward <= 127 && scoring.gap(1) <= 127 &&
         scoring.penalty >= -127;
}

// Letter x is origin[x × step], for x in [begin, end). The sequence must be padded.
struct Ray {
  const uint8_t* origin;
  int step, begin, end;

  uint8_t operator[](int x) const { return origin[ptrdiff_t(x) * step]; }
  Ray mirrored() const { return {origin, -step, 1 - end, 1 - begin}; }
};

// A stretch of a ray in the form that the lanes score, refilled as the band moves along.
template <class T>
class Letters {
 public:
  static constexpr int kSize = 192, kNeeded = kBandLanes + kBlockSteps / 2, kSlack = 8;
  alignas(64) T base_sets[kSize], agreements[kSize];

  Letters(Ray ray, const Scoring& scoring) : ray_(ray), scoring_(scoring) {}

  // Where letter x is in the arrays, with all that a block needs after it.
  int hold(int x, bool advancing) {
    if (x < first_ || x + kNeeded > first_ + kSize) {
      first_ = advancing ? x - kSlack : x + kNeeded + kSlack - kSize;
      fill();
    }
    return x - first_;
  }

 private:
  void fill() {
    if constexpr (sizeof(T) == 1) {
      const simd::Table32 set_of(kBaseSets.data()), agreement_of(scoring_.byte_agreement.data());
      for (int at = 0; at < kSize; at += simd::kBytes) {
        const simd::U8 codes = load_codes(first_ + at);
        simd::store(base_sets + at, set_of[codes]);
        simd::store(agreements + at, agreement_of[codes]);
      }
    } else {
      for (int at = 0, x = first_; at < kSize; ++at, ++x) {
        const uint8_t code = ray_.begin <= x && x < ray_.end ? ray_[x] : kSeparator;
        base_sets[at] = kBaseSets[code];
        agreements[at] = scoring_.agreement[code];
      }
    }
  }

  simd::U8 load_codes(int x) const {
    using namespace simd;
    if (x + kBytes <= ray_.begin || x >= ray_.end) return U8{};
    U8 codes = load(ray_.step > 0 ? ray_.origin + x : ray_.origin - x - (kBytes - 1));
    if (ray_.step < 0) codes = permute(codes, codes, [](int lane) { return kBytes - 1 - lane; });
    I8 lanes;
    for (int lane = 0; lane < kBytes; ++lane) lanes[lane] = lane;
    const int8_t begin = std::max(ray_.begin - x, 0), end = std::min(ray_.end - x, kBytes);
    return codes & (U8)(lanes >= begin) & (U8)(lanes < end);
  }

  Ray ray_;
  const Scoring& scoring_;
  int first_ = std::numeric_limits<int>::min() / 2;
};

// The cells of one block. Row r is antidiagonal 16 × (the block's number) + r + 1.
template <class T>
struct Block {
  alignas(64) T cells[kBlockSteps][kBandLanes];
  int first_diagonal;  // of lane 0 on even antidiagonals; on odd ones it is one more
  int zero_score;      // what a lane holding 0 scores
};

template <class T, bool kAffine>
class Band {
  using V = simd::Vec<T>;
  static constexpr int kLanes = simd::kLanes<T>, kParts = kBandLanes / kLanes;
  using Row = std::array<V, kParts>;

 public:
  // All that the next block depends on.
  struct Front {
    Row even, odd;
    // The best score ending in a gap that has only subject letters, or only query letters.
    Row subject_only, query_only;
    int blocks = 0, first_diagonal = -kBandLanes, best = 0;
  };

  Band(Ray query, Ray subject, const Scoring& scoring, int x_drop)
      : query_(query.mirrored(), scoring),
        subject_(subject, scoring),
        scoring_(scoring),
        best_lane_(kDead + 1 + x_drop) {}

  Front start() const {
    Front front;
    for (Row* row : {&front.even, &front.odd, &front.subject_only, &front.query_only}) {
      row->fill(dead());
    }
    front.even[kBandLanes / 2 / kLanes][kBandLanes / 2 % kLanes] = best_lane_;
    return front;
  }

  // Computes the next block. Returns the diagonals that are still alive, an empty range if none.
  [[gnu::always_inline]] Interval advance(Front& front, Block<T>& block) {
    const int done = front.blocks++ * kBlockSteps / 2, lane_zero = front.first_diagonal / 2;
    const int subject_at = subject_.hold(lane_zero + done, true);
    const int query_at = query_.hold(lane_zero - done - 7, false) + 7;
    block.first_diagonal = front.first_diagonal;
    block.zero_score = front.best - best_lane_;
    const Costs costs{simd::splat<T>(scoring_.penalty), simd::splat<T>(scoring_.gap(1)),
                      simd::splat<T>(scoring_.gap_extend)};
    V top = simd::splat<T>(best_lane_);
#pragma GCC unroll 2
    for (int n = 0; n < kBlockSteps / 2; ++n) {
      step<true>(front, costs, query_at - n + 1, subject_at + n, block.cells[2 * n], top);
      step<false>(front, costs, query_at - n, subject_at + n, block.cells[2 * n + 1], top);
    }
    lower(front, simd::largest(top) - best_lane_);
    return follow(front);
  }

 private:
  struct Costs {
    V mismatch, first_gap, further_gap;
  };

  static V dead() { return simd::splat<T>(kDead); }

  // On an odd antidiagonal, lane l lies between lanes l and l + 1 of the even one before it;
  // on an even one, between lanes l - 1 and l.
  template <bool kOdd>
  [[gnu::always_inline]] static Row align(const Row& row) {
    Row moved;
    for (int p = 0; p < kParts; ++p) {
      moved[p] = kOdd ? simd::shift_down(row[p], p + 1 < kParts ? row[p + 1] : dead())
                      : simd::shift_up(row[p], p > 0 ? row[p - 1] : dead());
    }
    return moved;
  }

  template <bool kOdd>
  [[gnu::always_inline]] void step(Front& front, const Costs& costs, int query_at, int subject_at,
                                   T* cells, V& top) const {
    using namespace simd;
    Row &now = kOdd ? front.odd : front.even, &before = kOdd ? front.even : front.odd;
    Row& moving = kOdd ? front.query_only : front.subject_only;
    Row& staying = kOdd ? front.subject_only : front.query_only;
    for (int p = 0; p < kParts; ++p) {
      const V opened = subs(before[p], costs.first_gap);  // H - open - extend
      moving[p] = kAffine ? max(opened, subs(moving[p], costs.further_gap)) : opened;
      staying[p] = kAffine ? max(opened, subs(staying[p], costs.further_gap)) : opened;
    }
    moving = align<kOdd>(moving);
    for (int p = 0; p < kParts; ++p) {
      const int q = query_at + p * kLanes, s = subject_at + p * kLanes;
      const V common = load(query_.base_sets + q) & load(subject_.base_sets + s);
      const V agreed = min(load(query_.agreements + q), load(subject_.agreements + s));
      const V paired = adds(now[p], common != 0 ? agreed : costs.mismatch);  // H(i-1, j-1) + s
      now[p] = max(max(now[p] > dead() ? paired : dead(), staying[p]), moving[p]);
      store(cells + p * kLanes, now[p]);
      top = max(top, now[p]);
    }
  }

  [[gnu::always_inline]] static void lower(Front& front, int gain) {
    front.best += gain;
    const V by = simd::splat<T>(gain);
    for (int p = 0; p < kParts; ++p) {
      front.even[p] = simd::subs(front.even[p], by);
      front.odd[p] = simd::subs(front.odd[p], by);
      if constexpr (kAffine) {
        front.subject_only[p] = simd::subs(front.subject_only[p], by);
        front.query_only[p] = simd::subs(front.query_only[p], by);
      }
    }
  }

  [[gnu::always_inline]] static uint64_t living_lanes(const Front& front) {
    uint64_t lanes = 0;
    for (int p = 0; p < kParts; ++p) {
      const V best = simd::max(front.even[p], front.odd[p]);
      if constexpr (sizeof(T) == 1) {
        lanes |= simd::greater_bits(best, dead()) << p * kLanes;
      } else {
        for (int l = 0; l < kLanes; ++l) lanes |= uint64_t(best[l] > kDead) << (p * kLanes + l);
      }
    }
    return lanes;
  }

  // Puts the living lanes back in the middle once they have strayed from it.
  [[gnu::always_inline]] static Interval follow(Front& front) {
    const uint64_t living = living_lanes(front);
    if (!living) return {0, 0};
    const int below = std::countr_zero(living), above = std::countl_zero(living);
    const Interval diagonals{front.first_diagonal + 2 * below,
                             front.first_diagonal + 2 * (kBandLanes - above)};
    if (const int stray = (below - above) / 2; std::abs(stray) >= 3) {
      front.first_diagonal += 2 * stray;
      front.even = slide(front.even, stray);
      front.odd = slide(front.odd, stray);
      if constexpr (kAffine) {
        front.subject_only = slide(front.subject_only, stray);
        front.query_only = slide(front.query_only, stray);
      }
    }
    return diagonals;
  }

  [[gnu::always_inline]] static Row slide(Row row, int lanes) {
    Row spread[3];
    spread[0].fill(dead());
    spread[1] = row;
    spread[2].fill(dead());
    std::memcpy(&row, reinterpret_cast<const T*>(spread) + kBandLanes + lanes, sizeof row);
    return row;
  }

  Letters<T> query_, subject_;
  const Scoring& scoring_;
  int best_lane_;
};

}  // namespace kinseq::nucleotide
