#include "protein/refine.h"

#include <optional>

#include "align/local.h"
#include "protein/extender.h"

namespace kinseq::protein {
namespace {

// Seeds are tried best first, so after this many failures in a row the rest are not worth trying.
constexpr int kMostFruitless = 24;

// The most that any stretch of the path loses.
int deepest_dip(const Path& path, const PairScoring& pair) {
  int i = path.query_begin, j = path.subject_begin, dip = 0, deepest = 0;
  const auto add = [&](int score) {
    dip = std::max(0, dip - score);
    deepest = std::max(deepest, dip);
  };
  for (const auto [step, length] : path.runs) {
    if (step == Step::kPair) {
      for (int k = 0; k < length; ++k) add(pair.query().row(i++)[pair.subject()[j++]]);
    } else {
      add(-pair.gaps().of(length));
      (step == Step::kQueryOnly ? i : j) += length;
    }
  }
  return deepest;
}

// Two proteins, which get one correction for composition.
class ProteinPair : SeedExtender {
 public:
  using SeedExtender::SeedExtender;

  // A banded score may be owed to a nearby diagonal, so each seed is rated on its own.
  void take_seeds(std::span<const Seed> all) {
    seeds_ = seeds_in(pair, all);
    for (Seed& seed : seeds_) seed.score = run_through(seed).score;
  }

  // The optimum, unless it bridges a dip that would split it in BLAST+. That is allowed only
  // without a composition correction; with one, it would cost agreement with BLAST+'s scores.
  Hsp best() {
    const PairScoring& scored = scoring();
    const int least = frame.plan.minimum_score * scored.scale();
    Path path =
        local_alignment(scored.query(), scored.subject(), scored.gaps(), least, refiner.control);
    std::vector<Hsp> pieces;
    if (scored.method() && deepest_dip(path, scored) > scored.x_drop()) extend_runs(pieces);
    return pieces.empty() ? Hsp{std::move(path), scored.method()} : std::move(pieces.front());
  }

  // Adds the seeds' alignments to those `found`, and leaves the distinct ones, best first.
  void extend(std::vector<Hsp>& found) {
    int fruitless = 0;
    for_uncovered(seeds_, found, [&](Anchor anchor) {
      Hsp next;
      if (!found.empty()) next.path = trial(anchor);
      if (found.empty() || next.reaches(frame.plan.minimum_score)) {
        next = {scoring().extend(anchor), scoring().method()};
      }
      fruitless = next.reaches(frame.plan.minimum_score) ? 0 : fruitless + 1;
      found.push_back(std::move(next));
      return fruitless < kMostFruitless;
    });
    keep_distinct(found);
  }

  // Likewise for every ungapped run of the pair that reaches the trigger.
  void extend_runs(std::vector<Hsp>& found) {
    scan_for_seeds(frame.plan.trigger);
    extend(found);
  }

 private:
  void scan_for_seeds(int threshold) {
    seeds_.clear();
    scan({0, query.length(), pair.begin, pair.begin + pair.length}, threshold, seeds_);
  }

  const PairScoring& scoring() {
    if (!scoring_) {
      const Window whole{0, int(subject.size())};
      scoring_.emplace(scheme, query, frame.composition, subject, whole,
                       [&] { return near_identical(); });
    }
    return *scoring_;
  }

  bool near_identical() {
    if (seeds_.empty()) {
      const int half_of_least = scheme.near_identical_rate * std::min(50, query.length()) / 2;
      scan_for_seeds(std::clamp(half_of_least, 1, 255));
      if (seeds_.empty()) return false;
    }
    const Seed& best = *std::ranges::max_element(seeds_, {}, &Seed::score);
    return identity_of(run_through(best), query.codes, subject) > 0.8 &&
           is_near_identical(trial(anchor_of(best)), query.codes, subject, scheme);
  }

  std::vector<Seed> seeds_;
  std::optional<PairScoring> scoring_;
};

// Calls align(pair) for each distinct pair, and reports its HSPs for all the copies too.
template <class Align>
Alignments align_pairs(const Refiner& refiner, Align&& align) {
  const std::vector<uint32_t> firsts = first_copies(refiner.pairs, refiner.residues);
  std::vector<std::vector<Hsp>> hsps(firsts.size());
  parallel_for(refiner.control, firsts.size(), [&](size_t k) {
    if (firsts[k] != k) return;
    ProteinPair pair(refiner, k);
    hsps[k] = align(pair);
  });
  Alignments found;
  for (size_t k = 0; k < firsts.size(); ++k) refiner.report(found, k, hsps[firsts[k]]);
  return found;
}

}  // namespace

void Refiner::report(Alignments& found, size_t pair, std::span<const Hsp> hsps) const {
  const Residues shown = frames[pairs[pair].frame].shown;
  for (const auto& [path, method] : hsps) {
    if (path.runs.empty()) continue;
    AlignmentRow& row =
        found.add(path, shown, pairs[pair].subject().of(residues), scheme.matrix.data());
    row.subject = pair;
    row.adjustment = method;
    if (method) row.score /= kCompositionScale;
  }
}

Alignments Refiner::from_optimum() const {
  return align_pairs(*this, [](ProteinPair& pair) {
    const Hsp best = pair.best();
    if (best.path.runs.empty()) return std::vector<Hsp>{};
    // No other alignment of the pair may displace the best, or turn out better.
    std::vector<Hsp> hsps{{best.path, 1}};
    hsps[0].path.score = INT32_MAX;
    pair.extend_runs(hsps);
    hsps[0] = best;
    std::erase_if(hsps, [&](const Hsp& hsp) { return hsp.scaled_score() > best.scaled_score(); });
    return hsps;
  });
}

Alignments Refiner::from_seeds(std::span<const Seed> seeds) const {
  return align_pairs(*this, [&](ProteinPair& pair) {
    std::vector<Hsp> hsps;
    pair.take_seeds(seeds);
    pair.extend(hsps);
    if (hsps.size() > 1) pair.extend_runs(hsps);
    return hsps;
  });
}

Alignments Refiner::from_runs() const {
  return align_pairs(*this, [](ProteinPair& pair) {
    std::vector<Hsp> hsps;
    pair.extend_runs(hsps);
    return hsps;
  });
}

Alignments Refiner::ungapped(std::span<const Seed> seeds) const {
  return gather(pairs.size(), [&](size_t k, Alignments& found) {
    const SeedExtender extender(*this, k);
    std::vector<Seed> own = seeds_in(pairs[k], seeds);
    std::ranges::stable_sort(own, {}, &Seed::diagonal);
    for (size_t next = 0; next < own.size();) {
      std::vector<Hsp> runs;
      for (const int64_t diagonal = own[next].diagonal();
           next < own.size() && own[next].diagonal() == diagonal; ++next) {
        if (!runs.empty() && own[next].row < runs.back().path.query_end) continue;
        runs.push_back({extender.run_through(own[next])});
      }
      extender.keep_distinct(runs);
      report(found, k, runs);
    }
  });
}

}  // namespace kinseq::protein
