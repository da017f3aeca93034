#include "nucleotide/ungapped.h"

#include <algorithm>
#include <tuple>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

// A match this long is trusted to lie on the best gapped alignment too.
constexpr int kTrustedMatch = 11;
constexpr size_t kMatchesAhead = 8;
constexpr int kUsualReach = 64;

struct Gain {
  int score = 0, length = 0;
};

// Goes from one difference to the next, rightward from position `at` or leftward from before it.
template <bool kRightward>
Gain extend_side(const UngappedExtender& extender, const Strand& strand, int at,
                 const uint8_t* subject) {
  const Scoring& scoring = extender.scoring;
  const int x_drop = extender.x_drop;
  const uint8_t *exact = strand.exact.data() + at, *query = strand.codes.data() + at;
  Gain best, now;
  for (int passed = 0; passed < extender.reach; passed += 64) {
    const int offset = kRightward ? passed : -passed - 64;
    // Separators and ambiguous letters, which alone need a look at the letters.
    const uint64_t unusual = ~differences(exact + offset, kUnmatched) |
                             ~differences(subject + offset, kSeparator) |
                             ambiguous_letters(subject + offset);
    for (uint64_t bits = differences(exact + offset, subject + offset); bits;) {
      const int bit = kRightward ? std::countr_zero(bits) : 63 - std::countl_zero(bits);
      bits ^= 1ull << bit;
      const int length = passed + (kRightward ? bit : 63 - bit);
      now = {now.score + (length - now.length) * scoring.reward, length};
      if (now.score > best.score) best = now;
      int score = scoring.penalty;
      if (unusual >> bit & 1) [[unlikely]] {
        const uint8_t a = query[offset + bit], b = subject[offset + bit];
        if (a == kSeparator || b == kSeparator) return best;
        score = scoring.pair(a, b);
      }
      now = {now.score + score, length + 1};
      if (now.score < best.score - x_drop) return best;
      if (now.score > best.score) best = now;
    }
  }
  return best;
}

Seed extend_match(const UngappedExtender& extender, const Strand& query, const uint8_t* subject,
                  Match match) {
  subject += match.subject;
  const Gain left = extend_side<false>(extender, query, match.query, subject);
  const Gain right =
      extend_side<true>(extender, query, match.query + match.length, subject + match.length);
  return {match.query - left.length, int(match.subject - left.length),
          left.length + match.length + right.length,
          left.score + match.length * extender.scoring.reward + right.score, match};
}

int64_t diagonal(Match match) { return int64_t(match.subject) - match.query; }

}  // namespace

Match match_around(const Strand& query, int query_at, const uint8_t* subject, uint32_t subject_at,
                   int reach) {
  const uint8_t* exact = query.exact.data() + query_at;
  const int before = matches_before(exact, subject + subject_at, reach);
  return {query_at - before, subject_at - before,
          before + matches_from(exact, subject + subject_at, reach)};
}

std::vector<Seed> UngappedExtender::extend(const Strand& query, const uint8_t* subject,
                                           std::span<Match> matches, int cutoff) const {
  std::ranges::sort(matches, {},
                    [](Match m) { return std::tuple(diagonal(m), m.query, m.length); });
  std::vector<Seed> seeds;
  seeds.reserve(matches.size());
  for (size_t k = 0, fetched = 0; k < matches.size();) {
    const size_t ahead = std::min(matches.size(), k + kMatchesAhead);
    for (; fetched < ahead; ++fetched) {
      fetch_around(subject + matches[fetched].subject, kUsualReach);
      fetch_around(query.exact.data() + matches[fetched].query, kUsualReach);
    }
    control.throw_if_cancelled();
    Seed seed = extend_match(*this, query, subject, matches[k]);
    while (++k < matches.size() && diagonal(matches[k]) == diagonal(seed.core) &&
           matches[k].query < seed.query + seed.length) {
      if (seed.core.length < std::min(kTrustedMatch, matches[k].length)) seed.core = matches[k];
    }
    if (seed.score >= cutoff) seeds.push_back(seed);
  }
  return seeds;
}

}  // namespace kinseq::nucleotide
