// Rognes's layout: a vector holds the same cell of many subjects' tables, so lanes never interact.
// A lane holds score - 128, and saturation is both the floor at 0 and the cap at 255.
#include "align/screen.h"

#include <array>
#include <numeric>
#include <vector>

#include "align/local.h"
#include "common/simd.h"

namespace kinseq {
namespace {

using simd::I8;
using simd::max;
using simd::U8;

constexpr int kLanes = simd::kBytes;
constexpr int kChunk = 16;                            // columns between refills of the lanes
constexpr int kColumns = simd::kBytes == 64 ? 8 : 4;  // filled together, in registers
constexpr int8_t kZero = -128, kFull = 127;
constexpr uint8_t kPaddingCode = kCodes - 1;

I8 all(int value) { return simd::splat<int8_t>(static_cast<int8_t>(value)); }

// The query's side of the tables.
class Columns {
 public:
  Columns(Residues query, const int8_t* matrix, int gap_open, int gap_extend)
      : cells_(query.size()), first_gap_(all(gap_open + gap_extend)), extend_(all(gap_extend)) {
    std::array<int, kCodes> slots;
    slots.fill(-1);
    for (const uint8_t code : query) {
      if (slots[code] < 0) {
        slots[code] = static_cast<int>(tables_.size());
        int8_t row[kCodes];
        std::copy_n(matrix + code * kCodes, kCodes, row);
        row[kPaddingCode] = -128;
        tables_.emplace_back(row);
      }
      offsets_.push_back(static_cast<uint16_t>(slots[code] * kColumns));
    }
  }

  // Fills a chunk and returns the new best scores. Lanes where `ceiling` is kZero begin afresh.
  I8 fill_chunk(const U8* letters, I8 ceiling, I8 best) {
    best = fill<true>(letters, ceiling, simd::min(best, ceiling));
    for (int j = kColumns; j < kChunk; j += kColumns)
      best = fill<false>(letters + j, ceiling, best);
    return best;
  }

 private:
  template <bool kRestart>
  I8 fill(const U8* letters, I8 ceiling, I8 best) {
    I8 profile[kCodes * kColumns];
    for (size_t slot = 0; slot < tables_.size(); ++slot) {
      const simd::Table32 table = tables_[slot];
      for (int j = 0; j < kColumns; ++j) profile[slot * kColumns + j] = table[letters[j]];
    }
    const I8 first_gap = first_gap_, extend = extend_;
    I8 diagonal[kColumns], f[kColumns];
    for (int j = 0; j < kColumns; ++j) diagonal[j] = f[j] = all(kZero);
    const uint16_t* offset = offsets_.data();
    for (Cell& cell : cells_) {
      const I8* scores = profile + *offset++;
      I8 h = kRestart ? simd::min(cell.h, ceiling) : cell.h;
      I8 e = kRestart ? simd::min(cell.e, ceiling) : cell.e;
#pragma GCC unroll 8
      for (int j = 0; j < kColumns; ++j) {
        const I8 paired = simd::adds(diagonal[j], scores[j]);  // H(i-1, j-1) + pair(i, j)
        diagonal[j] = h;
        best = max(best, paired);
        h = max(max(paired, f[j]), e);
        const I8 opened = simd::subs(h, first_gap);
        e = max(simd::subs(e, extend), opened);        // E(i, j+1)
        f[j] = max(simd::subs(f[j], extend), opened);  // F(i+1, j)
      }
      cell = {h, e};
    }
    return best;
  }

  struct Cell {
    I8 h, e;
  };
  std::vector<Cell> cells_;
  std::vector<simd::Table32> tables_;  // one for each letter that the query has
  std::vector<uint16_t> offsets_;      // of each query position's scores in the profile
  const I8 first_gap_, extend_;
};

void screen_in_lanes(Columns& columns, std::span<const Residues> subjects,
                     std::span<const uint32_t> order, uint8_t* scores) {
  static constexpr uint8_t kNothing[kChunk] = {};
  std::array<const uint8_t*, kLanes> position;
  std::array<ptrdiff_t, kLanes> left{};
  std::array<uint8_t*, kLanes> result{};
  auto next = order.begin();
  for (I8 best = all(kZero);;) {
    I8 ceiling = all(kFull), lengths{};
    for (int lane = 0; lane < kLanes; ++lane) {
      if (left[lane] > kChunk && best[lane] < kFull) {
        position[lane] += kChunk, left[lane] -= kChunk;
      } else {
        if (result[lane]) *result[lane] = static_cast<uint8_t>(best[lane] - kZero);
        const bool idle = next == order.end();
        position[lane] = idle ? kNothing : subjects[*next].data();
        left[lane] = idle ? 0 : std::ssize(subjects[*next]);
        result[lane] = idle ? nullptr : scores + *next++;
        ceiling[lane] = kZero;
      }
      lengths[lane] = static_cast<int8_t>(std::min<ptrdiff_t>(left[lane], kChunk));
    }
    if (!simd::any_greater(lengths, I8{})) return;
    U8 letters[kChunk];
    simd::transpose16(position.data(), 0, letters);
    for (int j = 0; j < kChunk; ++j) {
      letters[j] = lengths > all(j) ? letters[j] : simd::splat<uint8_t>(kPaddingCode);
    }
    best = columns.fill_chunk(letters, ceiling, best);
  }
}

// Puts the long subjects first, so that the lanes finish together. Returns how many of the very
// longest would keep the other lanes waiting for longer than they take one at a time.
size_t schedule(std::span<const Residues> subjects, std::vector<uint32_t>& order) {
  constexpr size_t kCostAlone = 5;  // per cell, relative to a cell in full lanes
  const auto length = [&](uint32_t k) { return subjects[k].size(); };
  size_t total = 0;
  for (const uint32_t k : order) total += length(k);
  const auto short_ones = std::partition(
      order.begin(), order.end(), [&](uint32_t k) { return length(k) * kLanes * 16 > total; });
  std::sort(order.begin(), short_ones,
            [&](uint32_t x, uint32_t y) { return length(x) > length(y); });

  size_t best_count = 0, best_cost = SIZE_MAX, alone = 0;
  for (size_t count = 0; count <= static_cast<size_t>(short_ones - order.begin()); ++count) {
    const size_t longest = count < order.size() ? length(order[count]) : 0;
    const size_t cost = kCostAlone * alone + std::max(longest * kLanes, total - alone);
    if (cost < best_cost) best_cost = cost, best_count = count;
    alone += longest;
  }
  return best_count;
}

}  // namespace

void screen_local(Residues query, const int8_t* matrix32x32, int gap_open, int gap_extend,
                  std::span<const Residues> subjects, uint8_t* scores) {
  std::fill_n(scores, subjects.size(), 0);
  std::vector<uint32_t> order(subjects.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](uint32_t k) { return subjects[k].empty(); });
  const size_t alone = schedule(subjects, order);

  const std::vector<int32_t> matrix(matrix32x32, matrix32x32 + kCodes * kCodes);
  Control control;
  for (const uint32_t k : std::span(order).first(alone)) {
    const int score =
        local_score(query, subjects[k], {matrix.data(), gap_open, gap_extend}, control);
    scores[k] = static_cast<uint8_t>(std::min(score, 255));
  }
  Columns columns(query, matrix32x32, gap_open, gap_extend);
  screen_in_lanes(columns, subjects, std::span(order).subspan(alone), scores);
}

}  // namespace kinseq
