#include "align/band.h"

#include <array>
#include <functional>
#include <ranges>

namespace kinseq::align {
namespace {

using LetterCounts = std::array<int, 256>;

LetterCounts count_letters(Residues sequence) {
  LetterCounts counts{};
  for (const uint8_t letter : sequence) ++counts[letter];
  return counts;
}

// The most that a number of one sequence's letters can score, each with its best partner.
class PairBound {
 public:
  template <class Score>
  PairBound(const LetterCounts& own, const LetterCounts& other, int letters, Score score) {
    for (int letter = 0; letter < letters; ++letter) {
      if (own[letter] == 0) continue;
      int gain = 0;
      for (int partner = 0; partner < letters; ++partner) {
        if (other[partner] > 0) gain = std::max(gain, score(letter, partner));
      }
      gains_.emplace_back(gain, own[letter]);
    }
    std::sort(gains_.begin(), gains_.end(), std::greater());
  }

  int64_t operator()(int pairs) const {
    int64_t total = 0;
    for (const auto& [gain, count] : gains_) {
      total += int64_t{gain} * std::min(count, pairs);
      pairs -= std::min(count, pairs);
    }
    return total;
  }

 private:
  std::vector<std::pair<int, int>> gains_;  // with the number of letters, best first
};

}  // namespace

Band band_for_score(const Problem& problem, int score) {
  const Scoring& scoring = *problem.scoring;
  // The bound counts letters, which say nothing of a PSSM's scores.
  if (scoring.position_specific) return {};
  const int m = problem.rows(), n = problem.columns();
  const LetterCounts in_a = count_letters(problem.a), in_b = count_letters(problem.b);
  const PairBound by_a(in_a, in_b, scoring.letters,
                       [&](int x, int y) { return scoring.pair(x, y); });
  const PairBound by_b(in_b, in_a, scoring.letters,
                       [&](int y, int x) { return scoring.pair(x, y); });
  const int64_t extend = std::min(scoring.pieces.front().extend, scoring.pieces.back().extend);

  // A path that touches a diagonal has no more pairs than that diagonal, and a gap letter for
  // each diagonal between there and an end that is not free.
  const auto can_reach = [&](int diagonal) {
    const auto paid = [](const End& end, int offset) {
      return end.local || (offset > 0 ? end.free_b : end.free_a) ? 0 : std::abs(offset);
    };
    const int pairs = std::min(n - diagonal, m + diagonal);
    const int gap_letters = paid(problem.start, diagonal) + paid(problem.end, n - m - diagonal);
    return std::min(by_a(pairs), by_b(pairs)) - extend * gap_letters >= score;
  };
  const Band corners = problem.around_corners(0);
  const auto widest = [&](int edge, int direction) {
    const auto margins = std::views::iota(1, std::min(m, n) + 1);
    const auto fits = [&](int margin) { return can_reach(edge + direction * margin); };
    const auto margin = std::ranges::partition_point(margins, fits) - margins.begin();
    return edge + direction * static_cast<int>(margin);
  };
  return {widest(corners.low, -1), widest(corners.high, 1)};
}

}  // namespace kinseq::align
