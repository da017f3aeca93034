// Lanes hold scores less 128, so that saturation is the recurrence's max(0, ...).
#include "protein/ungapped.h"

#include <bit>
#include <ranges>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

constexpr size_t kSeedsAhead = 3 * 64;
constexpr int kFewestRowsByCode = 64;

static_assert(kUngappedReach + Tables32::kCount <= Profile::kMargin);

// One seed in each lane, each of `row` or of one of the next few, as its lane of `tables` says.
// Calls meanwhile() at each of kUngappedReach steps.
U8 score_lanes(const Profile& query, int row, U8 tables, const uint8_t* const* centres,
               auto&& meanwhile) {
  U8 columns[2 * kUngappedReach];
  for (int k = 0; k < 2 * kUngappedReach; k += 16) {
    transpose16(centres, k - kUngappedReach, columns + k);
  }
  const I8 zero = splat<int8_t>(-128);
  const auto step_inwards = [&](I8 run, int offset) {
    const U8 residues = columns[kUngappedReach + offset];
    const I8 longer = adds(run, Tables32(query.row(row + offset))[residues | tables]);
    return residues == kSeparator ? zero : longer;
  };
  I8 left = zero, right = zero;
  for (int distance = kUngappedReach; distance > 0; --distance) {
    left = step_inwards(left, -distance);
    right = step_inwards(right, distance - 1);
    meanwhile();
  }
  return adds((U8)(left ^ zero), (U8)(right ^ zero));
}

// No run reaches the threshold from the row `cold` on, though one that has may go on to `end`.
[[gnu::noinline]] void find_runs(const Profile query, Residues residues, int64_t diagonal,
                                 int begin, int cold, int end, int threshold, int x_drop,
                                 std::span<const Rectangle> skipped, std::vector<Seed>& seeds) {
  // A separator ends any run.
  const auto score = [&](int row) {
    const uint8_t code = residues[diagonal + row];
    return query.row(row)[code] - (-(code == kSeparator) & 1 << 30);
  };
  for (int row = begin; row < cold;) {
    // Most of a diagonal is short runs, whose ends no branch could predict.
    int sum = 0, start = row;
    for (; row < cold && sum < threshold; ++row) {
      sum = std::max(0, sum + score(row));
      start = std::max(start, (row + 1) & (sum - 1) >> 31);
    }
    if (sum < threshold) return;
    int best = sum, best_end = row;
    while (row < end && sum > 0 && best - sum <= x_drop) {
      sum += score(row++);
      best_end = std::max(best_end, row & (best - sum) >> 31);
      best = std::max(best, sum);
    }
    const auto holds_run = [&](const Rectangle& area) {
      return area.holds(diagonal, start, best_end);
    };
    if (std::ranges::none_of(skipped, holds_run) &&
        std::ranges::any_of(std::views::iota(start, best_end),
                            [&](int k) { return query.seedable(k); })) {
      const int middle = best_row(query, residues.data(), diagonal, start, best_end);
      seeds.push_back({uint32_t(diagonal + middle), middle, best});
    }
  }
}

// Runs along a vector of diagonals, and the stretch of each in which they reach a threshold.
// Stretches are counted in checks, of which there are fewer than 128.
struct Lanes {
  I8 run = splat<int8_t>(-128), best = run, first{}, last{};

  void step(I8 scores) { run = adds(run, scores), best = max(best, run); }
  void check(int8_t number, I8 too_low) {
    const I8 zero = splat<int8_t>(-128), now = splat<int8_t>(number);
    last = best > too_low ? now : last;
    first = (run == zero) & (last == 0) ? now : first;
    best = zero;
  }
};

// Calls step(k) for each k below `count`, and returns how many steps lie between checks.
int sweep(int count, std::span<Lanes> vectors, int threshold, auto&& step) {
  const int stride = std::max(16, count / 127 + 1);
  const I8 too_low = splat<int8_t>(threshold - 129);
  for (int k = 0, number = 1; k < count; ++number) {
    for (const int end = std::min(count, k + stride); k < end; ++k) step(k);
#pragma GCC unroll 4
    for (Lanes& lanes : vectors) lanes.check(number, too_low);
  }
  return stride;
}

}  // namespace

int best_row(const Profile& query, const uint8_t* residues, int64_t diagonal, int begin, int end) {
  const int width = std::min(11, end - begin);
  const auto score = [&](int row) { return query.row(row)[residues[diagonal + row]]; };
  int sum = 0;
  for (int row = begin; row < begin + width - 1; ++row) sum += score(row);
  // The highest key is that of the first of the best stretches.
  int64_t best = -(begin + width / 2);
  for (int row = begin + width - 1; row < end; sum -= score(++row - width)) {
    sum += score(row);
    if (sum > 0) best = std::max(best, (int64_t{sum} << 32) - (row - width / 2));
  }
  return -int32_t(best);
}

std::vector<Seed> filter_ungapped(const Profile& query, Residues residues, Positions positions,
                                  int threshold) {
  const auto [all, starts, first_row] = positions;
  std::vector<Seed> seeds;
  const size_t rows = starts.size() - 1;
  size_t prefetched = starts.front();
  const auto prefetch = [&, all = all, last = starts.back() - 1] {
    const uint8_t* centre = &residues[all[std::min(prefetched++, last)]];
    __builtin_prefetch(centre - kUngappedReach), __builtin_prefetch(centre + kUngappedReach - 1);
  };
  // In a small database a row has few positions, so several rows share a vector where they can.
  for (size_t first = starts.front(), k = 0, count; first < starts.back(); first += count) {
    while (starts[k + 1] <= first) ++k;
    count = std::min<size_t>(kBytes, starts[std::min(k + Tables32::kCount, rows)] - first);
    while (prefetched < first + count) prefetch();
    const uint8_t* centres[kBytes];
    for (size_t lane = 0; lane < kBytes; ++lane) {
      centres[lane] = &residues[all[first + std::min(lane, count - 1)]];
    }
    U8 tables{};
    for (size_t next = 1; next < Tables32::kCount; ++next) {
      const uint8_t before = std::min(count, starts[std::min(k + next, rows)] - first);
      tables += (U8)(lane_numbers<uint8_t>() >= before) & kCodes;
    }
    const int row = first_row + k;
    const U8 scores = score_lanes(query, row, tables, centres, [&] {
      // In a burst, prefetches would wait for one another, or be dropped.
      if (prefetched < first + kSeedsAhead) prefetch(), prefetch(), prefetch();
    });
    uint64_t lanes = greater_bits((I8)scores ^ -128, splat<int8_t>(threshold - 129));
    for (lanes &= ~0ull >> (64 - count); lanes; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      seeds.push_back({all[first + lane], row + tables[lane] / kCodes, scores[lane]});
    }
  }
  return seeds;
}

// Lanes overhang the area, so the vectors only pick the stretches that are worth a closer look.
[[gnu::flatten]] void scan_diagonals(const Frame& frame, Residues residues, Rectangle area,
                                     int threshold, int x_drop, std::vector<Seed>& seeds,
                                     std::span<const Rectangle> skipped, int64_t first,
                                     int64_t last) {
  const auto rows = [&](int64_t lowest_diagonal, int64_t highest_diagonal) {
    return std::pair<int, int>(std::max(area.first_row, area.first_position - highest_diagonal),
                               std::min(area.last_row, area.last_position - lowest_diagonal));
  };
  const auto look_closer = [&](const Lanes& lanes, int lane, int64_t diagonal, int first_row,
                               int stride) {
    if (diagonal >= last) return;
    const auto [begin, end] = rows(diagonal, diagonal);
    find_runs(frame.profile, residues, diagonal,
              std::max(begin, first_row + lanes.first[lane] * stride),
              std::min(end, first_row + lanes.last[lane] * stride), end, threshold, x_drop, skipped,
              seeds);
  };
  first = std::max(first, area.first_position - area.last_row + 1);
  last = std::min(last, area.last_position - area.first_row);

  // A step takes one query row against adjacent subject residues, whose scores it must look up.
  if (area.last_row - area.first_row < kFewestRowsByCode) {
    for (int64_t lowest = first; lowest < last; lowest += kBytes) {
      const auto [begin, end] = rows(lowest, lowest + kBytes - 1);
      Lanes lanes;
      const int stride = sweep(end - begin, {&lanes, 1}, threshold, [&, begin = begin](int k) {
        lanes.step(Table32(frame.profile.row(begin + k))[load(&residues[lowest + begin + k])]);
      });
      for (uint64_t hot = greater_bits(lanes.last, I8{}); hot; hot &= hot - 1) {
        const int lane = std::countr_zero(hot);
        look_closer(lanes, lane, lowest + lane, begin, stride);
      }
    }
    return;
  }
  // A step takes one subject residue against adjacent query rows, whose scores lie ready. That is
  // three times as quick, but wastes the lanes that overhang the query.
  constexpr int kVectors = std::min(4, ScoresByCode::kMargin / kBytes), kTile = kVectors * kBytes;
  for (int64_t highest = first + kTile - 1; highest - kTile + 1 < last; highest += kTile) {
    const int64_t begin = std::max(area.first_position, area.first_row + highest - kTile + 1);
    const int64_t end = std::min(area.last_position, area.last_row + highest);
    Lanes tile[kVectors];
    const int stride = sweep(end - begin, tile, threshold, [&](int k) {
      const int8_t* scores = frame.by_code.column(residues[begin + k]) + (begin + k - highest);
#pragma GCC unroll 4
      for (int v = 0; v < kVectors; ++v) tile[v].step(load(scores + v * kBytes));
    });
    for (int v = kVectors - 1; v >= 0; --v) {
      for (uint64_t hot = greater_bits(tile[v].last, I8{}); hot;) {
        const int lane = std::bit_width(hot) - 1;
        hot ^= uint64_t{1} << lane;
        const int64_t diagonal = highest - v * kBytes - lane;
        look_closer(tile[v], lane, diagonal, begin - diagonal, stride);
      }
    }
  }
}

}  // namespace kinseq::protein
