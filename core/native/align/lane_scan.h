// Carries gaps from each lane into the lanes above it.
#pragma once

#include <array>
#include <bit>

#include "common/simd.h"

namespace kinseq::align {

// The running maximum over lanes `Shift` apart.
template <int Shift>
simd::I32 prefix_max(simd::I32 v) {
  if constexpr (Shift >= simd::kLanes<int32_t>) {
    return v;
  } else {
    const auto earlier = simd::permute(v, v, [](int k) { return k < Shift ? k : k - Shift; });
    return prefix_max<2 * Shift>(simd::max(v, earlier));
  }
}

// What a lane holds for a score of 0.
template <class T>
inline constexpr int kZeroScore = sizeof(T) < 4 ? std::numeric_limits<T>::min() : 0;

template <class T>
class LaneScan {
 public:
  using V = simd::Vec<T>;

  LaneScan(int64_t stripes, int extend) : last_stripe_(cost((stripes - 1) * extend)) {
    for (int round = 0; round < kRounds; ++round) costs_[round] = cost(stripes * extend << round);
  }

  // The highest F that the scan carries as far as it can matter. Low scores need few rounds.
  int reach() const { return rounds_ < kRounds ? costs_[rounds_][0] : 1 << 30; }
  void reach_further() { ++rounds_; }

  // From the F that leaves each lane on its own, the F that enters each lane.
  V operator()(V leaving) const {
    return to_lane(spread<0>(simd::shift_up(to_score(leaving), Scores{})));
  }

  // What is left of an entering F at the lane's last stripe.
  V at_last_stripe(V entering) const { return to_lane(less(to_score(entering), last_stripe_)); }

 private:
  static constexpr int kLanes = simd::kLanes<T>;
  static constexpr int kRounds = std::countr_zero<unsigned>(kLanes);
  // Plain scores, since the cost of crossing many lanes may pass what a signed lane holds.
  using Score = std::conditional_t<(sizeof(T) < 4), std::make_unsigned_t<T>, T>;
  using Scores = simd::Vec<Score>;

  static Scores to_score(V v) { return (Scores)(v ^ static_cast<T>(kZeroScore<T>)); }
  static V to_lane(Scores v) { return (V)v ^ static_cast<T>(kZeroScore<T>); }
  static Scores cost(int64_t amount) {
    const int64_t most = sizeof(T) < 4 ? std::numeric_limits<Score>::max() : 1 << 29;
    return simd::splat<Score>(static_cast<Score>(std::min(amount, most)));
  }

  static Scores less(Scores v, Scores amount) {
    if constexpr (sizeof(T) == 4) return v - amount;
    if constexpr (sizeof(T) == 1) return simd::subs(v, amount);
#if defined(KINSEQ_X86)
    return (Scores)KINSEQ_X86(subs_epu16)((KINSEQ_X86_VECTOR)v, (KINSEQ_X86_VECTOR)amount);
#else
    return simd::max(v, amount) - amount;
#endif
  }

  template <int Round>
  Scores spread(Scores v) const {
    if constexpr (Round == kRounds) {
      return v;
    } else {
      if (Round == rounds_) return v;
      const Scores from_below = less(simd::shift_up<1 << Round>(v, Scores{}), costs_[Round]);
      return spread<Round + 1>(simd::max(v, from_below));
    }
  }

  int rounds_ = 0;
  Scores last_stripe_;
  std::array<Scores, kRounds> costs_;  // of crossing 1, 2, 4, ... lanes
};

}  // namespace kinseq::align
