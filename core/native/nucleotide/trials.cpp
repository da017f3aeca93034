#include "nucleotide/trials.h"

#include <algorithm>
#include <numeric>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

using simd::I8, simd::U8, simd::adds, simd::subs, simd::max;

constexpr int kLanes = simd::kBytes;
constexpr int kBlockRows = 16, kHalfWidth = kBlockRows / 2, kWidth = 2 * kHalfWidth + 1;
// Chance seldom keeps a side alive for this many rows.
constexpr int kRowsToPass = 8 * kBlockRows;
constexpr int kFloor = -128;

I8 all(int value) { return simd::splat<int8_t>(std::clamp(value, kFloor, 127)); }

// The sides to the left, or those to the right, of some trials.
template <bool kLeftward>
class Sides {
 public:
  explicit Sides(const Scoring& scoring)
      // Every scheme with statistics fits 8 bits in its lowest terms.
      : unit_(std::gcd(std::gcd(scoring.reward, scoring.penalty),
                       scoring.linear() ? scoring.gap_extend : 0)),
        reward_(scoring.reward / unit_),
        penalty_(scoring.penalty / unit_),
        gap_open_(scoring.gap_open / unit_),
        gap_extend_(scoring.gap_extend / unit_),
        level_(127 - kBlockRows * reward_) {}

  void run(std::span<Trial> trials, const Control& control) {
    auto next = trials.begin();
    for (uint64_t free = lowest_bits(kLanes);; free = settle_block()) {
      control.throw_if_cancelled();
      I8 fresh{};
      for (; free; free &= free - 1) {
        const int lane = std::countr_zero(free);
        while (next != trials.end() && next->needed <= 0) ++next;
        start(lane, next == trials.end() ? nullptr : &*next++);
        fresh[lane] = -1;
        if (trials.end() - next > kLanes) fetch(next[kLanes]);
      }
      if (std::ranges::count(trials_, nullptr) == kLanes) return;
      for (int k = 0; k < kWidth; ++k) {
        const int gap = k - kHalfWidth;
        const int corner = gap < 0 ? kFloor : gap ? level_ - gap_open_ - gap * gap_extend_ : level_;
        cells_[k] = fresh ? all(corner) : cells_[k];
        query_gaps_[k] = fresh ? all(kFloor) : query_gaps_[k];
      }
      fill_block();
    }
  }

 private:
  static void fetch(const Trial& trial) {
    const int ahead = kLeftward ? -2 * kBlockRows : 2 * kBlockRows;
    fetch_around(trial.query->bases.data() + trial.core.query + ahead, 2 * kBlockRows);
    fetch_around(trial.subject.data() + trial.core.subject + ahead, 2 * kBlockRows);
  }

  void start(int lane, Trial* trial) {
    static constexpr uint8_t kNothing[4 * kBlockRows] = {};
    trials_[lane] = trial;
    query_[lane] = subject_[lane] = kNothing + 2 * kBlockRows;
    rows_[lane] = 0;
    if (!trial) return;
    const Match core = trial->core;
    const int offset = kLeftward ? 0 : core.length;
    query_[lane] = trial->query->bases.data() + core.query + offset;
    subject_[lane] = trial->subject.data() + core.subject + offset;
    query_left_[lane] = kLeftward ? core.query : trial->query->length - core.query - offset;
    subject_left_[lane] = kLeftward ? core.subject : trial->subject.size() - core.subject - offset;
    // A cell at the floor must count as dead.
    lowest_alive_[lane] = std::max(kFloor + 1, level_ - trial->x_drop / unit_);
  }

  // Each lane's next 16 letters, `skipped` from its pointer.
  static void load_letters(const uint8_t* const* pointers, int skipped, U8* letters) {
    simd::transpose16(pointers, kLeftward ? -skipped - 16 : skipped, letters);
    if (kLeftward) std::reverse(letters, letters + 16);
  }

  // Cell k of a row lies on diagonal k - kHalfWidth.
  void fill_block() {
    U8 query[kBlockRows], subject[2 * kBlockRows];
    load_letters(query_, 0, query);
    load_letters(subject_, -kHalfWidth, subject);
    load_letters(subject_, kHalfWidth, subject + kBlockRows);
    int8_t inside[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      inside[lane] = std::clamp(subject_left_[lane] + kHalfWidth, 0, 2 * kBlockRows);
    }
    // Letters of the neighbouring subjects must not count.
    const I8 first = simd::load(rows_) == 0 ? all(kHalfWidth) : all(0), end = simd::load(inside);
    const simd::Table32 sets(kBaseSets.data());
    for (int j = 0; j < 2 * kBlockRows; ++j) {
      subject[j] = U8(sets[subject[j]] & (all(j) >= first) & (all(j) < end));
    }
    const I8 reward = all(reward_), penalty = all(penalty_);
    const I8 first_gap = all(gap_open_ + gap_extend_), further_gap = all(gap_extend_);
    I8 best = all(level_);
    for (int row = 0; row < kBlockRows; ++row) {
      I8 subject_gap = all(kFloor);
#pragma GCC unroll 17
      for (int k = 0; k < kWidth; ++k) {
        const I8 paired = adds(cells_[k], (query[row] & subject[row + k]) == 0 ? penalty : reward);
        const I8 query_gap = k + 1 < kWidth ? query_gaps_[k + 1] : all(kFloor);
        // Opening a gap straight after another never pays, so the row's own gap need not wait.
        const I8 opened = subs(paired, first_gap);
        cells_[k] = max(max(paired, query_gap), subject_gap);
        query_gaps_[k] = max(opened, subs(query_gap, further_gap));
        subject_gap = max(opened, subs(subject_gap, further_gap));
        best = max(best, paired);
      }
    }
    gain_ = best - all(level_);
  }

  // Brings each lane's best back to `level_`, and returns the lanes whose sides have ended.
  uint64_t settle_block() {
    I8 top = all(kFloor);
    for (int k = 0; k < kWidth; ++k) {
      cells_[k] = subs(cells_[k], gain_), query_gaps_[k] = subs(query_gaps_[k], gain_);
      top = max(top, cells_[k]);
    }
    const uint64_t dead = simd::greater_bits(simd::load(lowest_alive_), top);
    uint64_t ended = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      Trial* trial = trials_[lane];
      if (!trial) continue;
      constexpr int kStep = kLeftward ? -kBlockRows : kBlockRows;
      query_[lane] += kStep, subject_[lane] += kStep;
      query_left_[lane] -= kBlockRows, subject_left_[lane] -= kBlockRows;
      rows_[lane] += kBlockRows;
      const bool alive =
          !(dead >> lane & 1) & (query_left_[lane] > 0) & (subject_left_[lane] > -kHalfWidth);
      trial->needed =
          alive & (rows_[lane] == kRowsToPass) ? 0 : trial->needed - gain_[lane] * unit_;
      ended |= uint64_t(!alive | (trial->needed <= 0)) << lane;
    }
    return ended;
  }

  const int unit_, reward_, penalty_, gap_open_, gap_extend_;
  const int level_;  // what a lane holds for its best score, which leaves room for a block's gain
  I8 cells_[kWidth] = {}, query_gaps_[kWidth] = {}, gain_{};
  Trial* trials_[kLanes];
  const uint8_t *query_[kLanes], *subject_[kLanes];
  int query_left_[kLanes] = {}, subject_left_[kLanes] = {};
  uint8_t rows_[kLanes];
  int8_t lowest_alive_[kLanes] = {};
};

}  // namespace

void run_trials(std::span<Trial> trials, const Scoring& scoring, const Control& control) {
  Sides<false>(scoring).run(trials, control);
  Sides<true>(scoring).run(trials, control);
}

}  // namespace kinseq::nucleotide
