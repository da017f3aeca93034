// Rows and columns count residues outwards from the anchor, from 1. Lanes are 32 bits wide, so
// nothing overflows.
#include "protein/extension.h"

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

constexpr int kWidth = kLanes<int32_t>;
constexpr int32_t kNever = -(1 << 29);
// Bounds the work where a low-complexity pair scores alike on all diagonals.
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
I32 running_max(I32 v) {
  if constexpr (Shift == kWidth) {
    return v;
  } else {
    return running_max<2 * Shift>(max(v, shift_up<Shift>(v, splat<int32_t>(kNever))));
  }
}

class BandedTable {
 public:
  // Appends the best extension's steps, from its far end back to the anchor.
  void extend(Ray query, Ray subject, const LocalScoring& scoring, int x_drop, Path& steps) {
    scoring_ = scoring;
    loaded_ = 0;
    const int reach =
        std::clamp((x_drop - scoring.gap_open) / scoring.gap_extend, 0, kWidestBand - 1);
    rows_.assign(1, {1, 0, std::min(reach, subject.length) + 1});
    make_room(subject, 0);
    for (int j = 0; j < rows_[0].end; ++j) {
      cells_[1 + j] = j ? -gap_cost(j) : 0;
      gaps_down_[j] = kNever;
    }

    int best = 0, best_row = 0;
    for (int i = 1; i <= query.length && rows_.back().begin < rows_.back().end; ++i) {
      const I32 highest = add_row(scoring.matrix + query[i] * kCodes, subject, best - x_drop);
      if (any_greater(highest, splat<int32_t>(best))) best = largest(highest), best_row = i;
    }
    int best_column = rows_[best_row].begin;
    while (at(best_row, best_column) != best) ++best_column;
    trace_back(query, subject, best_row, best_column, steps);
  }

 private:
  // H(i, j) is cells_[origin + j] for j in [begin, end).
  struct Row {
    int64_t origin;
    int begin, end;
  };

  int gap_cost(int length) const { return scoring_.gap_open + length * scoring_.gap_extend; }

  int32_t at(int i, int j) const {
    const bool stored = i >= 0 && j >= rows_[i].begin && j < rows_[i].end;
    return stored ? cells_[rows_[i].origin + j] : kNever;
  }

  void make_room(Ray subject, int columns) {
    const Row& last = rows_.back();
    const size_t cells = last.origin + last.end + kWidestBand + 2 * kWidth;
    if (cells_.size() < cells) cells_.resize(2 * cells);
    const size_t most_columns = last.begin + kWidestBand + 2 * kWidth;
    if (codes_.size() < most_columns) {
      codes_.resize(2 * most_columns);
      gaps_down_.resize(codes_.size());
    }
    for (; loaded_ < std::min(columns, subject.length + 1); ++loaded_) {
      codes_[loaded_] = subject[loaded_];
    }
  }

  // Returns each lane's highest score. Cells under `floor` are trimmed from the row's two ends.
  I32 add_row(const int32_t* substitution, Ray subject, int floor) {
    const Row above = rows_.back();
    make_room(subject, above.end + 1);
    Row row{above.origin + above.end - above.begin, above.begin, above.begin};
    const int limit = std::min(subject.length + 1, row.begin + kWidestBand);
    const int32_t *upper = cells_.data(), *codes = codes_.data();
    int32_t *cells = cells_.data(), *gaps_down = gaps_down_.data();
    const int open = scoring_.gap_open, extend = scoring_.gap_extend;

    const I32 never = splat<int32_t>(kNever);
    I32 column, highest = never, carried = never;
    for (int k = 0; k < kWidth; ++k) column[k] = row.begin + k;
    I32 ramp = (column - row.begin) * extend;
    for (int j = row.begin;; j += kWidth, column += kWidth, ramp += kWidth * extend) {
      const I32 up = load(upper + (above.origin + j));
      const I32 corner = load(upper + (above.origin + j - 1));
      // F(i,j) = max(H(i-1,j) - open, F(i-1,j)) - extend
      const I32 down = column < above.end ? max(up - open, load(gaps_down + j)) - extend : never;
      // H(i-1,j-1) + s(i,j)
      I32 pair = column > above.begin ? corner + lookup32(substitution, load(codes + j)) : never;
      pair = column < std::min(above.end + 1, limit) ? pair : never;
      // E(i,j) = max over k <= j of H(i,k) - open - (j - k) extend
      const I32 sources = max(running_max(max(pair, down) + ramp), carried);
      const I32 score = max(max(pair, down), sources - ramp - open);
      carried = permute(sources, sources, [](int) { return kWidth - 1; });
      highest = max(highest, pair);
      store(gaps_down + j, down);
      store(cells + (row.origin + j), score);
      row.end = std::min(limit, j + kWidth);
      if (row.end == limit || (row.end > above.end && score[kWidth - 1] < floor)) break;
    }
    while (row.end > row.begin && cells[row.origin + row.end - 1] < floor) --row.end;
    while (row.begin < row.end && cells[row.origin + row.begin] < floor) ++row.begin;
    rows_.push_back(row);
    return highest;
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
  std::vector<Row> rows_;
  std::vector<int32_t> cells_, gaps_down_, codes_;
  int loaded_ = 0;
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
  thread_local BandedTable table;
  Path path, after;
  table.extend({query, anchor.query, -1}, {subject, anchor.subject, -1}, scoring, x_drop, path);
  table.extend({query, anchor.query, +1}, {subject, anchor.subject, +1}, scoring, x_drop, after);
  start_before(path, anchor);
  path.append(Step::kPair);
  for (auto run = after.runs.rbegin(); run != after.runs.rend(); ++run) {
    path.append(run->step, run->length);
  }
  measure(path, query, subject, scoring);
  return path;
}

}  // namespace kinseq::protein
