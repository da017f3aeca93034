#include "protein/frames.h"

#include <cmath>
#include <numeric>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

constexpr int kBiasReach = 20;
// However biased its surroundings, a residue keeps this against itself, so that a low-complexity
// protein still finds its copies.
constexpr int kLeastIdentityScore = 3;

// Hauser's correction (MMseqs2, DIAMOND): lowers a residue's scores by how much better it scores
// against its neighbours than against a typical protein. The first `allowance` of that is let
// pass, since true homologs share a mild bias, as membrane proteins do. `scores` start as the
// profile's.
void subtract_local_bias(const Profile& query, std::span<const double> background, double allowance,
                         int8_t* scores) {
  int16_t nearby[kCodes]{};
  const auto count = [&](int position, int sign) {
    if (position < 0 || position >= query.length()) return;
    const int8_t* const row = query.row(position);
    for (int code = 0; code < kCodes; ++code) nearby[code] += sign * row[code];
  };
  for (int i = 0; i < kBiasReach; ++i) count(i, +1);
  for (int i = 0; i < query.length(); ++i, scores += kCodes) {
    count(i + kBiasReach, +1), count(i - kBiasReach - 1, -1);
    const int letter = query.codes()[i], own = scores[letter];
    if (background[letter] == 0) continue;
    const int others = std::min(i + kBiasReach, query.length() - 1) - std::max(i - kBiasReach, 0);
    const double typical = std::inner_product(background.begin(), background.end(), scores, 0.0);
    const double bias = double(nearby[letter] - own) / std::max(others, 1) - typical;
    const int8_t shift = -std::lrint(bias - std::clamp(bias, 0.0, allowance));
    for (int code = 0; code < kCodes; ++code) scores[code] += shift;
    scores[kSeparator] -= shift;
    scores[letter] = std::max(own + shift, std::min(own, kLeastIdentityScore));
  }
}

// The rows past the last, which a vector may take in, are forbidden like the columns' margins.
void transpose(const int8_t* rows, int length, int8_t* columns, ptrdiff_t stride) {
  for (int first = 0; first < length; first += simd::kBytes) {
    const uint8_t* lanes[simd::kBytes];
    for (int lane = 0; lane < simd::kBytes; ++lane) {
      lanes[lane] =
          reinterpret_cast<const uint8_t*>(rows) + size_t(std::min(first + lane, length)) * kCodes;
    }
    simd::U8 by_code[kCodes];
    for (const int code : {0, 16}) simd::transpose16(lanes, code, by_code + code);
    for (int code = 0; code <= kStop; ++code)
      simd::store(columns + code * stride + first, (simd::I8)by_code[code]);
  }
}

}  // namespace

Frames::Frames(Letters letters, std::span<const int64_t> lengths, ScoreTable table,
               std::span<const Plan> plans)
    : scores_((letters.codes.size() + (lengths.size() + 1) * Profile::kMargin) * kCodes,
              Profile::kForbidden) {
  const QueryRows all{letters.codes, table.rows.data(), table.position_specific};
  if (!table.background.empty()) corrected_ = scores_;
  // Each frame's columns lie together, and share the margins between them.
  by_code_.assign((letters.codes.size() + lengths.size() * ScoresByCode::kMargin) * (kStop + 1) +
                      ScoresByCode::kMargin,
                  Profile::kForbidden);
  int8_t* columns = &by_code_[ScoresByCode::kMargin];
  size_t begin = 0, at = Profile::kMargin * kCodes;
  for (size_t k = 0; k < lengths.size(); ++k) {
    const QueryRows rows = all.part(begin, begin + lengths[k]);
    for (int i = 0; i < rows.length(); ++i) {
      std::copy_n(rows.row(i), kCodes, &scores_[at + size_t(i) * kCodes]);
    }
    const ScoresByCode by_code{columns, lengths[k] + ScoresByCode::kMargin};
    transpose(&scores_[at], rows.length(), columns, by_code.stride);
    columns += (kStop + 1) * by_code.stride;
    const uint8_t* const seedable = letters.seedable.data() + begin;
    const Profile profile(rows.codes, &scores_[at], seedable);
    Frame& frame = frames_.emplace_back(Frame{rows, profile, by_code, profile,
                                              letters.shown.subspan(begin, lengths[k]), plans[k],
                                              composition_of(rows.codes)});
    if (!corrected_.empty() && plans[k].by_words) {
      std::copy_n(&scores_[at], lengths[k] * kCodes, &corrected_[at]);
      subtract_local_bias(profile, table.background, plans[k].bias_allowance / 4.0,
                          &corrected_[at]);
      frame.seeding = {rows.codes, &corrected_[at], seedable};
    }
    begin += lengths[k], at += (lengths[k] + Profile::kMargin) * kCodes;
  }
}

}  // namespace kinseq::protein
