// The gapped kernel: X-drop extension from a fixed corner, in a band that follows the alignment.
//
// Cell (i, j) has used i query and j subject letters. It lies on antidiagonal i + j and diagonal
// j - i. An antidiagonal's cells depend only on the two before it, so they fill a row of lanes,
// and the band spans twice as many diagonals as it has lanes. It advances a block of 16
// antidiagonals at a time. No pair extends a cell more than x_drop below the best of earlier
// blocks.
//
// Lanes hold scores relative to that best, so where `fits_bytes` allows it, 8 bits serve for an
// alignment of any length. Letters past a sequence's end are mismatches, and so never part of a
// best alignment. With linear gap costs, ambiguous letters are mismatches too.
#pragma once

#include <array>
#include <bit>

#include "nucleotide/lanes.h"
#include "nucleotide/letters.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

inline constexpr int kBlockSteps = 16, kBlockPairs = kBlockSteps / 2;
inline constexpr int kDead = -96;

// Above the dead there must be room for the X-drop and for two blocks' gain over a best that is a
// block old. Below them, for a mismatch and two gaps.
inline bool fits_bytes(const Scoring& scoring, int x_drop) {
  return kDead + 1 + x_drop + 2 * kBlockPairs * scoring.reward <= 127 &&
         kDead + scoring.penalty - 2 * scoring.gap(1) >= -128;
}

// The lanes that hold all that a gap from the best cell keeps alive, with some to spare.
inline int lanes_needed(const Scoring& scoring, int x_drop) {
  return 2 * (x_drop - scoring.gap_open) / (2 * scoring.gap_extend + scoring.reward) + 6;
}

template <class T>
constexpr std::array<T, kCodes> table_of(auto value_of_code) {
  std::array<T, kCodes> table{};
  for (int code = 0; code < kCodes; ++code) table[code] = value_of_code(code);
  return table;
}

template <class T, int kLaneCount, bool kAffineGaps>
class Band {
 public:
  static constexpr int kLanes = kLaneCount;
  static constexpr bool kAffine = kAffineGaps;
  using Row = Lanes<T, kLanes>;

  // All that the next block depends on.
  struct Front {
    Row even, odd;
    // The best score ending in a gap that has only subject letters, or only query letters.
    Row subject_only, query_only;
    int blocks = 0, first_diagonal = -kLanes;
    int best = 0, earlier_best = 0;  // with and without the last block
  };

  // Row r is antidiagonal 16 × (the block's number) + r + 1.
  struct Block {
    alignas(kLanes) T cells[kBlockSteps][kLanes];
    int first_diagonal;  // of lane 0 on even antidiagonals; on odd ones it is one more
    int zero_score;      // what a lane holding 0 scores
    int peak;            // the best score in it
  };

  Band(Ray query, Ray subject, const Scoring& scoring, int x_drop)
      : query_(query.mirrored(), tables<-1>(scoring)),
        subject_(subject, tables<-2>(scoring)),
        costs_{Row(scoring.reward), Row(scoring.penalty), Row(scoring.gap(1)),
               Row(scoring.gap_extend)},
        best_lane_(kDead + 1 + x_drop) {}

  Front start() const {
    static constexpr std::array<T, kLanes> kMiddle = [] {
      std::array<T, kLanes> lanes{};
      lanes[kLanes / 2] = -1;
      return lanes;
    }();
    const auto choose = [](auto middle, auto corner, auto dead) { return middle ? corner : dead; };
    const Row dead(kDead);
    return {Row::each(choose, Row::load(kMiddle.data()), Row(best_lane_), dead), dead, dead, dead};
  }

  // Computes the next block. Returns the diagonals that are still alive, an empty range if none.
  [[gnu::always_inline]] Interval advance(Front& front, Block& block) {
    const int done = front.blocks++ * kBlockPairs, lane_zero = front.first_diagonal / 2;
    const int subject_at = subject_.hold(lane_zero + done, true);
    const int query_at = query_.hold(lane_zero - done - (kBlockPairs - 1), false) + kBlockPairs - 1;
    const Costs costs = costs_;
    const int gain = front.best - front.earlier_best;
    Row top(kDead);
    const auto two_steps = [&](int n) __attribute__((always_inline)) {
      // The first steps do without the last block's gain, so that they need not wait for it.
      const Row dying(n < 2 ? kDead : kDead + gain);
      const Row odd =
          paired(front.odd, dying, pair_scores(costs, query_at - n + 1, subject_at + n));
      const Row even = paired(front.even, dying, pair_scores(costs, query_at - n, subject_at + n));
      if constexpr (kAffine) {
        affine_steps(front, odd, even, costs);
      } else {
        linear_steps(front, odd, even, costs.first_gap);
      }
      front.odd.store(block.cells[2 * n]);
      front.even.store(block.cells[2 * n + 1]);
      top = max(top, max(front.odd, front.even));
    };
    // Unrolling the wide kernels would only slow the build.
    if constexpr (sizeof(T) == 1) {
#pragma GCC unroll 8
      for (int n = 0; n < kBlockPairs; ++n) two_steps(n);
    } else {
#pragma GCC unroll 1
      for (int n = 0; n < kBlockPairs; ++n) two_steps(n);
    }
    block.first_diagonal = front.first_diagonal;
    block.zero_score = front.earlier_best - best_lane_;
    block.peak = top.largest() + block.zero_score;
    lower(front, gain);
    front.earlier_best = front.best;
    front.best = std::max(front.best, block.peak);
    return follow(front);
  }

 private:
  using Sequence = Letters<T, kAffine ? 2 : 1, kLanes + kBlockPairs>;
  struct Costs {
    Row match, mismatch, first_gap, further_gap;
  };

  // With linear costs a letter is its base, or else `kOther`, which differs between the sequences.
  template <int kOther>
  static typename Sequence::Tables tables(const Scoring& scoring) {
    static constexpr auto kSets = table_of<T>([](int code) { return kBaseSets[code]; });
    static constexpr auto kBases = table_of<T>(
        [](int code) { return base_number(code) == kNoBase ? kOther : base_number(code); });
    if constexpr (!kAffine) {
      return {kBases.data()};
    } else if constexpr (sizeof(T) == 1) {
      return {kSets.data(), scoring.byte_agreement.data()};
    } else {
      return {kSets.data(), scoring.agreement.data()};
    }
  }

  [[gnu::always_inline]] Row pair_scores(const Costs& costs, int query_at, int subject_at) const {
    const auto query = [&](int table) { return Row::load(query_.values[table] + query_at); };
    const auto subject = [&](int table) { return Row::load(subject_.values[table] + subject_at); };
    if constexpr (kAffine) {
      const auto score = [](auto a, auto b, auto a_agreement, auto b_agreement, auto mismatch) {
        return (a & b) == 0 ? mismatch : simd::min(a_agreement, b_agreement);
      };
      return Row::each(score, query(0), subject(0), query(1), subject(1), costs.mismatch);
    } else {
      const auto score = [](auto a, auto b, auto match, auto mismatch) {
        return a == b ? match : mismatch;
      };
      return Row::each(score, query(0), subject(0), costs.match, costs.mismatch);
    }
  }

  // H(i - 1, j - 1) + s(i, j), where that cell is alive.
  [[gnu::always_inline]] static Row paired(const Row& before, const Row& dying, const Row& scores) {
    const auto if_alive = [](auto cell, auto limit, auto score, auto dead) {
      return cell > limit ? cell + score : dead;
    };
    return Row::each(if_alive, before, dying, scores, Row(kDead));
  }

  // An odd antidiagonal's lane l lies between lanes l and l + 1 of the even one before it, and an
  // even one's between lanes l - 1 and l.
  static Row above(const Row& row) { return row.template neighbours<1>(Row(kDead)); }
  static Row below(const Row& row) { return row.template neighbours<-1>(Row(kDead)); }

  // Gotoh's recurrence for two antidiagonals.
  [[gnu::always_inline]] static void affine_steps(Front& front, const Row& odd_paired,
                                                  const Row& even_paired, const Costs& costs) {
    const auto gap = [&](const Row& best, const Row& in_gap) {
      return max(best - costs.first_gap, in_gap - costs.further_gap);
    };
    front.query_only = above(gap(front.even, front.query_only));
    front.subject_only = gap(front.even, front.subject_only);
    front.odd = max(max(odd_paired, front.subject_only), front.query_only);
    front.subject_only = below(gap(front.odd, front.subject_only));
    front.query_only = gap(front.odd, front.query_only);
    front.even = max(max(even_paired, front.query_only), front.subject_only);
  }

  // H = max(paired, either neighbour - gap). Moving lanes is slow, so the second step does not
  // wait to move the first one's result: it moves what that was made of.
  [[gnu::always_inline]] static void linear_steps(Front& front, const Row& odd_paired,
                                                  const Row& even_paired, const Row& gap) {
    const Row even_above = above(front.even);
    const Row one_gap = max(odd_paired, below(odd_paired)) - gap;
    const Row two_gaps = max(even_above, below(front.even)) - (gap + gap);
    front.odd = max(odd_paired, max(front.even, even_above) - gap);
    front.even = max(max(even_paired, one_gap), two_gaps);
  }

  template <class Change>
  [[gnu::always_inline]] static void change_rows(Front& front, Change&& change) {
    front.even = change(front.even);
    front.odd = change(front.odd);
    if constexpr (kAffine) {
      front.subject_only = change(front.subject_only);
      front.query_only = change(front.query_only);
    }
  }

  [[gnu::always_inline]] static void lower(Front& front, int gain) {
    const Row by(gain), dying(kDead + gain);
    change_rows(front, [&](const Row& row) { return max(row, dying) - by; });
  }

  // Puts the living lanes back in the middle once they have strayed from it.
  [[gnu::always_inline]] static Interval follow(Front& front) {
    const uint64_t living = max(front.even, front.odd).above(kDead);
    if (!living) return {0, 0};
    const int first = std::countr_zero(living), end = std::bit_width(living);
    const Interval diagonals{front.first_diagonal + 2 * first, front.first_diagonal + 2 * end};
    if (const int stray = (first + end - kLanes) / 2; std::abs(stray) >= 3) [[unlikely]] {
      front.first_diagonal += 2 * stray;
      change_rows(front, [&](const Row& row) {
        T spread[3][kLanes];
        Row(kDead).store(spread[0]), row.store(spread[1]), Row(kDead).store(spread[2]);
        return Row::load(reinterpret_cast<const T*>(spread) + kLanes + stray);
      });
    }
    return diagonals;
  }

  Sequence query_, subject_;
  Costs costs_;
  int best_lane_;
};

}  // namespace kinseq::nucleotide
