#include "nucleotide/ungapped.h"

#include <algorithm>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

// A match this long is trusted to lie on the best gapped alignment too.
constexpr int kTrustedMatch = 11;
constexpr size_t kMatchesAhead = 8;
constexpr int kUsualReach = 96;

struct Gain {
  int score = 0, length = 0;
};

// Goes from one difference to the next, rightward from position `at` or leftward from before it.
template <bool kRightward>
Gain extend_side(const Strand& strand, int at, const uint8_t* subject, const Scoring& scoring,
                 int x_drop) {
  const uint8_t *exact = strand.exact.data() + at, *query = strand.codes.data() + at;
  Gain best, now;
  for (int passed = 0;; passed += 64) {
    const int offset = kRightward ? passed : -passed - 64;
    for (uint64_t bits = differences(exact + offset, subject + offset); bits;) {
      const int bit = kRightward ? std::countr_zero(bits) : 63 - std::countl_zero(bits);
      bits ^= 1ull << bit;
      const int length = passed + (kRightward ? bit : 63 - bit);
      now = {now.score + (length - now.length) * scoring.reward, length};
      if (now.score > best.score) best = now;
      const uint8_t a = query[offset + bit], b = subject[offset + bit];
      now = {now.score + scoring.pair(a, b), length + 1};
      if (a == kSeparator || b == kSeparator || now.score < best.score - x_drop) return best;
      if (now.score > best.score) best = now;
    }
  }
  return best;
}

Path extend_ungapped(const Strand& query, const uint8_t* subject, Match match,
                     const Scoring& scoring, int x_drop) {
  const int end = match.query + match.length;
  subject += match.subject;
  int score = match.length * scoring.reward;
  const Gain left = extend_side<false>(query, match.query, subject, scoring, x_drop);
  score += left.score;
  const Gain right = extend_side<true>(query, end, subject + match.length, scoring, x_drop);
  return {score + right.score,
          match.query - left.length,
          end + right.length,
          int(match.subject - left.length),
          int(match.subject + match.length + right.length),
          {}};
}

int64_t diagonal(Match match) { return int64_t(match.subject) - match.query; }

}  // namespace

Match match_around(const Strand& query, int query_at, const uint8_t* subject, uint32_t subject_at) {
  const uint8_t* exact = query.exact.data() + query_at;
  const int before = matches_before(exact, subject + subject_at);
  return {query_at - before, subject_at - before,
          before + matches_from(exact, subject + subject_at)};
}

std::vector<Alignment> extend_all_ungapped(const Strand& query, const uint8_t* subject,
                                           std::span<Match> matches, const Scoring& scoring,
                                           int x_drop, const Control& control) {
  std::ranges::sort(matches, {}, [](Match m) { return std::pair(diagonal(m), m.query); });
  std::vector<Alignment> extended;
  extended.reserve(matches.size());
  size_t fetched = 0;
  for (const Match& match : matches) {
    const size_t ahead = std::min(matches.size(), &match - matches.data() + kMatchesAhead);
    while (fetched < ahead) fetch_around(subject + matches[fetched++].subject, kUsualReach);
    Alignment* last = extended.empty() ? nullptr : &extended.back();
    if (!last || diagonal(last->core) != diagonal(match) || last->path.query_end <= match.query) {
      control.throw_if_cancelled();
      extended.push_back({extend_ungapped(query, subject, match, scoring, x_drop), match});
    } else if (last->core.length < std::min(kTrustedMatch, match.length)) {
      last->core = match;
    }
  }
  return extended;
}

}  // namespace kinseq::nucleotide
