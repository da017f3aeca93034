// The Lagrange conditions force the form of `Targets`. For a fixed exponent, rescaling rows and
// columns in turn meets the marginals (Sinkhorn), and the entropy rises with the exponent; so each
// round rescales and then takes a Newton step in the exponent.
#include "composition/targets.h"

#include <algorithm>
#include <cmath>

#include "composition/standard.h"

namespace kinseq {
namespace {

constexpr float kEntropy = 0.44f;
constexpr float kTolerance = 1e-4f;    // a hundredth of a scaled score unit
constexpr float kLargestExponent = 9;  // keeps every power within a float's range
constexpr int kMostRounds = 400;

float entropy_of(const Row& frequencies) {
  return -sum_over_codes([&](int k) { return frequencies[k] * quick_log(frequencies[k]); });
}

// The factors that give one side its marginals. Powers are symmetric, so either side will do.
Row balance(const Table& powers, const Row& other_frequencies, const Row& other_factors) {
  const Row weights = each_code([&](int k) { return other_frequencies[k] * other_factors[k]; });
  Row sums{};
  for (const int i : kStandardCodes) {
    sums = each_code([&](int j) { return sums[j] + weights[i] * powers[i][j]; });
  }
  return each_code([&](int j) { return 1 / sums[j]; });
}

// Newton's step towards the wanted entropy, which is the mean score. Its slope in the exponent is
// the score's variance, less the part that rescaling absorbs, over the exponent.
float exponent_step(const Table& log_odds, const Row& rows, const Row& columns,
                    const Targets& targets) {
  const Row row_logs = each_code([&](int i) { return quick_log(targets.row_factors[i]); });
  Row firsts{}, seconds{};
  for (const int i : kStandardCodes) {
    const float weight = rows[i] * targets.row_factors[i];
#pragma GCC unroll 4
    for (int j = 0; j < kCodes; ++j) {
      const float score = targets.exponent * log_odds[i][j] + row_logs[i];
      const float term = weight * targets.powers[i][j] * score;
      firsts[j] += term;
      seconds[j] += term * score;
    }
  }
  const Row& factors = targets.column_factors;
  const Row means = each_code([&](int j) { return firsts[j] * factors[j]; });
  const float entropy =
      sum_over_codes([&](int j) { return columns[j] * (means[j] + quick_log(factors[j])); });
  const float variance = sum_over_codes(
      [&](int j) { return columns[j] * (seconds[j] * factors[j] - means[j] * means[j]); });
  const float step = (kEntropy - entropy) / std::max(variance, 1e-3f);
  return targets.exponent * std::clamp(step, -0.4f, 0.4f);
}

}  // namespace

bool fit_targets(const Table& log_odds, const Row& rows, const Row& columns, Targets& targets) {
  if (std::min(entropy_of(rows), entropy_of(columns)) <= kEntropy) return false;
  auto& [exponent, row_factors, column_factors, powers] = targets;
  exponent = 1;
  column_factors.fill(1);
  for (int round = 0; round < kMostRounds && exponent < kLargestExponent; ++round) {
    for (const int i : kStandardCodes) {
      powers[i] = each_code([&](int j) { return quick_exp(targets.exponent * log_odds[i][j]); });
    }
    Row before;
    for (int sweep = 0; sweep < 2; ++sweep) {
      before = column_factors;
      row_factors = balance(powers, columns, column_factors);
      column_factors = balance(powers, rows, row_factors);
    }
    // Rare residues settle last, so each counts alike, however rare.
    const float drift = sum_over_codes([&](int j) {
      return std::min(columns[j] * 1e6f, 0.05f) *
             std::abs(targets.column_factors[j] / before[j] - 1);
    });
    const float step = exponent_step(log_odds, rows, columns, targets);
    if (drift < kTolerance && std::abs(step) < kTolerance) return true;
    exponent += step;
  }
  return false;
}

}  // namespace kinseq
