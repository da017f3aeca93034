#include "composition/adjust.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "composition/standard.h"
#include "composition/targets.h"

namespace kinseq {
namespace {

constexpr float kPseudocounts = 20;
constexpr int32_t kNoLetter = -128 * kCompositionScale;
constexpr int kX = code_of('X');

struct Ambiguity {
  int code, first, second;
};
constexpr Ambiguity kAmbiguities[] = {{code_of('B'), code_of('D'), code_of('N')},
                                      {code_of('Z'), code_of('E'), code_of('Q')},
                                      {code_of('J'), code_of('I'), code_of('L')}};

// Scores in nats, and the frequencies under which X gets its average score.
struct Scores {
  Table nats;
  Row rows, columns;
};

// The square root of the Jensen-Shannon divergence.
float distance(const Row& a, const Row& b) {
  const float twice = sum_over_codes([&](int k) {
    const float middle = (a[k] + b[k]) / 2;
    return a[k] * quick_log(a[k]) + b[k] * quick_log(b[k]) - 2 * middle * quick_log(middle);
  });
  return std::sqrt(std::max(twice / 2, 0.0f));
}

bool has_dominant_pair(const Composition& composition) {
  Row sorted = composition.frequencies;
  std::partial_sort(sorted.begin(), sorted.begin() + 2, sorted.end(), std::greater{});
  return composition.length > 50 && sorted[0] + sorted[1] > 0.400001f;
}

// Sequences of unlike length that stray from the background in unlike directions are only rescaled.
bool suits_adjustment(const Row& background, const Composition& query, const Composition& subject) {
  const auto [shorter, longer] = std::minmax(query.length, subject.length);
  if (longer <= int64_t{3} * shorter) return true;
  const float apart = distance(query.frequencies, subject.frequencies);
  if (apart <= 0.16f || has_dominant_pair(query) || has_dominant_pair(subject)) return true;
  const float a = distance(query.frequencies, background);
  const float b = distance(subject.frequencies, background);
  constexpr float kCosineOf70Degrees = 0.34202014f;
  return a * a + b * b - apart * apart >= 2 * a * b * kCosineOf70Degrees;
}

// The pair's λ over the matrix's own, within [0.5, 1]: the root of a convex sum, from above.
float lambda_ratio(const Table& log_odds, const Row& rows, const Row& columns) {
  float ratio = 1;
  for (float step = 1; step > 1e-4f && ratio > 0.5f; ratio -= step) {
    Row sums{}, slopes{};
    for (const int i : kStandardCodes) {
      const Row terms = each_code([&](int j) { return quick_exp(ratio * log_odds[i][j]); });
      sums = each_code([&](int j) { return sums[j] + rows[i] * terms[j]; });
      slopes = each_code([&](int j) { return slopes[j] + rows[i] * terms[j] * log_odds[i][j]; });
    }
    const float excess = sum_over_codes([&](int j) { return columns[j] * sums[j]; }) - 1;
    if (excess <= 0) break;
    step = excess / sum_over_codes([&](int j) { return columns[j] * slopes[j]; });
  }
  return std::clamp(ratio, 0.5f, 1.0f);
}

void rescale(const CompositionModel& model, const Composition& query, const Composition& subject,
             Scores& scores) {
  scores.rows = query.frequencies;
  scores.columns = subject.frequencies;
  const float ratio = lambda_ratio(model.rounded_log_odds, scores.rows, scores.columns);
  for (int i = 0; i < kCodes; ++i) {
    scores.nats[i] = each_code([&](int j) { return ratio * model.log_odds[i][j]; });
  }
}

Row with_pseudocounts(const Composition& composition, const Row& background) {
  const float weight = kPseudocounts / (static_cast<float>(composition.counted) + kPseudocounts);
  return each_code(
      [&](int k) { return (1 - weight) * composition.frequencies[k] + weight * background[k]; });
}

// The odds of an ambiguous letter against every letter on the other side.
Row pooled_odds(Ambiguity letter, const Table& powers, const Row& frequencies, const Row& factors,
                const Row& other_factors) {
  const float total = frequencies[letter.first] + frequencies[letter.second];
  const float first = frequencies[letter.first] * factors[letter.first] / total;
  const float second = frequencies[letter.second] * factors[letter.second] / total;
  return each_code([&](int k) {
    return (first * powers[letter.first][k] + second * powers[letter.second][k]) * other_factors[k];
  });
}

bool adjust(const CompositionModel& model, const Composition& query, const Composition& subject,
            Scores& scores) {
  const Row& rows = scores.rows = with_pseudocounts(query, model.background);
  const Row& columns = scores.columns = with_pseudocounts(subject, model.background);
  Targets fit;
  if (!fit_targets(model.log_odds, rows, columns, fit)) return false;
  const auto logs = [](const Row& row) {
    return each_code([&](int k) { return quick_log(row[k]); });
  };
  const Row row_logs = logs(fit.row_factors), column_logs = logs(fit.column_factors);
  for (int i = 0; i < kCodes; ++i) {
    scores.nats[i] = each_code(
        [&](int j) { return fit.exponent * model.log_odds[i][j] + row_logs[i] + column_logs[j]; });
  }
  for (const Ambiguity letter : kAmbiguities) {
    const Row column =
        logs(pooled_odds(letter, fit.powers, columns, fit.column_factors, fit.row_factors));
    for (const int i : kStandardCodes) scores.nats[i][letter.code] = column[i];
    Row odds = pooled_odds(letter, fit.powers, rows, fit.row_factors, fit.column_factors);
    for (const auto [code, first, second] : kAmbiguities) {
      odds[code] = (columns[first] * odds[first] + columns[second] * odds[second]) /
                   (columns[first] + columns[second]);
    }
    scores.nats[letter.code] = logs(odds);
  }
  return true;
}

// X scores the average of its row or column, but always below zero.
void score_unknown(Scores& scores, float highest) {
  Row averages{};
  for (int i = 1; i < kStop; ++i) {
    Row& row = scores.nats[i];
    row[kX] = sum_over_codes([&](int j) { return row[j] * scores.columns[j]; });
  }
  for (const int i : kStandardCodes) {
    averages = each_code([&](int j) { return averages[j] + scores.rows[i] * scores.nats[i][j]; });
  }
  for (Row& row : scores.nats) row[kX] = std::min(row[kX], highest);
  scores.nats[kX] = each_code([&](int j) { return std::min(averages[j], highest); });
}

int32_t nearest(float x) { return static_cast<int32_t>(x + std::copysign(0.5f, x)); }

void write_matrix(const CompositionModel& model, const Table& nats, int32_t* matrix) {
  const auto stand_in = [](int code) -> int {
    return code == code_of('U') ? code_of('C') : code == code_of('O') ? kX : code;
  };
  const float scale = model.scale;
  std::fill_n(matrix, kCodes, kNoLetter);
  std::fill(matrix + (kStop + 1) * kCodes, matrix + kCodes * kCodes, kNoLetter);
  for (int i = 1; i <= kStop; ++i) {
    const Row& from = i == kStop ? model.log_odds[kStop] : nats[stand_in(i)];
    int32_t* row = matrix + i * kCodes;
#pragma GCC unroll 4
    for (int j = 0; j < kCodes; ++j) row[j] = nearest(scale * from[j]);
    for (const int j : {code_of('U'), code_of('O')}) row[j] = row[stand_in(j)];
    row[kStop] = nearest(scale * model.log_odds[i][kStop]);
    row[kSeparator] = kNoLetter;
    std::fill(row + kStop + 1, row + kCodes, kNoLetter);
  }
}

}  // namespace

CompositionModel::CompositionModel(const double* frequencies, const double* odds, double lambda)
    : scale(static_cast<float>(kCompositionScale / lambda)) {
  std::copy_n(frequencies, kCodes, background.begin());
  for (int i = 0; i < kCodes; ++i) {
    std::copy_n(odds + i * kCodes, kCodes, log_odds[i].begin());
    rounded_log_odds[i] = each_code([&](int j) { return nearest(scale * log_odds[i][j]) / scale; });
  }
}

Composition composition_of(Residues residues) {
  std::array<int, kCodes> counts{};
  for (const uint8_t code : residues) ++counts[code & 31];
  counts[code_of('C')] += counts[code_of('U')];
  Composition composition{{}, 0, static_cast<int>(residues.size())};
  for (const int code : kStandardCodes) composition.counted += counts[code];
  const auto total = static_cast<float>(std::max(composition.counted, 1));
  for (const int code : kStandardCodes) composition.frequencies[code] = counts[code] / total;
  return composition;
}

int adjust_matrix(const CompositionModel& model, const Composition& query,
                  const Composition& subject, int mode, int32_t* matrix) {
  if (query.counted == 0 || subject.counted == 0) return 0;
  Scores scores;
  const bool adjusted = mode == 2 && suits_adjustment(model.background, query, subject) &&
                        adjust(model, query, subject, scores);
  if (!adjusted) rescale(model, query, subject, scores);
  score_unknown(scores, -1 / model.scale);
  write_matrix(model, scores.nats, matrix);
  return adjusted ? 2 : 1;
}

}  // namespace kinseq
