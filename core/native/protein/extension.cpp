// Rows and columns count residues outwards from the anchor, from 1. A 16-bit lane holds a score
// less its row's base, which moves up with the best score, so nothing overflows. A cell that falls
// too far below the best becomes kDead, whichever lane it is in, so the vector width changes
// nothing.
#include "protein/extension.h"

#include <memory>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

constexpr int kWidth = kLanes<int16_t>;
constexpr int16_t kDead = INT16_MIN;
constexpr int kHighestAboveBase = 16000;
// Past this width the drop allowed shrinks: a low-complexity pair scores alike on all diagonals.
constexpr int kWidestBand = 1024;

// A sequence read outwards from the anchor, in one direction.
struct Ray {
  Ray(Residues sequence, int anchor, int step)
      : origin(&sequence[anchor]),
        step(step),
        length(step > 0 ? sequence.size() - anchor - 1 : anchor) {}
  int operator[](int distance) const { return origin[distance * step]; }

  const uint8_t* origin;
  int step, length;
};

template <int Shift = 1>
I16 running_max(I16 v) {
  if constexpr (Shift == kWidth) {
    return v;
  } else {
    return running_max<2 * Shift>(max(v, shift_up<Shift>(v, splat<int16_t>(kDead))));
  }
}

class BandedTable {
 public:
  void score_by(const LocalScoring& scoring) {
    int32_t matrix[kCodes * kCodes], top = 0;  // a copy cannot alias, so the loop is vectorised
    std::copy_n(scoring.matrix, kCodes * kCodes, matrix);
    for (int k = 0; k < kCodes * kCodes; ++k) {
      low_bytes_[k] = matrix[k], high_bytes_[k] = matrix[k] >> 8;
      top = std::max(top, matrix[k]);
    }
    scoring_ = scoring, top_score_ = top;
  }

  // Appends the best extension's steps, from its far end back to the anchor.
  void extend(Ray query, Ray subject, int x_drop, Path& steps) {
    start(subject, x_drop);
    int best = 0, best_row = 0;
    for (int i = 1; i <= query.length && rows_.back().begin < rows_.back().end; ++i) {
      if (best - rows_.back().base > kHighestAboveBase) move_base(best);
      if (is_too_wide(i - 1)) x_drop -= x_drop / 4;
      const int highest = add_row(query[i], subject, best - x_drop);
      best_row = highest > best ? i : best_row;
      best = std::max(best, highest);
    }
    int best_column = rows_[best_row].begin * kWidth;
    while (at(best_row, best_column) != best) ++best_column;
    trace_back(query, subject, best_row, best_column, steps);
  }

 private:
  // The vector for columns from v × kWidth is cells_[origin + v], for v in [begin, end).
  struct Row {
    int64_t origin;
    int begin, end, base;
  };

  int gap_cost(int length) const { return scoring_.gap_open + length * scoring_.gap_extend; }

  int at(int i, int j) const {
    constexpr int kNever = INT32_MIN / 2;
    if (i < 0 || j < rows_[i].begin * kWidth || j >= rows_[i].end * kWidth) return kNever;
    const int16_t cell = cells_[rows_[i].origin + j / kWidth][j % kWidth];
    return cell == kDead ? kNever : rows_[i].base + cell;
  }

  void start(Ray subject, int x_drop) {
    const int reach =
        std::clamp((x_drop - scoring_.gap_open) / scoring_.gap_extend, 0, subject.length);
    most_growth_ = (x_drop + top_score_) / scoring_.gap_extend / kWidth + 4;
    rows_.assign(1, {0, 0, reach / kWidth + 1, 0});
    codes_.clear();
    make_room(subject);
    for (int j = 0; j < rows_[0].end * kWidth; ++j) {
      cells_[j / kWidth][j % kWidth] = j == 0 ? 0 : j <= reach ? -gap_cost(j) : kDead;
    }
    std::fill_n(gaps_down_.begin(), rows_[0].end, splat<int16_t>(kDead));
  }

  void make_room(Ray subject) {
    const Row& last = rows_.back();
    const size_t end = last.end + most_growth_, cells = last.origin + last.end + end - last.begin;
    if (cells_.size() < cells) cells_.resize(2 * cells);
    if (gaps_down_.size() < end) gaps_down_.resize(2 * end);
    while (codes_.size() <= size_t(last.end)) {
      const int first = codes_.size() * kWidth;
      I16& codes = codes_.emplace_back();
      for (int k = 0; k < std::min(kWidth, subject.length + 1 - first); ++k) {
        codes[k] = subject[first + k] * 0x0101;
      }
    }
  }

  void move_base(int base) {
    Row& row = rows_.back();
    const I16 rise = splat<int16_t>(base - row.base);
    for (int v = row.begin; v < row.end; ++v) {
      cells_[row.origin + v] = subs(cells_[row.origin + v], rise);
      gaps_down_[v] = subs(gaps_down_[v], rise);
    }
    row.base = base;
  }

  bool is_too_wide(int i) const {
    int first = rows_[i].begin * kWidth, last = rows_[i].end * kWidth - 1;
    if (last - first < kWidestBand) return false;
    while (at(i, first) < INT16_MIN) ++first;
    while (at(i, last) < INT16_MIN) --last;
    return last - first >= kWidestBand;
  }

  // Returns the row's highest score. Columns past the subject's end pair with the separator.
  int add_row(int code, Ray subject, int floor) {
    make_room(subject);
    const Row above = rows_.back();
    Row row{above.origin + above.end - above.begin, above.begin, above.begin, above.base};
    const I16 *upper = cells_.data(), *codes = codes_.data();
    I16 *cells = cells_.data(), *gaps_down = gaps_down_.data();

    const Table32 low(low_bytes_ + code * kCodes), high(high_bytes_ + code * kCodes);
    const I16 dead = splat<int16_t>(kDead), too_low = splat<int16_t>(floor - row.base - 1);
    const I16 open = splat<int16_t>(scoring_.gap_open),
              extend = splat<int16_t>(scoring_.gap_extend);
    const I16 ramp = lane_numbers<int16_t>() * extend;
    I16 highest = dead, carried = dead, before = dead;
    for (int v = above.begin;; ++v) {
      const bool inside = v < above.end;
      const I16 up = inside ? upper[above.origin + v] : dead;
      const U8 index = (U8)codes[std::min(v, above.end)];
      const I16 substitution = ((I16)low[index] & 0xff) | ((I16)high[index] & ~0xff);
      // H(i-1,j-1) + s(i,j)
      const I16 pair = adds(shift_up(up, before), substitution);
      // F(i,j) = max(H(i-1,j) - open, F(i-1,j)) - extend
      const I16 down = subs(max(subs(up, open), inside ? gaps_down[v] : dead), extend);
      // E(i,j) = max over k <= j of H(i,k) - open - (j - k) extend
      const I16 sources = max(running_max(max(pair, down) + ramp), carried);
      I16 score = max(max(pair, down), subs(sources, ramp + open));
      score = score > too_low ? score : dead;
      carried = subs(permute(sources, sources, [](int) { return kWidth - 1; }), extend * kWidth);
      highest = max(highest, pair);
      before = up;
      gaps_down[v] = down;
      cells[row.origin + v] = score;
      row.end = v + 1;
      // Nothing can reach the next vector but through this one's last lane.
      if (v + 1 >= above.end && !any_greater(shift_up(dead, max(score, up)), dead)) break;
    }
    while (row.end > row.begin && !any_greater(cells[row.origin + row.end - 1], dead)) --row.end;
    while (row.begin < row.end && !any_greater(cells[row.origin + row.begin], dead)) ++row.begin;
    rows_.push_back(row);
    return row.base + largest(highest);
  }

  // Scores alone tell the path: a cell that no pair explains is the end of some gap.
  void trace_back(Ray query, Ray subject, int i, int j, Path& steps) const {
    while (i > 0 || j > 0) {
      const int score = at(i, j);
      if (at(i - 1, j - 1) + scoring_.matrix[query[i] * kCodes + subject[j]] == score) {
        steps.append(Step::kPair);
        --i, --j;
        continue;
      }
      int gap = 1;
      while (std::max(at(i, j - gap), at(i - gap, j)) < score + gap_cost(gap)) ++gap;
      const bool across = at(i, j - gap) >= score + gap_cost(gap);
      steps.append(across ? Step::kSubjectOnly : Step::kQueryOnly, gap);
      (across ? j : i) -= gap;
    }
  }

  LocalScoring scoring_{};
  int8_t low_bytes_[kCodes * kCodes], high_bytes_[kCodes * kCodes];
  std::vector<Row> rows_;
  std::vector<I16> cells_, gaps_down_, codes_;
  int top_score_ = 0;
  int most_growth_ = 0;  // in vectors, from one row to the next
};

// Places the steps so that they end just before the anchor.
void start_before(Path& path, Anchor anchor) {
  path.query_begin = anchor.query, path.subject_begin = anchor.subject;
  for (const auto [step, length] : path.runs) {
    path.query_begin -= step == Step::kSubjectOnly ? 0 : length;
    path.subject_begin -= step == Step::kQueryOnly ? 0 : length;
  }
}

// Sets the score and the ends from the start and the steps.
void measure(Path& path, Residues query, Residues subject, const LocalScoring& scoring) {
  int i = path.query_begin, j = path.subject_begin, score = 0;
  for (const auto [step, length] : path.runs) {
    if (step == Step::kPair) {
      for (int k = 0; k < length; ++k) score += scoring.matrix[query[i++] * kCodes + subject[j++]];
    } else {
      score -= scoring.gap_open + length * scoring.gap_extend;
      (step == Step::kQueryOnly ? i : j) += length;
    }
  }
  path.score = score, path.query_end = i, path.subject_end = j;
}

}  // namespace

Path extend_ungapped(Residues query, Residues subject, Anchor anchor, const int32_t* matrix,
                     int x_drop) {
  Path path{.score = matrix[query[anchor.query] * kCodes + subject[anchor.subject]], .runs = {}};
  const auto extend = [&](int step) {
    const Ray down(query, anchor.query, step), across(subject, anchor.subject, step);
    int sum = 0, best = 0, length = 0;
    for (int k = 1; k <= std::min(down.length, across.length) && best - sum <= x_drop; ++k) {
      sum += matrix[down[k] * kCodes + across[k]];
      if (sum > best) best = sum, length = k;
    }
    path.score += best;
    return length;
  };
  const int before = extend(-1), length = before + 1 + extend(+1);
  path.query_end = path.subject_end = length;
  path.shift(anchor.query - before, anchor.subject - before);
  path.append(Step::kPair, length);
  return path;
}

Path extend_gapped(Residues query, Residues subject, Anchor anchor, const LocalScoring& scoring,
                   int x_drop) {
  // Behind a pointer, or the compiler looks the thread's copy up again in every loop.
  thread_local const auto kept = std::make_unique<BandedTable>();
  BandedTable& table = *kept;
  table.score_by(scoring);
  Path path, after;
  table.extend({query, anchor.query, -1}, {subject, anchor.subject, -1}, x_drop, path);
  table.extend({query, anchor.query, +1}, {subject, anchor.subject, +1}, x_drop, after);
  start_before(path, anchor);
  path.append(Step::kPair);
  for (auto run = after.runs.rbegin(); run != after.runs.rend(); ++run) {
    path.append(run->step, run->length);
  }
  measure(path, query, subject, scoring);
  return path;
}

}  // namespace kinseq::protein
