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

float entropy_of(const ByCode& frequencies) { return -sum(frequencies * log(frequencies)); }

// The factors that give one side its marginals. Powers are symmetric, so either side will do.
ByCode balance(const ByCodePair& powers, const ByCode& other_weights) {
  ByCode sums[2] = {0, 0};  // two, so that neither waits for the last addition
  for (size_t k = 0; k < kStandardCodes.size(); k += 2) {
    const int i = kStandardCodes[k], j = kStandardCodes[k + 1];
    sums[0] = sums[0] + other_weights[i] * powers[i];
    sums[1] = sums[1] + other_weights[j] * powers[j];
  }
  return 1 / (sums[0] + sums[1]);
}

// Newton's step towards the wanted entropy, which is the mean score. Its slope in the exponent is
// the score's variance, less the part that rescaling absorbs, over the exponent.
float exponent_step(const CodeTable& log_odds, const ByCode& rows, const ByCode& columns,
                    const Targets& targets) {
  const ByCode row_logs = log(targets.row_factors), weights = rows * targets.row_factors;
  ByCode firsts = 0, seconds = 0;
  for (const int i : kStandardCodes) {
    const ByCode scores = targets.exponent * ByCode(log_odds[i]) + row_logs[i];
    const ByCode terms = weights[i] * targets.powers[i] * scores;
    firsts = firsts + terms;
    seconds = seconds + terms * scores;
  }
  const ByCode &factors = targets.column_factors, means = firsts * factors;
  const float entropy = sum(columns * (means + log(factors)));
  const float variance = sum(columns * (seconds * factors - means * means));
  const float step = (kEntropy - entropy) / std::max(variance, 1e-3f);
  return targets.exponent * std::clamp(step, -0.4f, 0.4f);
}

}  // namespace

bool fit_targets(const CodeTable& log_odds, const ByCode& rows, const ByCode& columns,
                 Targets& targets) {
  if (std::min(entropy_of(rows), entropy_of(columns)) <= kEntropy) return false;
  auto& [exponent, row_factors, column_factors, powers] = targets;
  exponent = 1;
  column_factors = 1;
  // Rare residues settle last, so each counts alike, however rare.
  const ByCode importance = smaller(columns * 1e6f, 0.05f);
  for (int round = 0; round < kMostRounds && exponent < kLargestExponent; ++round) {
    for (const int i : kStandardCodes) powers[i] = exp(exponent * ByCode(log_odds[i]));
    ByCode before;
    for (int sweep = 0; sweep < 2; ++sweep) {
      before = column_factors;
      row_factors = balance(powers, columns * column_factors);
      column_factors = balance(powers, rows * row_factors);
    }
    const float drift = sum(importance * distance_between(column_factors / before, 1));
    const float step = exponent_step(log_odds, rows, columns, targets);
    if (drift < kTolerance && std::abs(step) < kTolerance) return true;
    exponent += step;
  }
  return false;
}

}  // namespace kinseq
