// Masking can take a quarter off a score, and many pairs from two strains lie near the threshold.
// So identities are counted as BLAST+ estimates them, by a greedy walk that ignores the path.
#include "protein/near_identity.h"

#include <algorithm>
#include <optional>
#include <ranges>

namespace kinseq::protein {
namespace {

constexpr double kNearIdentity = 0.96;
constexpr int kLongestJump = 7, kWord = 8;

int shorter_side(const Path& path) {
  return std::min(path.query_end - path.query_begin, path.subject_end - path.subject_begin);
}

struct Walk {
  int query = 0, subject = 0, identities = 0;
};

// Follows identities from the start of both, and takes the shortest jump, over mismatches or a
// gap, that lands on two more.
Walk walk(const auto& query, const auto& subject) {
  Walk at;
  const auto left = [&] {
    return std::min<int>(query.size() - at.query, subject.size() - at.subject);
  };
  const auto same = [&](int i, int j) { return query[at.query + i] == subject[at.subject + j]; };
  const auto jump = [&]() -> std::optional<Anchor> {
    for (int n = 1; n <= kLongestJump && n + 1 < left(); ++n) {
      for (const Anchor to : {Anchor{n, n}, Anchor{n, 0}, Anchor{0, n}}) {
        if (same(to.query, to.subject) && same(to.query + 1, to.subject + 1)) return to;
      }
    }
    return {};
  };
  while (left() > 0) {
    const std::optional<Anchor> to = same(0, 0) ? Anchor{0, 0} : jump();
    if (!to) break;
    at = {at.query + to->query + 1, at.subject + to->subject + 1, at.identities + 1};
  }
  return at;
}

// These count the identities of a walk from one end, and cut off what it covered.
int take_front(Residues& query, Residues& subject) {
  const Walk done = walk(query, subject);
  query = query.subspan(done.query), subject = subject.subspan(done.subject);
  return done.identities;
}
int take_back(Residues& query, Residues& subject) {
  const Walk done = walk(query | std::views::reverse, subject | std::views::reverse);
  query = query.first(query.size() - done.query);
  subject = subject.first(subject.size() - done.subject);
  return done.identities;
}

// Between the walks from both ends, further ones start at shared words.
int estimated_identities(Residues query, Residues subject) {
  int identities = take_front(query, subject);
  identities += take_back(query, subject);
  for (size_t at = 0; at + kWord < subject.size(); ++at) {
    const auto found = std::ranges::search(query, subject.subspan(at, kWord));
    if (found.empty()) continue;
    Residues query_before(query.begin(), found.begin()), subject_before = subject.first(at);
    query = query.subspan(query_before.size()), subject = subject.subspan(at);
    identities += take_back(query_before, subject_before) + take_front(query, subject);
    at = -1;
  }
  return identities;
}

}  // namespace

double identity_of(const Path& path, Residues query, Residues subject) {
  int i = path.query_begin, j = path.subject_begin, identities = 0;
  for (const auto [step, count] : path.runs) {
    for (int k = 0; step == Step::kPair && k < count; ++k) {
      identities += query[i + k] == subject[j + k];
    }
    i += step == Step::kSubjectOnly ? 0 : count;
    j += step == Step::kQueryOnly ? 0 : count;
  }
  return double(identities) / shorter_side(path);
}

bool is_near_identical(const Path& path, Residues query, Residues subject, const Scheme& scheme) {
  const int length = shorter_side(path);
  const Window rows{path.query_begin, path.query_end},
      columns{path.subject_begin, path.subject_end};
  // BLAST+ counts one residue more than the alignment has of the subject. A true identity far below
  // the threshold spares the estimate.
  return columns.end - columns.begin + 1 >= std::min<int>(50, query.size()) &&
         path.score >= scheme.near_identical_rate * length &&
         identity_of(path, query, subject) > 0.9 &&
         estimated_identities(rows.of(query), columns.of(subject)) > kNearIdentity * length;
}

}  // namespace kinseq::protein
