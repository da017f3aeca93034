// Rognes's layout: a vector holds the same cell of many subjects' tables, so lanes never interact.
// A lane holds score - 128, and saturation is the floor at 0. Before a lane can overflow, all its
// cells are lowered alike. That raises the floor under them, which can only add to a score.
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
constexpr int kChunk = 16;   // columns between refills of the lanes
constexpr int kColumns = 4;  // filled together, in registers
constexpr int8_t kZero = -128, kFull = 127;
constexpr uint8_t kPaddingCode = kCodes - 1;

I8 all(int value) { return simd::splat<int8_t>(static_cast<int8_t>(value)); }

// The best score so far in each lane, and by how much the lane has been lowered since it was read.
struct Scores {
  I8 best = all(kZero);
  std::array<U8, kChunk / kColumns> lowered{};
};

// The query's side of the tables.
class Columns {
 public:
  Columns(QueryRows query, GapCosts gaps)
      : cells_(query.length()), first_gap_(all(gaps.of(1))), extend_(all(gaps.extend)) {
    std::vector<int> slots(query.table_rows(), -1);
    for (int i = 0; i < query.length(); ++i) {
      int& slot = slots[query.index(i)];
      if (slot < 0) {
        slot = static_cast<int>(tables_.size());
        int8_t row[kCodes];
        std::copy_n(query.row(i), kCodes, row);
        row[kPaddingCode] = -128;
        top_score_ = std::max<int>(top_score_, std::ranges::max(row));
        tables_.emplace_back(row);
      }
      offsets_.push_back(slot * kColumns);
    }
    profile_.resize(tables_.size() * kColumns);
  }

  // Whether a lane has room for kColumns of the highest score above the 127 that it keeps.
  bool fits() const { return kColumns * top_score_ <= kFull; }

  // Lanes where `ceiling` is kZero begin afresh.
  void fill_chunk(const U8* letters, I8 ceiling, Scores& scores) {
    const I8 safe = all(kFull - kColumns * top_score_);
    I8 best = simd::min(scores.best, ceiling);
    for (int j = 0; j < kChunk; j += kColumns) {
      const I8 excess = max(simd::subs(best, safe), I8{});
      scores.lowered[j / kColumns] = (U8)excess;
      const bool plain = j > 0 && !simd::any_greater(excess, I8{});
      best = plain ? fill<false>(letters + j, ceiling, excess, best)
                   : fill<true>(letters + j, j ? all(kFull) : ceiling, excess, best - excess);
    }
    scores.best = best;
  }

 private:
  template <bool kLower>
  I8 fill(const U8* letters, I8 ceiling, I8 excess, I8 best) {
    I8* const profile = profile_.data();
    for (size_t slot = 0; slot < tables_.size(); ++slot) {
      const simd::Table32 table = tables_[slot];
      for (int j = 0; j < kColumns; ++j) profile[slot * kColumns + j] = table[letters[j]];
    }
    const I8 first_gap = first_gap_, extend = extend_;
    const auto lowered = [&](I8 cell) {
      return kLower ? simd::subs(simd::min(cell, ceiling), excess) : cell;
    };
    I8 diagonal[kColumns], f[kColumns];
    for (int j = 0; j < kColumns; ++j) diagonal[j] = f[j] = all(kZero);
    const uint32_t* offset = offsets_.data();
    for (Cell& cell : cells_) {
      const I8* scores = profile + *offset++;
      I8 h = lowered(cell.h), e = lowered(cell.e);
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
  std::vector<simd::Table32> tables_;  // one for each row of its table that the query uses
  std::vector<I8> profile_;            // each of those rows' scores for the columns in hand
  std::vector<uint32_t> offsets_;      // of each query position's scores in the profile
  const I8 first_gap_, extend_;
  int top_score_ = 0;
};

// `results` start at 0.
void screen_in_lanes(Columns& columns, std::span<const Residues> subjects,
                     std::span<const uint32_t> order, int32_t* results) {
  static constexpr uint8_t kNothing[kChunk] = {};
  std::array<const uint8_t*, kLanes> position;
  std::array<ptrdiff_t, kLanes> left{};
  std::array<int32_t*, kLanes> result{};
  auto next = order.begin();
  for (Scores scores;;) {
    I8 ceiling = all(kFull), lengths{};
    for (int lane = 0; lane < kLanes; ++lane) {
      if (result[lane]) {
        for (const U8 lowered : scores.lowered) *result[lane] += lowered[lane];
      }
      if (left[lane] > kChunk) {
        position[lane] += kChunk, left[lane] -= kChunk;
      } else {
        if (result[lane]) *result[lane] += scores.best[lane] - kZero;
        const bool idle = next == order.end();
        position[lane] = idle ? kNothing : subjects[*next].data();
        left[lane] = idle ? 0 : std::ssize(subjects[*next]);
        result[lane] = idle ? nullptr : results + *next++;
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
    columns.fill_chunk(letters, ceiling, scores);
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

void screen_local(QueryRows query, GapCosts gaps, std::span<const Residues> subjects,
                  int32_t* scores) {
  std::fill_n(scores, subjects.size(), 0);
  std::vector<uint32_t> order(subjects.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](uint32_t k) { return subjects[k].empty(); });
  Columns columns(query, gaps);
  const size_t alone = columns.fits() ? schedule(subjects, order) : order.size();
  Control control;
  for (const uint32_t k : std::span(order).first(alone)) {
    scores[k] = local_score(query, subjects[k], gaps, control);
  }
  screen_in_lanes(columns, subjects, std::span(order).subspan(alone), scores);
}

}  // namespace kinseq
