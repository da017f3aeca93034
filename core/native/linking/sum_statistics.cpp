#include "linking/sum_statistics.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <vector>

namespace kinseq {
namespace {

constexpr int kGap = 40, kOverlap = 9, kStartingPoints = kGap + kOverlap + 1;
constexpr double kGappedDecay = 0.1, kUngappedDecay = 0.5;
constexpr double kNever = std::numeric_limits<double>::infinity();

enum class Spacing { kNear, kFar };

double log_factorial(int n) {
  double sum = 0;
  for (int k = 2; k <= n; ++k) sum += std::log(k);
  return sum;
}

// Trying sets of every size is many tests; `decay` shares the significance out among the sizes.
double set_evalue(const Piece& any, int count, double nats, Spacing spacing, double decay) {
  const double share = (1 - decay) * std::pow(decay, count - 1);
  if (count == 1) return any.search_space * std::exp(-nats) / share;
  const double pair_space = any.query_length * any.subject_length;
  const double placements = spacing == Spacing::kNear
                                ? std::log(pair_space) +
                                      2 * (count - 1) * std::log(kStartingPoints) +
                                      log_factorial(count)
                                : count * std::log(pair_space) - log_factorial(count);
  const double chance = sum_tail(count, nats - placements);
  if (chance == 0) return 0;
  return chance >= 1 ? kNever : -std::log1p(-chance) * any.search_space / pair_space / share;
}

template <class Link>
void each_group(std::span<Piece> pieces, Link link) {
  for (size_t first = 0, last = 0; first < pieces.size(); first = last) {
    while (last < pieces.size() && pieces[last].group == pieces[first].group) ++last;
    link(pieces.subspan(first, std::min(last - first, kMostLinked)));
  }
}

bool closely_follows(const Piece& left, const Piece& right) {
  const auto follows = [](int start, int end, int next_start, int next_end) {
    return start < next_start && end < next_end && next_start - end <= kGap &&
           end - next_start <= kOverlap;
  };
  return follows(left.query_start, left.query_end, right.query_start, right.query_end) &&
         follows(left.subject_start, left.subject_end, right.subject_start, right.subject_end);
}

struct Set {
  std::vector<Piece*> members;  // in order along the query
  double nats, evalue;
};

bool can_merge(const Set& a, const Set& b, std::vector<Piece*>& merged) {
  merged.resize(a.members.size() + b.members.size());
  std::ranges::merge(a.members, b.members, merged.begin(), {}, &Piece::query_start,
                     &Piece::query_start);
  return std::ranges::adjacent_find(merged, [](const Piece* left, const Piece* right) {
           return !closely_follows(*left, *right);
         }) == merged.end();
}

// Each set, best first, takes in whichever other most improves on both, until none does.
void link_gapped_group(std::span<Piece> pieces) {
  std::vector<Set> sets;
  for (Piece& piece : pieces) sets.push_back({{&piece}, piece.nats, piece.evalue});
  std::vector<Piece*> merged;
  for (size_t k = 0; k < sets.size();) {
    Set &set = sets[k], *partner = nullptr;
    double best = set.evalue;
    for (Set& other : sets) {
      if (set.members.empty()) break;
      if (&other == &set || other.members.empty() || !can_merge(set, other, merged)) continue;
      const double evalue = set_evalue(pieces[k], static_cast<int>(merged.size()),
                                       set.nats + other.nats, Spacing::kNear, kGappedDecay);
      if (evalue < std::min(best, other.evalue)) best = evalue, partner = &other;
    }
    if (!partner) {
      ++k;
      continue;
    }
    can_merge(set, *partner, merged);
    set = {merged, set.nats + partner->nats, best};
    partner->members.clear();
  }
  for (const Set& set : sets) {
    for (Piece* piece : set.members) piece->evalue = set.evalue, piece->linked = set.members.size();
  }
}

// The best chain that starts at each free piece. Pieces come in falling order along the query.
class Chains {
 public:
  struct Chain {
    double gain = 0, nats = 0;
    int count = 0, next = -1;
    bool stale = true;
  };

  Chains(std::span<Piece* const> pieces, Spacing spacing)
      : pieces_(pieces), spacing_(spacing), chains_(pieces.size()) {}

  const Chain& operator[](int k) const { return chains_[k]; }

  // Rebuilds the chains that ran through a piece now taken, and returns the start of the best.
  int best(const std::vector<bool>& taken) {
    int best = -1;
    for (int k = 0; k < std::ssize(chains_); ++k) {
      Chain& chain = chains_[k];
      chain.stale = taken[k] || !chain.count || (chain.next >= 0 && chains_[chain.next].stale);
      if (taken[k]) continue;
      if (chain.stale) chain = build(k, taken);
      if (best < 0 || chain.gain >= chains_[best].gain) best = k;
    }
    return best;
  }

 private:
  Chain build(int k, const std::vector<bool>& taken) const {
    const Piece& piece = *pieces_[k];
    const bool near = spacing_ == Spacing::kNear;
    const double gain = piece.score - (near ? piece.near_cutoff : piece.far_cutoff);
    Chain rest;
    int next = -1;
    for (int j = k - 1; j >= 0 && gain > 0; --j) {
      if (chains_[j].gain > rest.gain && !taken[j] && may_follow(piece, *pieces_[j])) {
        rest = chains_[next = j];
      }
    }
    return {rest.gain + gain, rest.nats + piece.nats, rest.count + 1, next, true};
  }

  // Ends are trimmed a little, which lets neighbours overlap.
  bool may_follow(const Piece& left, const Piece& right) const {
    const auto trim = [](const Piece& piece) {
      return std::min((piece.query_end - piece.query_start) / 4, (kOverlap + 1) / 2);
    };
    const auto [closest, farthest] =
        std::minmax({right.query_start - left.query_end, right.subject_start - left.subject_end});
    const int trimmed = trim(left) + trim(right);
    return closest + trimmed > 0 &&
           (spacing_ == Spacing::kFar || farthest + trimmed <= kStartingPoints);
  }

  std::span<Piece* const> pieces_;
  Spacing spacing_;
  std::vector<Chain> chains_;
};

// Takes out the best chain, near or far, again and again.
void link_ungapped_group(std::span<Piece> group) {
  std::vector<Piece*> pieces;
  for (Piece& piece : group) pieces.push_back(&piece);
  std::ranges::stable_sort(pieces, std::ranges::greater{}, [](const Piece* p) {
    return std::tuple(p->query_start, p->query_end, p->subject_start);
  });
  const Piece& any = *pieces.front();
  const bool both_spacings = any.near_cutoff < kNever;
  Chains near(pieces, Spacing::kNear), far(pieces, Spacing::kFar);
  const auto evalue_of = [&](const Chains::Chain& chain, Spacing spacing) {
    const double tests = both_spacings && chain.count > 1 ? 2 : 1;
    return tests * set_evalue(any, chain.count, chain.nats, spacing, kUngappedDecay);
  };
  std::vector<bool> taken(pieces.size());
  for (int start; (start = far.best(taken)) >= 0;) {
    const Chains* chosen = &far;
    double evalue = evalue_of(far[start], Spacing::kFar);
    if (both_spacings) {
      const int near_start = near.best(taken);
      const double near_evalue = evalue_of(near[near_start], Spacing::kNear);
      if (near_evalue <= evalue) chosen = &near, start = near_start, evalue = near_evalue;
    }
    for (int k = start; k >= 0; k = (*chosen)[k].next) {
      taken[k] = true;
      pieces[k]->evalue = evalue;
      pieces[k]->linked = (*chosen)[start].count;
    }
  }
}

}  // namespace

void link_gapped(std::span<Piece> pieces) {
  for (Piece& piece : pieces) piece.evalue /= 1 - kGappedDecay, piece.linked = 1;
  each_group(pieces, link_gapped_group);
}

void link_ungapped(std::span<Piece> pieces) {
  for (Piece& piece : pieces) {
    piece.evalue = set_evalue(piece, 1, piece.nats, Spacing::kFar, kUngappedDecay);
    piece.linked = 1;
  }
  each_group(pieces, link_ungapped_group);
}

// If z is the last of the best r scores, their sum is r × z plus a gamma variate of shape r - 1,
// and e^-z is a gamma variate of shape r. The integral runs over z.
double sum_tail(int count, double sum) {
  const double r = count, scale = log_factorial(count - 1);
  if (count == 1) return -std::expm1(-std::exp(-sum));
  // Here BLAST+ takes the leading term alone.
  if (count <= 4 && sum >= r * r + r - 1) {
    return std::exp((r - 1) * std::log(sum) - sum - 2 * scale) / r;
  }
  constexpr int kSteps = 256;
  const double low = -std::log(r + 10 * std::sqrt(r) + 30);
  const double high = std::max(sum / r, -std::log(r)) + 8 / std::sqrt(r);
  // Beyond this the integrand is long past its peak, however large the sum.
  const double step = (std::min(high, low + 16 * (1 + std::abs(sum) / (r * r))) - low) / kSteps;
  double total = 0;
  for (int k = 1; k < kSteps; ++k) {
    const double z = low + k * step, shortfall = sum - r * z;
    const double log_density = -r * z - std::exp(-z) - scale;
    if (shortfall <= 0) {
      total += std::exp(log_density);
      continue;
    }
    // The gamma variate's tail is a Poisson sum, kept as a logarithm against overflow.
    double log_term = -shortfall, term = 1, terms = 1;
    for (int j = 1; j < count - 1; ++j) {
      terms += term *= shortfall / j;
      if (terms > 1e200) log_term += std::log(terms), term /= terms, terms = 1;
    }
    total += std::exp(log_density + log_term + std::log(terms));
  }
  return std::min(total * step, 1.0);
}

}  // namespace kinseq
