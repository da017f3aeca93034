#include "linking/sum_statistics.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <tuple>
#include <vector>

#include "linking/best_in_box.h"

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
double set_evalue(const Piece& any, int count, double nats, Spacing spacing, double decay,
                  LongestGaps gaps = {kGap, kGap}) {
  const double share = (1 - decay) * std::pow(decay, count - 1);
  if (count == 1) return any.search_space * std::exp(-nats) / share;
  const double pair_space = any.query_length * any.subject_length;
  const double starts = (gaps.query + kOverlap + 1.0) * (gaps.subject + kOverlap + 1.0);
  const double placements =
      spacing == Spacing::kNear
          ? std::log(pair_space) + (count - 1) * std::log(starts) + log_factorial(count)
          : count * std::log(pair_space) - log_factorial(count);
  const double chance = sum_tail(count, nats - placements);
  if (chance == 0) return 0;
  return chance >= 1 ? kNever : -std::log1p(-chance) * any.search_space / pair_space / share;
}

// Returns whether a group had more than kMostLinked pieces.
template <class Link>
bool each_group(std::span<Piece> pieces, Control& control, Link link) {
  bool bounded = false;
  std::vector<std::span<Piece>> groups;
  for (size_t first = 0, last = 0; first < pieces.size(); first = last) {
    while (last < pieces.size() && pieces[last].group == pieces[first].group) ++last;
    bounded |= last - first > kMostLinked;
    if (last - first > 1)
      groups.push_back(pieces.subspan(first, std::min(last - first, kMostLinked)));
  }
  parallel_for(control, groups.size(), [&](size_t k) { link(groups[k]); });
  return bounded;
}

bool closely_follows(const Piece& left, const Piece& right, LongestGaps gaps) {
  const auto follows = [](int start, int end, int next_start, int next_end, int gap) {
    return start < next_start && end < next_end && next_start - end <= gap &&
           end - next_start <= kOverlap;
  };
  return follows(left.query_start, left.query_end, right.query_start, right.query_end,
                 gaps.query) &&
         follows(left.subject_start, left.subject_end, right.subject_start, right.subject_end,
                 gaps.subject);
}

struct Set {
  std::vector<Piece*> members;  // in order along the query
  double nats, evalue;
};

bool can_merge(const Set& a, const Set& b, LongestGaps gaps, std::vector<Piece*>& merged) {
  merged.resize(a.members.size() + b.members.size());
  std::ranges::merge(a.members, b.members, merged.begin(), {}, &Piece::query_start,
                     &Piece::query_start);
  return std::ranges::adjacent_find(merged, [&](const Piece* left, const Piece* right) {
           return !closely_follows(*left, *right, gaps);
         }) == merged.end();
}

// For each piece, those that it closely follows or that closely follow it.
std::vector<std::vector<int>> close_neighbours(std::span<const Piece> pieces, LongestGaps gaps) {
  // With the query cut into stripes, a piece's followers lie in two short runs of this list.
  const int stripe_width = gaps.query + kOverlap + 1;
  std::vector<std::tuple<int, int, int>> starts;
  for (const Piece& piece : pieces) {
    starts.emplace_back(piece.query_start / stripe_width, piece.subject_start, starts.size());
  }
  std::ranges::sort(starts);
  std::vector<std::vector<int>> neighbours(pieces.size());
  for (int k = 0; k < std::ssize(pieces); ++k) {
    const Piece& left = pieces[k];
    const int first_stripe = std::max(left.query_end - kOverlap, 0) / stripe_width;
    for (int stripe : {first_stripe, first_stripe + 1}) {
      const std::tuple first(stripe, left.subject_end - kOverlap, 0);
      const std::tuple end(stripe, left.subject_end + gaps.subject + 1, 0);
      for (auto at = std::ranges::lower_bound(starts, first); at != starts.end() && *at < end;
           ++at) {
        const int j = std::get<2>(*at);
        if (closely_follows(left, pieces[j], gaps))
          neighbours[k].push_back(j), neighbours[j].push_back(k);
      }
    }
  }
  return neighbours;
}

// Each set, best first, takes in whichever other most improves on both, until none does.
void merge_neighbours(std::span<Piece> pieces, LongestGaps gaps, double decay) {
  const auto neighbours = close_neighbours(pieces, gaps);
  std::vector<Set> sets;
  std::vector<int> set_of, candidates;
  for (Piece& piece : pieces) {
    set_of.push_back(sets.size());
    sets.push_back({{&piece}, piece.nats, piece.evalue});
  }
  std::vector<Piece*> merged;
  for (int k = 0; k < std::ssize(sets);) {
    Set &set = sets[k], *partner = nullptr;
    // Two sets can merge only if a member of one is the neighbour of a member of the other.
    candidates.clear();
    for (const Piece* member : set.members) {
      for (int j : neighbours[member - pieces.data()]) {
        if (set_of[j] != k) candidates.push_back(set_of[j]);
      }
    }
    std::ranges::sort(candidates);
    candidates.erase(std::ranges::unique(candidates).begin(), candidates.end());
    double best = set.evalue;
    for (int candidate : candidates) {
      Set& other = sets[candidate];
      if (best == 0 || other.evalue == 0 || !can_merge(set, other, gaps, merged)) continue;
      const double evalue = set_evalue(pieces[k], static_cast<int>(merged.size()),
                                       set.nats + other.nats, Spacing::kNear, decay, gaps);
      if (evalue < std::min(best, other.evalue)) best = evalue, partner = &other;
    }
    if (!partner) {
      ++k;
      continue;
    }
    can_merge(set, *partner, gaps, merged);
    set = {merged, set.nats + partner->nats, best};
    for (const Piece* member : partner->members) set_of[member - pieces.data()] = k;
    partner->members.clear();
  }
  for (const Set& set : sets) {
    for (Piece* piece : set.members) piece->evalue = set.evalue, piece->linked = set.members.size();
  }
}

// The best chain that starts at each free piece. Pieces come in falling order along the query.
//
// Taking a piece makes the chains through it stale. Their gains can only fall, so a stale gain is
// an upper bound, and a chain is built again only when that bound would win a comparison.
class Chains {
 public:
  struct Chain {
    double gain = 0, nats = 0;
    int count = 0, next = -1;
    std::optional<double> evalue = {};
  };

  Chains(std::span<Piece* const> pieces, Spacing spacing)
      : pieces_(pieces),
        spacing_(spacing),
        chains_(pieces.size()),
        stale_(pieces.size()),
        predecessors_(pieces.size()),
        gains_(trimmed_starts(pieces)) {
    for (int k = 0; k < std::ssize(pieces); ++k) build(k);
  }

  const Chain& operator[](int k) const { return chains_[k]; }

  // Where the best chain starts, or -1 once every piece is taken.
  int best() {
    int k;
    while ((k = gains_.best()) >= 0 && stale_[k]) build(k);
    return k;
  }

  // `any` is a piece of the group. One chain can stay the best while many of the other spacing
  // are taken, so its E-value is kept.
  double evalue(int k, const Piece& any, double decay) {
    Chain& chain = chains_[k];
    if (!chain.evalue) {
      chain.evalue = set_evalue(any, chain.count, chain.nats, spacing_, decay);
    }
    return *chain.evalue;
  }

  void take(int taken) {
    gains_.set(taken, BestInBox::kAbsent);
    for (pending_ = {taken}; !pending_.empty();) {
      const int k = pending_.back();
      pending_.pop_back();
      stale_[k] = true;
      pending_.insert(pending_.end(), predecessors_[k].begin(), predecessors_[k].end());
      predecessors_[k].clear();
    }
  }

 private:
  // Ends are trimmed a little, which lets neighbours overlap.
  static int trim(const Piece& piece) {
    return std::min((piece.query_end - piece.query_start) / 4, (kOverlap + 1) / 2);
  }

  static std::vector<BestInBox::Point> trimmed_starts(std::span<Piece* const> pieces) {
    std::vector<BestInBox::Point> starts;
    for (const Piece* p : pieces) {
      starts.push_back({p->query_start + trim(*p), p->subject_start + trim(*p)});
    }
    return starts;
  }

  // Where the trimmed start of a piece that follows this one may lie.
  BestInBox::Box reach(const Piece& piece) const {
    const int query = piece.query_end - trim(piece), subject = piece.subject_end - trim(piece);
    constexpr int kAnywhere = std::numeric_limits<int>::max();
    if (spacing_ == Spacing::kFar) return {{query + 1, subject + 1}, {kAnywhere, kAnywhere}};
    return {{query + 1, subject + 1}, {query + kStartingPoints, subject + kStartingPoints}};
  }

  // Builds this piece's chain, after any stale one that might continue it.
  void build(int start) {
    for (pending_ = {start}; !pending_.empty();) {
      const int k = pending_.back();
      const Piece& piece = *pieces_[k];
      const double gain =
          piece.score - (spacing_ == Spacing::kNear ? piece.near_cutoff : piece.far_cutoff);
      const int next = gain > 0 ? gains_.best_positive(reach(piece), k) : -1;
      if (next >= 0 && stale_[next]) {
        pending_.push_back(next);
        continue;
      }
      pending_.pop_back();
      const Chain rest = next >= 0 ? chains_[next] : Chain{};
      chains_[k] = {rest.gain + gain, rest.nats + piece.nats, rest.count + 1, next};
      stale_[k] = false;
      gains_.set(k, chains_[k].gain);
      if (next >= 0) predecessors_[next].push_back(k);
    }
  }

  std::span<Piece* const> pieces_;
  Spacing spacing_;
  std::vector<Chain> chains_;
  std::vector<bool> stale_;
  std::vector<std::vector<int>> predecessors_;  // the pieces whose chains go on through each
  BestInBox gains_;
  std::vector<int> pending_;
};

// Takes out the best chain, near or far, again and again.
void take_chains(std::span<Piece> group, double decay) {
  std::vector<Piece*> pieces;
  for (Piece& piece : group) pieces.push_back(&piece);
  std::ranges::stable_sort(pieces, std::ranges::greater{}, [](const Piece* p) {
    return std::tuple(p->query_start, p->query_end, p->subject_start);
  });
  const Piece& any = *pieces.front();
  const bool both_spacings = any.near_cutoff < kNever;
  Chains far(pieces, Spacing::kFar);
  std::optional<Chains> near;
  if (both_spacings) near.emplace(pieces, Spacing::kNear);
  const auto evalue_of = [&](Chains& chains, int start) {
    const double tests = both_spacings && chains[start].count > 1 ? 2 : 1;
    return tests * chains.evalue(start, any, decay);
  };
  for (int start; (start = far.best()) >= 0;) {
    const Chains* chosen = &far;
    double evalue = evalue_of(far, start);
    if (const int near_start = near ? near->best() : -1; near_start >= 0) {
      const double near_evalue = evalue_of(*near, near_start);
      if (near_evalue <= evalue) chosen = &*near, start = near_start, evalue = near_evalue;
    }
    for (int k = start; k >= 0; k = (*chosen)[k].next) {
      pieces[k]->evalue = evalue;
      pieces[k]->linked = (*chosen)[start].count;
      far.take(k);
      if (near) near->take(k);
    }
  }
}

}  // namespace

bool link(std::span<Piece> pieces, bool gapped, std::optional<LongestGaps> gaps, Control& control) {
  // As in BLAST+, chains are rated as if they had no gaps.
  const bool own_evalues = gapped && gaps;
  const double decay = own_evalues ? kGappedDecay : kUngappedDecay;
  for (Piece& piece : pieces) {
    piece.evalue = own_evalues ? piece.evalue / (1 - decay)
                               : set_evalue(piece, 1, piece.nats, Spacing::kFar, decay);
    piece.linked = 1;
  }
  return each_group(pieces, control, [&](std::span<Piece> group) {
    gaps ? merge_neighbours(group, *gaps, decay) : take_chains(group, decay);
  });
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
