// Lanes hold scores less 128, so that saturation is the recurrence's max(0, ...).
#include "protein/ungapped.h"

#include <bit>
#include <ranges>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

constexpr size_t kSeedsAhead = 2 * 64;

// One seed in each lane, all of the same row.
U8 score_lanes(const Profile& query, int row, const uint8_t* const* centres) {
  U8 columns[2 * kUngappedReach];
  for (int k = 0; k < 2 * kUngappedReach; k += 16) {
    transpose16(centres, k - kUngappedReach, columns + k);
  }
  const I8 zero = splat<int8_t>(-128);
  const auto step_inwards = [&](I8 run, int offset) {
    const U8 residues = columns[kUngappedReach + offset];
    const I8 longer = adds(run, Table32(query.row(row + offset))[residues]);
    return residues == kSeparator ? zero : longer;
  };
  I8 left = zero, right = zero;
  for (int distance = kUngappedReach; distance > 0; --distance) {
    left = step_inwards(left, -distance);
    right = step_inwards(right, distance - 1);
  }
  return adds((U8)(left ^ zero), (U8)(right ^ zero));
}

// The seed is the middle of the best stretch of up to 11 residues in rows [begin, end).
int best_row(const Profile& query, const uint8_t* residues, int64_t diagonal, int begin, int end) {
  const int width = std::min(11, end - begin);
  const auto score = [&](int row) { return query.row(row)[residues[diagonal + row]]; };
  int sum = 0, best = 0, middle = begin + width / 2;
  for (int row = begin; row < end; ++row) {
    sum += score(row) - (row - width >= begin ? score(row - width) : 0);
    const bool better = (row + 1 - width >= begin) & (sum > best);
    middle = better ? row - width / 2 : middle;
    best = better ? sum : best;
  }
  return middle;
}

void find_runs(const Profile& query, Residues residues, int64_t diagonal, int begin, int end,
               int threshold, int x_drop, std::vector<Seed>& seeds) {
  const auto score = [&](int row) { return query.row(row)[residues[diagonal + row]]; };
  const auto is_separator = [&](int row) { return residues[diagonal + row] == kSeparator; };
  for (int row = begin; row < end;) {
    // Most of a diagonal is short runs, whose ends no branch could predict.
    int sum = 0, start = row;
    for (; row < end && sum < threshold; ++row) {
      sum += score(row);
      const int goes_on = -(sum > 0 && !is_separator(row));
      sum &= goes_on;
      start = (start & goes_on) | ((row + 1) & ~goes_on);
    }
    if (sum < threshold) return;
    int best = sum, best_end = row;
    for (; row < end && !is_separator(row) && sum > 0 && best - sum <= x_drop; ++row) {
      sum += score(row);
      best_end = sum > best ? row + 1 : best_end;
      best = std::max(best, sum);
    }
    if (std::ranges::any_of(std::views::iota(start, best_end),
                            [&](int k) { return query.seedable(k); })) {
      const int middle = best_row(query, residues.data(), diagonal, start, best_end);
      seeds.push_back({uint32_t(diagonal + middle), middle, best});
    }
  }
}

}  // namespace

std::vector<Seed> filter_ungapped(const Profile& query, Residues residues, Positions positions,
                                  int threshold) {
  const auto [all, starts, first_row] = positions;
  std::vector<Seed> seeds;
  size_t prefetched = starts.front();
  for (size_t k = 0; k + 1 < starts.size(); ++k) {
    const int row = first_row + k;
    for (size_t first = starts[k]; first < starts[k + 1]; first += kBytes) {
      for (; prefetched < std::min(first + kSeedsAhead, starts.back()); ++prefetched) {
        __builtin_prefetch(&residues[all[prefetched]] - kUngappedReach, 0, 2);
        __builtin_prefetch(&residues[all[prefetched]] + kUngappedReach - 1, 0, 2);
      }
      const size_t count = std::min<size_t>(kBytes, starts[k + 1] - first);
      const uint8_t* centres[kBytes];
      for (size_t lane = 0; lane < kBytes; ++lane) {
        centres[lane] = &residues[all[first + std::min(lane, count - 1)]];
      }
      const U8 scores = score_lanes(query, row, centres);
      uint64_t lanes = greater_bits((I8)scores ^ -128, splat<int8_t>(threshold - 129));
      for (lanes &= ~0ull >> (64 - count); lanes; lanes &= lanes - 1) {
        const int lane = std::countr_zero(lanes);
        seeds.push_back({all[first + lane], row, scores[lane]});
      }
    }
  }
  return seeds;
}

void scan_diagonals(const Profile& query, Residues residues, Rectangle area, int threshold,
                    int x_drop, std::vector<Seed>& seeds, int64_t first, int64_t last) {
  const auto rows = [&](int64_t lowest_diagonal, int64_t highest_diagonal) {
    return std::pair<int, int>(std::max(area.first_row, area.first_position - highest_diagonal),
                               std::min(area.last_row, area.last_position - lowest_diagonal));
  };
  first = std::max(first, area.first_position - area.last_row + 1);
  last = std::min(last, area.last_position - area.first_row);
  const I8 too_low = splat<int8_t>(threshold - 129);
  for (int64_t lowest = first; lowest < last; lowest += kBytes) {
    // Lanes overhang the area, so this only picks the diagonals that are worth a closer look.
    I8 run = splat<int8_t>(-128), best = run;
    for (auto [row, end] = rows(lowest, lowest + kBytes - 1); row < end; ++row) {
      run = adds(run, Table32(query.row(row))[load(&residues[lowest + row])]);
      best = max(best, run);
    }
    for (uint64_t lanes = greater_bits(best, too_low); lanes; lanes &= lanes - 1) {
      const int64_t diagonal = lowest + std::countr_zero(lanes);
      const auto [begin, end] = rows(diagonal, diagonal);
      if (diagonal < last)
        find_runs(query, residues, diagonal, begin, end, threshold, x_drop, seeds);
    }
  }
}

}  // namespace kinseq::protein
