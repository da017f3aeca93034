#include "nucleotide/seed_extension.h"

#include <algorithm>
#include <tuple>

#include "nucleotide/boxes.h"
#include "nucleotide/trials.h"

namespace kinseq::nucleotide {
namespace {

// Two tandem repeats align at every shift. A seed lies in a crowd if this many alignments span it,
// or a few that are very long together.
constexpr int kCrowd = 32, kSmallestCrowd = 4;
constexpr int64_t kCrowdColumns = 2'000'000;
// An alignment in a crowd slows the test of every later seed, so even a short one counts as this
// long.
constexpr int kLeastCharge = 1000;
// The seeds of one pair that are extended at the same time.
constexpr size_t kSeedsTogether = 6;
constexpr size_t kTrialsTogether = 2048;
constexpr size_t kFetchedBases = 1024;

// Megablast grows its alignments from their longest matches, and the other tasks from one pair
// near the start of their best ungapped stretch. Equal paths then come out as in BLAST+.
std::vector<Seed> seeds_of(const Pair& pair, std::span<Match> matches) {
  const Rules& rules = pair.rules;
  std::vector<Seed> seeds;
  if (rules.scoring.linear()) {
    seeds.reserve(matches.size());
    for (const Match match : matches) {
      seeds.push_back({match.query, int(match.subject), match.length,
                       match.length * rules.scoring.reward, match});
    }
    return seeds;
  }
  const UngappedExtender extender{rules.scoring, rules.ungapped_drop, kSeedReach, pair.control};
  seeds = extender.extend(pair.query, pair.subject.data(), matches, pair.cutoffs.trigger);
  for (Seed& seed : seeds) {
    const Match core = seed.core;
    const int offset = std::min<int>(core.length - 1, 7 - (core.subject + 3) % 4);
    seed.core = {core.query + offset, core.subject + offset, 1};
  }
  return seeds;
}

// Each pair's seeds that are strong, or else pass a trial.
std::vector<std::vector<Seed>> seeds_worth_extending(std::span<const Pair> pairs,
                                                     std::span<const std::span<Match>> matches) {
  const Rules& rules = pairs[0].rules;
  std::vector<std::vector<Seed>> seeds(pairs.size());
  std::vector<Trial> trials;
  std::vector<std::pair<size_t, Seed>> on_trial;  // each with its pair's number
  const auto keep_those_that_pass = [&] {
    run_trials(trials, rules.scoring, pairs[0].control);
    for (size_t k = 0; k < trials.size(); ++k) {
      if (trials[k].needed <= 0) seeds[on_trial[k].first].push_back(on_trial[k].second);
    }
    trials.clear(), on_trial.clear();
  };
  for (size_t k = 0; k < pairs.size(); ++k) {
    const Pair& pair = pairs[k];
    seeds[k] = seeds_of(pair, matches[k]);
    const auto weak = std::ranges::partition(
        seeds[k], [&](const Seed& seed) { return seed.score >= pair.cutoffs.trial; });
    const std::vector<Seed> waiting(weak.begin(), weak.end());
    seeds[k].erase(weak.begin(), weak.end());
    for (const Seed& seed : waiting) {
      const int x_drop =
          rules.scoring.linear() ? rules.trial_drop : std::min(rules.trial_drop, seed.score);
      const int needed = pair.cutoffs.trial - seed.core.length * rules.scoring.reward;
      trials.push_back({&pair.query, pair.subject, seed.core, x_drop, needed});
      on_trial.emplace_back(k, seed);
      if (trials.size() == kTrialsTogether) keep_those_that_pass();
    }
  }
  if (!trials.empty()) keep_those_that_pass();
  return seeds;
}

// A whole order, so that nothing depends on the order in which the matches were found.
std::vector<Seed> best_first(std::vector<Seed> seeds) {
  std::ranges::sort(seeds, {}, [](const Seed& seed) {
    return std::tuple(-seed.score, seed.subject, -seed.length, seed.query, seed.core.query);
  });
  return seeds;
}

// A wait for memory in one extension would hold up those that take turns with it.
void fetch_subject(const Pair& pair, Match core) {
  const size_t reach = std::min<size_t>(kFetchedBases, pair.query.length);
  const size_t begin = core.subject - std::min<size_t>(core.subject, reach);
  const size_t end = std::min(pair.subject.size(), core.subject + reach);
  for (size_t at = begin; at < end; at += 64) __builtin_prefetch(&pair.subject[at]);
}

// Whether one alignment could well pass through both seeds.
bool may_meet(const Seed& a, const Seed& b) {
  const int64_t apart = a.query - b.query;
  return std::abs(a.subject - b.subject - apart) <= 128 + std::abs(apart) / 8;
}

// Works through a pair's seeds, and skips those that an earlier alignment's band has covered.
class SeedExtender {
 public:
  SeedExtender(const Pair& pair, std::vector<Seed> seeds)
      : pair_(pair),
        seeds_(best_first(std::move(seeds))),
        bins_(pair.query.length, pair.subject.size(), seeds_.size()),
        spare_columns_(pair.rules.repeat_columns) {}

  // Adds the two sides of each of the next few seeds that are worth extending and lie well apart.
  // Returns false if there are none.
  bool propose(std::vector<Growth>& growths) {
    for (proposed_ = 0; next_ < seeds_.size() && proposed_ < kSeedsTogether; ++next_) {
      pair_.control.throw_if_cancelled();
      Seed seed = seeds_[next_];
      const auto is_near = [&](const Seed& other) { return may_meet(seed, other); };
      if (std::ranges::any_of(std::span(seeds_).first(proposed_), is_near)) break;
      if (!is_open(place_of(seed))) continue;
      if (seed.core.length >= kSeedReach) {
        seed.core = match_around(pair_.query, seed.core.query, pair_.subject.data(),
                                 seed.core.subject, kUnlimitedReach);
      }
      fetch_subject(pair_, seed.core);
      growths.push_back({pair_.left_of(seed.core), pair_.rules.final_drop});
      growths.push_back({pair_.right_of(seed.core), pair_.rules.final_drop});
      seeds_[proposed_++] = seed;
    }
    return proposed_;
  }

  // Takes the outcomes of the proposed growths from the front of `growths`, and returns the rest.
  std::span<const Growth> accept(std::span<const Growth> growths) {
    for (size_t k = 0; k < proposed_; ++k) {
      const Place place = place_of(seeds_[k]);
      if (!is_open(place)) continue;
      const Growth &left = growths[2 * k], &right = growths[2 * k + 1];
      const Path& path =
          result.alignments.emplace_back(pair_.joined(seeds_[k].core, left.reach, right.reach))
              .path;
      if (place == Place::kInCrowd) {
        spare_columns_ -= std::max(kLeastCharge, path.query_end - path.query_begin);
      }
      if (k + 1 == proposed_ && next_ == seeds_.size()) break;
      bins_.add(path, result.alignments.size() - 1);
      // Most pairs have one alignment, whose trails then take one allocation.
      if (trails_.empty())
        trails_.reserve(left.trail->size() + right.trail->size()), trail_ends_.reserve(2);
      keep_trail(left), keep_trail(right);
    }
    return growths.subspan(2 * proposed_);
  }

  Extended result;

 private:
  enum class Place { kFree, kCovered, kInCrowd };

  Place place_of(const Seed& seed) const {
    const int half = seed.core.length / 2;
    const int query_at = seed.core.query + half, subject_at = seed.core.subject + half;
    const Path stretch = seed.path();
    Place place = Place::kFree;
    int crowd = 0;
    int64_t columns = 0;
    bins_.any_near(query_at, subject_at, [&](int number) {
      const Path& path = result.alignments[number].path;
      if (!spans(path, query_at, subject_at)) return false;
      if (shadows(path, stretch, pair_.rules.diagonal_separation) ||
          (!pair_.rules.exhaustive && contains(path, stretch) &&
           in_band(number, query_at, subject_at))) {
        place = Place::kCovered;
        return true;
      }
      columns += path.query_end - path.query_begin;
      if (++crowd >= kCrowd || (crowd >= kSmallestCrowd && columns >= kCrowdColumns)) {
        place = Place::kInCrowd;
      }
      // Once that is on record, a crowded seed is skipped whether or not it is covered.
      return place == Place::kInCrowd && result.crowded;
    });
    return place;
  }

  bool is_open(Place place) {
    if (place != Place::kInCrowd || spare_columns_ > 0) return place != Place::kCovered;
    result.crowded = true;
    return false;
  }

  void keep_trail(const Growth& growth) {
    const size_t steps = (growth.reach.query + growth.reach.subject) / kTrailSteps + 1;
    const Trail& trail = *growth.trail;
    trails_.insert(trails_.end(), trail.begin(), trail.begin() + std::min(steps, trail.size()));
    trail_ends_.push_back(trails_.size());
  }

  // An extension from a cell that was alive in the band would only find the same alignment.
  bool in_band(int number, int query_at, int subject_at) const {
    const Match core = result.alignments[number].core;
    int query = query_at - core.query, subject = subject_at - int(core.subject);
    const bool leftward = query + subject < 0;
    if (leftward) {
      query = -query, subject = -subject;
    } else {
      query -= core.length, subject -= core.length;
    }
    const size_t side = 2 * number + !leftward;
    const size_t step =
        (side ? trail_ends_[side - 1] : 0) + std::max(0, query + subject) / kTrailSteps;
    return step < trail_ends_[side] && trails_[step].begin <= subject - query &&
           subject - query < trails_[step].end;
  }

  const Pair& pair_;
  std::vector<Seed> seeds_;  // the proposed ones are moved to the front
  size_t next_ = 0, proposed_ = 0;
  // The left and the right trail of each alignment, one after another.
  Trail trails_;
  std::vector<size_t> trail_ends_;
  PathBins bins_;
  int64_t spare_columns_;
};

Extended extend_without_gaps(const Pair& pair, std::span<Match> matches) {
  const Rules& rules = pair.rules;
  const UngappedExtender extender{rules.scoring, rules.ungapped_drop, kUnlimitedReach,
                                  pair.control};
  Extended result;
  for (const Seed& seed :
       extender.extend(pair.query, pair.subject.data(), matches, pair.cutoffs.keep)) {
    result.alignments.push_back({seed.path(), seed.core});
  }
  return result;
}

}  // namespace

std::vector<Extended> extend_seeds(std::span<const Pair> pairs,
                                   std::span<const std::span<Match>> matches) {
  std::vector<Extended> results;
  results.reserve(pairs.size());
  if (pairs.empty() || !pairs[0].rules.gapped) {
    for (size_t k = 0; k < pairs.size(); ++k)
      results.push_back(extend_without_gaps(pairs[k], matches[k]));
    return results;
  }
  std::vector<SeedExtender> extenders;
  extenders.reserve(pairs.size());
  std::vector<SeedExtender*> active;
  for (std::vector<Seed>& seeds : seeds_worth_extending(pairs, matches)) {
    active.push_back(&extenders.emplace_back(pairs[active.size()], std::move(seeds)));
  }
  thread_local std::vector<Trail> trails;
  for (std::vector<Growth> growths; !active.empty(); growths.clear()) {
    std::erase_if(active, [&](SeedExtender* extender) { return !extender->propose(growths); });
    trails.resize(std::max(trails.size(), growths.size()));
    for (size_t k = 0; k < growths.size(); ++k) growths[k].trail = &trails[k];
    pairs[0].extender().extend(growths);
    std::span<const Growth> outcomes = growths;
    for (SeedExtender* extender : active) outcomes = extender->accept(outcomes);
  }
  for (SeedExtender& extender : extenders) results.push_back(std::move(extender.result));
  return results;
}

bool may_be_crowded(const Pair& pair, size_t matches) {
  return int64_t(matches) * std::max(kLeastCharge, pair.query.length) >= pair.rules.repeat_columns;
}

}  // namespace kinseq::nucleotide
