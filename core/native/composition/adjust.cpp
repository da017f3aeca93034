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
  ByCodePair nats;
  ByCode rows, columns;
};

// The square root of the Jensen-Shannon divergence.
float distance(const ByCode& a, const ByCode& b) {
  const float twice = sum(a * log(a) + b * log(b) - (a + b) * log((a + b) * 0.5f));
  return std::sqrt(std::max(twice / 2, 0.0f));
}

bool has_dominant_pair(const Composition& composition) {
  CodeRow sorted = composition.frequencies;
  std::partial_sort(sorted.begin(), sorted.begin() + 2, sorted.end(), std::greater{});
  return composition.length > 50 && sorted[0] + sorted[1] > 0.400001f;
}

// Sequences of unlike length that stray from the background in unlike directions are only rescaled.
bool suits_adjustment(const CodeRow& background, const Composition& query,
                      const Composition& subject) {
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
float lambda_ratio(const CodeTable& log_odds, const ByCode& rows, const ByCode& columns) {
  float ratio = 1;
  for (float step = 1; step > 1e-4f && ratio > 0.5f; ratio -= step) {
    ByCode sums = 0, slopes = 0;
    for (const int i : kStandardCodes) {
      const ByCode scores = log_odds[i], terms = rows[i] * exp(ratio * scores);
      sums = sums + terms;
      slopes = slopes + terms * scores;
    }
    const float excess = sum(columns * sums) - 1;
    if (excess <= 0) break;
    step = excess / sum(columns * slopes);
  }
  return std::clamp(ratio, 0.5f, 1.0f);
}

void rescale(const CompositionModel& model, const Composition& query, const Composition& subject,
             Scores& scores) {
  scores.rows = query.frequencies;
  scores.columns = subject.frequencies;
  const float ratio = lambda_ratio(model.rounded_log_odds, scores.rows, scores.columns);
  for (int i = 1; i < kStop; ++i) scores.nats[i] = ratio * ByCode(model.log_odds[i]);
}

ByCode with_pseudocounts(const Composition& composition, const ByCode& background) {
  const float weight = kPseudocounts / (static_cast<float>(composition.counted) + kPseudocounts);
  return (1 - weight) * ByCode(composition.frequencies) + weight * background;
}

// The odds of an ambiguous letter against every letter on the other side.
ByCode pooled_odds(Ambiguity letter, const ByCodePair& powers, const ByCode& frequencies,
                   const ByCode& factors, const ByCode& other_factors) {
  const auto [_, first, second] = letter;
  const ByCode weights = frequencies * factors / (frequencies[first] + frequencies[second]);
  return (weights[first] * powers[first] + weights[second] * powers[second]) * other_factors;
}

bool adjust(const CompositionModel& model, const Composition& query, const Composition& subject,
            Scores& scores) {
  const ByCode& rows = scores.rows = with_pseudocounts(query, model.background);
  const ByCode& columns = scores.columns = with_pseudocounts(subject, model.background);
  Targets fit;
  if (!fit_targets(model.log_odds, rows, columns, fit)) return false;
  const ByCode row_logs = log(fit.row_factors), column_logs = log(fit.column_factors);
  for (int i = 1; i < kStop; ++i) {
    scores.nats[i] = fit.exponent * ByCode(model.log_odds[i]) + row_logs[i] + column_logs;
  }
  for (const Ambiguity letter : kAmbiguities) {
    const ByCode column =
        log(pooled_odds(letter, fit.powers, columns, fit.column_factors, fit.row_factors));
    for (const int i : kStandardCodes) scores.nats[i].set(letter.code, column[i]);
    ByCode odds = pooled_odds(letter, fit.powers, rows, fit.row_factors, fit.column_factors);
    for (const auto [code, first, second] : kAmbiguities) {
      const float pooled = columns[first] * odds[first] + columns[second] * odds[second];
      odds.set(code, pooled / (columns[first] + columns[second]));
    }
    scores.nats[letter.code] = log(odds);
  }
  return true;
}

// X scores the average of its row or column, but at most `highest`.
void score_unknown(Scores& scores, float highest) {
  ByCode row_averages = 0, column_averages = 0;
  for (int i = 1; i < kStop; ++i) {
    row_averages.set(i, sum(scores.nats[i] * scores.columns));
    column_averages = column_averages + scores.rows[i] * scores.nats[i];
  }
  for (int i = 1; i < kStop; ++i) scores.nats[i].set(kX, std::min(row_averages[i], highest));
  column_averages.set(kX, sum(row_averages * scores.rows));
  scores.nats[kX] = smaller(column_averages, highest);
}

void write_matrix(const CompositionModel& model, const ByCodePair& nats, int32_t* matrix) {
  const auto stand_in = [](int code) -> int {
    return code == code_of('U') ? code_of('C') : code == code_of('O') ? kX : code;
  };
  std::fill_n(matrix, kCodes, kNoLetter);
  std::fill(matrix + (kStop + 1) * kCodes, matrix + kCodes * kCodes, kNoLetter);
  int32_t* stops = matrix + kStop * kCodes;
  store_rounded(stops, model.scale * ByCode(model.log_odds[kStop]));
  for (int i = 1; i <= kStop; ++i) {
    int32_t* row = matrix + i * kCodes;
    if (i != kStop) store_rounded(row, model.scale * nats[stand_in(i)]);
    for (const int j : {code_of('U'), code_of('O')}) row[j] = row[stand_in(j)];
    row[kStop] = stops[i];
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
    for (int j = 0; j < kCodes; ++j) {
      rounded_log_odds[i][j] = std::round(scale * log_odds[i][j]) / scale;
    }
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
