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
#include <functional>
#include <utility>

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

template <class T, int kLaneCount, bool kAffineGaps>
class Band {
 public:
  static constexpr int kLanes = kLaneCount;
  static constexpr bool kAffine = kAffineGaps;
  using Row = Lanes<T, kLanes>;

  // Linear gap costs need no rows for gaps.
  struct Nothing {
    explicit Nothing(int) {}
  };
  using GapRow = std::conditional_t<kAffine, Row, Nothing>;

  struct Rows {
    Row even, odd;
    // The best score ending in a gap that has only subject letters, or only query letters.
    GapRow subject_only{kDead}, query_only{kDead};
  };

  // All that the next block depends on.
  struct Front {
    Rows rows;
    int blocks = 0, first_diagonal = -kLanes;
    int best = 0, earlier_best = 0;  // with and without the last block
    int last_clipped = -1;  // the last block that ended with a lively cell in an outermost lane
  };

  // Row r is antidiagonal 16 × (the block's number) + r. Row 0 repeats the block before.
  struct Block {
    alignas(std::min(kLanes, 64)) T cells[kBlockSteps + 1][kLanes];
    int first_diagonal;  // of lane 0 on even antidiagonals; on odd ones it is one more
    int zero_score;      // what a lane holding 0 scores
    int peak, best;      // the best score in it, and in it or an earlier one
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
    return {{Row::each(choose, Row::load(kMiddle.data()), Row(best_lane_), dead), dead}};
  }

  // A block is computed by `begin`, `fill` and `end`. This is its state between them.
  struct Sweep {
    Rows rows;
    Row dying, top;
    Block& block;
    const T *query, *subject;
  };

  [[gnu::always_inline]] Sweep begin(const Front& front, Block& block) {
    const int done = front.blocks * kBlockPairs, lane_zero = front.first_diagonal / 2;
    const T* subject = subject_.hold(lane_zero + done, true);
    const T* query = query_.hold(lane_zero - done - (kBlockPairs - 1), false) + kBlockPairs - 1;
    front.rows.even.store(block.cells[0]);
    return {changed(front.rows, std::identity()),
            Row(kDead + front.best - front.earlier_best),
            Row(kDead),
            block,
            query,
            subject};
  }

  // Each step waits for the one before, so several bands with the same scoring take turns.
  template <class... Sweeps>
  [[gnu::always_inline]] void fill(Sweeps&... sweeps) const {
    const Costs costs = costs_;
    constexpr bool kAlone = sizeof...(Sweeps) == 1;
    // Unrolling the wide kernels would only slow the build.
    if constexpr (sizeof(Row) <= 64) {
#pragma GCC unroll 8
      for (int n = 0; n < kBlockPairs; ++n) (two_steps<kAlone>(sweeps, n, costs), ...);
    } else {
#pragma GCC unroll 1
      for (int n = 0; n < kBlockPairs; ++n) (two_steps<kAlone>(sweeps, n, costs), ...);
    }
  }

  // Moves the front past the block. Returns the diagonals still alive, an empty range if none.
  [[gnu::always_inline]] Interval end(Sweep& sweep, Front& front) const {
    const int zero_score = front.earlier_best - best_lane_, peak = sweep.top.largest() + zero_score;
    sweep.block.first_diagonal = front.first_diagonal;
    sweep.block.zero_score = zero_score;
    sweep.block.peak = peak;
    const Row gain = sweep.dying - Row(kDead);
    front.rows = changed(sweep.rows, [&](const Row& row) { return max(row, sweep.dying) - gain; });
    front.earlier_best = std::exchange(front.best, std::max(front.best, peak));
    sweep.block.best = front.best;
    ++front.blocks;
    return follow(front);
  }

  [[gnu::always_inline]] Interval advance(Front& front, Block& block) {
    Sweep sweep = begin(front, block);
    fill(sweep);
    return end(sweep, front);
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

  template <bool kAlone>
  [[gnu::always_inline]] static void two_steps(Sweep& sweep, int n, const Costs& costs) {
    Rows& rows = sweep.rows;
    // The first steps do without the last block's gain, so that they need not wait for it.
    const Row dying = n < 2 ? Row(kDead) : sweep.dying;
    const T *query = sweep.query - n, *subject = sweep.subject + n;
    const Row odd = paired(rows.odd, dying, pair_scores(costs, query + 1, subject));
    const Row even = paired(rows.even, dying, pair_scores(costs, query, subject));
    if constexpr (kAffine) {
      affine_steps(rows, odd, even, costs);
    } else {
      linear_steps<kAlone>(rows, odd, even, costs.first_gap);
    }
    rows.odd.store(sweep.block.cells[2 * n + 1]);
    rows.even.store(sweep.block.cells[2 * n + 2]);
    sweep.top = max(sweep.top, max(rows.odd, rows.even));
  }

  [[gnu::always_inline]] static Row pair_scores(const Costs& costs, const T* query_at,
                                                const T* subject_at) {
    const auto query = [&](int table) { return Row::load(query_at + table * Sequence::kSize); };
    const auto subject = [&](int table) { return Row::load(subject_at + table * Sequence::kSize); };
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
  [[gnu::always_inline]] static void affine_steps(Rows& rows, const Row& odd_paired,
                                                  const Row& even_paired, const Costs& costs) {
    const auto gap = [&](const Row& best, const Row& in_gap) {
      return max(best - costs.first_gap, in_gap - costs.further_gap);
    };
    rows.query_only = above(gap(rows.even, rows.query_only));
    rows.subject_only = gap(rows.even, rows.subject_only);
    rows.odd = max(max(odd_paired, rows.subject_only), rows.query_only);
    rows.subject_only = below(gap(rows.odd, rows.subject_only));
    rows.query_only = gap(rows.odd, rows.query_only);
    rows.even = max(max(even_paired, rows.query_only), rows.subject_only);
  }

  // H = max(paired, either neighbour - gap). Moving lanes is slow, so in a band with no others to
  // fill the wait, the second step moves not the first one's result but what that was made of.
  template <bool kAlone>
  [[gnu::always_inline]] static void linear_steps(Rows& rows, const Row& odd_paired,
                                                  const Row& even_paired, const Row& gap) {
    const Row even_above = above(rows.even);
    rows.odd = max(odd_paired, max(rows.even, even_above) - gap);
    if constexpr (kAlone) {
      const Row one_gap = max(odd_paired, below(odd_paired)) - gap;
      const Row two_gaps = max(even_above, below(rows.even)) - (gap + gap);
      rows.even = max(max(even_paired, one_gap), two_gaps);
    } else {
      rows.even = max(even_paired, max(rows.odd, below(rows.odd)) - gap);
    }
  }

  template <class Change>
  [[gnu::always_inline]] static Rows changed(const Rows& rows, Change&& change) {
    if constexpr (kAffine) {
      return {change(rows.even), change(rows.odd), change(rows.subject_only),
              change(rows.query_only)};
    } else {
      return {change(rows.even), change(rows.odd)};
    }
  }

  // Puts the living lanes back in the middle once they have strayed from it.
  [[gnu::always_inline]] Interval follow(Front& front) const {
    const auto [first, end] = max(front.rows.even, front.rows.odd).span_above(kDead);
    if (!end) return {0, 0};
    if (first == 0 || end == kLanes) [[unlikely]] {
      // A cell that is nearly dead already would not get far outside the band.
      const auto lively =
          max(front.rows.even, front.rows.odd).span_above(kDead + (best_lane_ - kDead) / 6);
      if (lively.end == kLanes || (lively.end && lively.begin == 0))
        front.last_clipped = front.blocks;
    }
    const Interval diagonals{front.first_diagonal + 2 * first, front.first_diagonal + 2 * end};
    if (const int stray = (first + end - kLanes) / 2; std::abs(stray) >= 3) [[unlikely]] {
      front.first_diagonal += 2 * stray;
      front.rows = changed(front.rows, [&](const Row& row) {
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
