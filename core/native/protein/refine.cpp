#include "protein/refine.h"

#include <optional>

#include "align/local.h"
#include "protein/extender.h"
#include "protein/near_identity.h"

namespace kinseq::protein {
namespace {

// With this many residues of either sequence left over, a pair may hold another alignment.
constexpr int kRoomForAnother = 64;
// The correction may take a further run this far below the trigger.
constexpr int kCorrectionMargin = 6;

// A weaker run than this seldom leads to a better alignment than the pair's best run does.
constexpr int kLeastRivalScore = 100;
constexpr size_t kMostRivals = 8;

// Two proteins, which get one correction for composition.
class ProteinPair : SeedExtender {
 public:
  ProteinPair(const Refiner& refiner, size_t index, std::span<const Seed> seeds, Anchors anchors)
      : SeedExtender(refiner, index), anchors_(anchors), seeds_(rated_seeds(seeds)) {}

  // The distinct alignments, best first.
  std::vector<Hsp> align() {
    if (scheme.optimal) return around_optimum();
    if (anchors_ == Anchors::kSeeds) {
      put_best_trial_first();
      extend_seeds();
      if (has_room()) extend_runs();
    } else {
      scan_for_seeds(frame.plan.trigger);
      if (anchors_ == Anchors::kOptimum) seed_along(optimum().path, seeds_);
      extend_seeds();
    }
    apply_ceiling();
    return std::move(found);
  }

 private:
  Hsp optimum() {
    const PairScoring& scored = scoring();
    const int least = frame.plan.minimum_score * scored.scale();
    return {
        local_alignment(scored.query(), scored.subject(), scored.gaps(), least, refiner.control),
        scored.method()};
  }

  // The optimum, and the extensions of the runs outside it.
  std::vector<Hsp> around_optimum() {
    Hsp best = optimum();
    if (best.path.runs.empty()) return {};
    add(std::move(best));
    if (has_room()) extend_runs();
    return std::move(found);
  }

  // Databases are full of repeated domains, and a second copy may have had no seed.
  bool has_room() const {
    if (anchors_ != Anchors::kSeeds) return true;
    if (found.size() != 1) return !found.empty();
    const Path& path = found[0].path;
    return std::max({path.query_begin, query.length() - path.query_end, path.subject_begin,
                     int(subject.size()) - path.subject_end}) >= kRoomForAnother;
  }

  // In a repeat, strong runs compete for the same residues, and the first to be extended decides
  // the path. As in BLAST+, that is the one with the best trial.
  void put_best_trial_first() {
    if (seeds_.size() < 2) return;
    const Candidate best = *std::ranges::min_element(seeds_, {}, &Candidate::rank);
    const auto competes = [&](const Candidate& other) {
      const int shift = other.seed.diagonal() - best.seed.diagonal();
      const auto overlap = [&](int by) {
        return std::min(best.last_row, other.last_row + by) -
               std::max(best.first_row, other.first_row + by);
      };
      return shift && other.seed.score >= kLeastRivalScore &&
             2 * std::max(overlap(0), overlap(shift)) > other.last_row - other.first_row;
    };
    if (!(has_repeat_ = std::ranges::any_of(seeds_, competes))) return;
    std::vector<Candidate> tried;
    for_uncovered(seeds_, [&](Anchor anchor) {
      if (tried.size() == kMostRivals) return;
      const Path path = trial(anchor);
      cover(path);
      tried.push_back({{pair.begin + anchor.subject, anchor.query, path.score}});
    });
    covered.clear();
    seeds_.push_back(*std::ranges::min_element(tried, {}, &Candidate::rank));
  }

  void extend_seeds() {
    for_uncovered(seeds_, [&](Anchor anchor) {
      const PairScoring& scored = scoring();
      if (covered.empty() || anchors_ == Anchors::kOptimum || passes_trial(anchor))
        add({scored.extend(anchor), scored.method()});
    });
    keep_distinct();
  }

  // Two proteins of like bias have runs at every shift, which the correction explains away. As in
  // BLAST+, what the plain scores join into one alignment gets one corrected extension.
  bool passes_trial(Anchor anchor) {
    const PairScoring& scored = scoring();
    const int x_drop = frame.plan.ungapped_x_drop * scored.scale();
    const int corrected = extend_ungapped(scored.query(), scored.subject(), anchor, x_drop).score;
    if (corrected < (frame.plan.trigger - kCorrectionMargin) * scored.scale()) return false;
    const Path plain = trial(anchor);
    cover(plain);
    return plain.score >= frame.plan.minimum_score;
  }

  void extend_runs() {
    scan_for_seeds(frame.plan.trigger);
    extend_seeds();
  }

  void scan_for_seeds(int threshold) {
    seeds_.clear();
    scan({0, query.length(), pair.begin, pair.begin + pair.length}, threshold, seeds_);
  }

  void apply_ceiling() {
    const int longer = std::max<int>(query.length(), subject.size());
    if (found.empty() || !found[0].method || longer > scheme.longest_with_ceiling) return;
    const auto scaled = [](int plain) {
      return int(kCompositionScale * ceiling(std::max(plain, 0)));
    };
    // The plain score of the best path is at most the optimum, and nearly always settles it.
    const Path& best = found[0].path;
    if (best.score <= scaled(score_of(best, query, subject, scheme.gaps))) return;
    const int highest = scaled(local_score(query, subject, scheme.gaps, refiner.control));
    for (Hsp& hsp : found) hsp.path.score = std::min(hsp.path.score, highest);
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
    const Candidate best = *std::ranges::min_element(seeds_, {}, &Candidate::rank);
    // A poor run spares the trial, unless it may have gone on along the wrong copy of a repeat.
    return (has_repeat_ || identity_of(run_through(best.seed), query.codes, subject) > 0.8) &&
           is_near_identical(trial(start_of(best)), query.codes, subject, scheme);
  }

  const Anchors anchors_;
  std::vector<Candidate> seeds_;
  bool has_repeat_ = false;
  std::optional<PairScoring> scoring_;
};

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

Alignments Refiner::whole_pairs(std::span<const Seed> seeds, Anchors anchors) const {
  const std::vector<uint32_t> firsts = first_copies(pairs, residues);
  std::vector<std::vector<Hsp>> hsps(pairs.size());
  parallel_for(control, pairs.size(), [&](size_t k) {
    if (firsts[k] == k) hsps[k] = ProteinPair(*this, k, seeds, anchors).align();
  });
  Alignments found{.with_text = scheme.aligned_text};
  for (size_t k = 0; k < pairs.size(); ++k) report(found, k, hsps[firsts[k]]);
  return found;
}

}  // namespace kinseq::protein
