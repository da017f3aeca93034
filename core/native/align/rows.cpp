#include "align/rows.h"

#include "align/lane_scan.h"
#include "align/strips.h"

namespace kinseq::align {
namespace {

using simd::I32;
using simd::max;
constexpr int kLanes = RowSweep::kLanes;

I32 all(int value) { return simd::splat<int32_t>(value); }

I32 load_widened(const int16_t* from) {
#if defined(KINSEQ_AVX512)
  return (I32)_mm512_maskz_cvtepi16_epi32(0xffff, _mm256_loadu_si256((const __m256i*)from));
#elif defined(KINSEQ_AVX2)
  return (I32)_mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i*)from));
#else
  return I32{from[0], from[1], from[2], from[3]};
#endif
}

// One gap piece's part in a row.
template <int Stride>
class PieceInRow {
 public:
  PieceInRow(const GapPiece& piece, I32* vertical)
      : vertical_(vertical),
        open_(all(piece.open)),
        step_(all(Stride * piece.extend)),
        ramp_(simd::lane_numbers<int32_t>() * piece.extend),
        ramp_and_open_(ramp_ + open_),
        vector_step_(all(kLanes * piece.extend)) {}

  I32 vertical(int v) const { return vertical_[v]; }
  void extend_down(int v, I32 h) { vertical_[v] = max(vertical_[v], h - open_) - step_; }

  // W for the next vector of the row. With lane × extend added, extending is free and W is a
  // running maximum. It may include the cell itself, because opening never gains.
  I32 horizontal(I32 h) {
    const I32 reach = max(prefix_max<Stride>(h + ramp_), carry_);
    const auto in_phase = [](int k) { return kLanes - Stride + k % Stride; };
    carry_ = simd::permute(reach, reach, in_phase) - vector_step_;
    return reach - ramp_and_open_;
  }

 private:
  I32* const vertical_;
  const I32 open_, step_, ramp_, ramp_and_open_, vector_step_;
  I32 carry_ = all(kImpossible);
};

}  // namespace

RowSweep::RowSweep(const Problem& problem, Control& control)
    : problem_(problem),
      control_(control),
      vectors_(problem.columns() / kLanes + 1),
      profile_(problem.scoring->letters + 1) {
  size_t arrays = 1;
  for (const GapPiece& piece : problem.scoring->pieces) arrays += piece.stride;
  state_.assign(arrays * vectors_, all(kImpossible));
  // Row 0 steps diagonally, for nothing, out of a row that holds 0 wherever a path may start.
  if (problem.start.free_b) std::fill_n(state_.begin(), vectors_, I32{});
}

size_t RowSweep::gap_offset(int piece, int row) const {
  return (1 + piece + row % problem_.scoring->pieces[piece].stride) * vectors_;
}

const int16_t* RowSweep::scores_of_row() {
  auto& scores = row_ == 0 ? profile_.back() : profile_[problem_.letter_of_row(row_)];
  if (scores.empty() || problem_.scoring->position_specific) {
    scores.resize(vectors_ * kLanes);
    if (row_ == 0) return scores.data();
    const int matrix_row = problem_.matrix_row(row_);
    for (int j = 1; j <= problem_.columns(); ++j) {
      scores[j] =
          static_cast<int16_t>(problem_.scoring->pair(matrix_row, problem_.letter_of_column(j)));
    }
  }
  return scores.data();
}

template <int SecondStride>
void RowSweep::fill_row(const int16_t* scores) {
  const auto& pieces = problem_.scoring->pieces;
  PieceInRow<1> one(pieces.front(), &state_[gap_offset(0, row_)]);
  PieceInRow<std::max(SecondStride, 1)> two(pieces.back(),
                                            &state_[gap_offset(SecondStride > 0, row_)]);
  const int first = problem_.first_column(row_), last = problem_.last_column(row_);
  const I32 impossible = all(kImpossible), floor = problem_.start.local ? I32{} : impossible;
  I32* const row = state_.data();
  I32 best = impossible;
  I32 left = first >= kLanes                      ? row[first / kLanes - 1]
             : row_ == 0 || problem_.start.free_a ? I32{}
                                                  : impossible;

  const auto fill = [&](int v, auto in_band) __attribute__((always_inline)) {
    const I32 above = row[v];
    I32 h = simd::shift_up(above, left) + load_widened(scores + v * kLanes);
    left = above;
    h = max(h, max(one.vertical(v), floor));
    if constexpr (SecondStride > 0) h = max(h, two.vertical(v));
    h = in_band(h);
    I32 horizontal = one.horizontal(h);
    if constexpr (SecondStride > 0) horizontal = max(horizontal, two.horizontal(h));
    row[v] = h = in_band(max(h, horizontal));
    best = max(best, h);
    one.extend_down(v, h);
    if constexpr (SecondStride > 0) two.extend_down(v, h);
  };
  const auto fill_edge = [&](int v) __attribute__((always_inline)) {
    const I32 columns = simd::lane_numbers<int32_t>() + v * kLanes;
    const I32 ceiling = (columns >= first) & (columns <= last) ? -impossible : impossible;
    fill(v, [&](I32 h) { return simd::min(h, ceiling); });
  };

  const int first_vector = first / kLanes, last_vector = last / kLanes;
  fill_edge(first_vector);
  for (int v = first_vector + 1; v < last_vector; ++v) fill(v, [](I32 h) { return h; });
  if (last_vector > first_vector) fill_edge(last_vector);
  row_best_ = best;
}

void RowSweep::advance() {
  control_.throw_if_cancelled();
  const auto& pieces = problem_.scoring->pieces;
  if (++row_ > 0) {
    // The row above is only read for diagonal steps now.
    problem_.for_each_taken_column(row_, [&](int j) { set_lane(0, j - 1, kImpossible); });
  }
  if (pieces.size() == 1) {
    fill_row<0>(scores_of_row());
  } else if (pieces[1].stride == 1) {
    fill_row<1>(scores_of_row());
  } else {
    fill_row<3>(scores_of_row());
  }
  if (const int piece = problem_.start.open_piece; row_ == 0 && piece >= 0) {
    set_lane(gap_offset(piece, 0), 0, -pieces[piece].stride * pieces[piece].extend);
  }
}

int RowSweep::strip_height(int row) const {
  constexpr int kLowest = 64, kHighest = 1024;  // the tallest still fits the first-level cache
  const bool is_plain = problem_.scoring->pieces.size() == 1 && !problem_.taken &&
                        !problem_.start.local && !problem_.end.local && !problem_.band_is_a_rule;
  if (!is_plain || row_ < 0 || problem_.columns() < kLowest) return 0;
  const int64_t width = int64_t{problem_.band.high} - problem_.band.low;
  const auto height = static_cast<int>(std::min<int64_t>({kHighest, width / 2, row - row_}));
  return height < kLowest ? 0 : height / kStripUnit * kStripUnit;
}

void RowSweep::leap(int row, Best& best) {
  // The last row is left to advance(), which alone keeps what improve() needs.
  if (const int height = strip_height(row - 1)) {
    control_.throw_if_cancelled();
    const auto values = [&](size_t offset) {
      return std::span(reinterpret_cast<int32_t*>(&state_[offset]), vectors_ * kLanes);
    };
    fill_strip(problem_, row_, row_ + height, values(0), values(gap_offset(0, 0)), best);
    row_ += height;
  } else {
    advance();
    improve(best);
  }
}

void RowSweep::advance_to(int row) {
  for (Best unused; row_ < row;) leap(row, unused);
}

int RowSweep::score(int j) const {
  const bool in_band = j >= problem_.first_column(row_) && j <= problem_.last_column(row_);
  return in_band ? lane(0, j) : kImpossible;
}

void RowSweep::improve(Best& best) const {
  const End& end = problem_.end;
  const bool is_last = row_ == problem_.rows();
  if (end.local || (is_last && end.free_b)) {
    if (!simd::any_greater(row_best_, all(best.score))) return;
    const int top = simd::largest(row_best_);
    int v = problem_.first_column(row_) / kLanes;
    while (!simd::any_greater(state_[v], all(top - 1))) ++v;
    int j = v * kLanes;
    while (lane(0, j) != top) ++j;
    best = {top, {row_, j}};
  } else if (const int j = problem_.columns(); (is_last || end.free_a) && score(j) > best.score) {
    best = {score(j), {row_, j}};
  }
}

}  // namespace kinseq::align
