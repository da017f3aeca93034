#include "protein/refine.h"

#include <optional>
#include <string_view>
#include <unordered_map>

#include "protein/distinct.h"

namespace kinseq::protein {
namespace {

// Seeds are tried best first, so after this many failures in a row the rest are not worth trying.
constexpr int kMostFruitless = 24;

// The most that any stretch of the path loses.
int deepest_dip(const Path& path, Residues query, const PairScoring& pair) {
  const auto [matrix, gap_open, gap_extend] = pair.scoring();
  const Residues subject = pair.subject();
  int i = path.query_begin, j = path.subject_begin, dip = 0, deepest = 0;
  const auto add = [&](int score) {
    dip = std::max(0, dip - score);
    deepest = std::max(deepest, dip);
  };
  for (const auto [step, length] : path.runs) {
    if (step == Step::kPair) {
      for (int k = 0; k < length; ++k) add(matrix[query[i++] * kCodes + subject[j++]]);
    } else {
      add(-gap_open - length * gap_extend);
      (step == Step::kQueryOnly ? i : j) += length;
    }
  }
  return deepest;
}

// The query and one subject.
class Pair {
 public:
  Pair(const Refiner& refiner, const Composition& composition, size_t index)
      : refiner_(refiner),
        scheme_(refiner.scheme),
        composition_(composition),
        stretch_(refiner.subjects[index]),
        query_(refiner.query.codes()),
        subject_(stretch_.of(refiner.residues)) {}

  // A banded score may be owed to a nearby diagonal, so each seed is rated on its own.
  void take_seeds(std::span<const Seed> all) {
    seeds_ = seeds_in(stretch_, all);
    for (Seed& seed : seeds_) seed.score = run_through(seed).score;
  }

  // The optimum, unless it bridges a dip that would split it in BLAST+. That is allowed only
  // without a composition correction; with one, it would cost agreement with BLAST+'s scores.
  Candidate best() {
    const PairScoring& pair = scoring();
    const int least = refiner_.minimum_score * pair.scale();
    Path path = local_alignment(query_, pair.subject(), pair.scoring(), least, refiner_.control);
    std::vector<Candidate> pieces;
    if (pair.method() && deepest_dip(path, query_, pair) > pair.x_drop()) {
      extend_runs(pieces);
    }
    return pieces.empty() ? Candidate{std::move(path), pair.method()} : std::move(pieces.front());
  }

  // Adds the seeds' alignments to those `found`, and leaves the distinct ones, best first.
  void extend(std::vector<Candidate>& found) {
    int fruitless = 0;
    extend_seeds(refiner_, stretch_, seeds_, found, [&](Anchor anchor) {
      Candidate next;
      if (!found.empty()) next.path = refiner_.trial(subject_, anchor);
      if (found.empty() || next.reaches(refiner_.minimum_score)) {
        const PairScoring& pair = scoring();
        next = {extend_gapped(query_, pair.subject(), anchor, pair.scoring(), pair.x_drop()),
                pair.method()};
      }
      fruitless = next.reaches(refiner_.minimum_score) ? 0 : fruitless + 1;
      found.push_back(std::move(next));
      return fruitless < kMostFruitless;
    });
    keep_distinct(found, refiner_.minimum_score);
  }

  // Likewise for every ungapped run of the pair that reaches the trigger.
  void extend_runs(std::vector<Candidate>& found) {
    scan_for_seeds(refiner_.trigger);
    extend(found);
  }

 private:
  void scan_for_seeds(int threshold) {
    seeds_.clear();
    const Rectangle all{0, std::ssize(query_), stretch_.begin, stretch_.begin + stretch_.length};
    scan_diagonals(refiner_.query.profile, refiner_.residues, all, threshold,
                   scheme_.ungapped_x_drop, seeds_);
  }

  Anchor anchor_of(const Seed& seed) const {
    return {seed.row, int(seed.position - stretch_.begin)};
  }

  Path run_through(const Seed& seed) const {
    return extend_ungapped(query_, subject_, anchor_of(seed), scheme_.matrix.data(),
                           scheme_.ungapped_x_drop);
  }

  // Made on first use, which for most subjects' further alignments never comes.
  const PairScoring& scoring() {
    if (!scoring_) {
      const Window whole{0, int(subject_.size())};
      scoring_.emplace(scheme_, composition_, subject_, whole, [&] { return near_identical(); });
    }
    return *scoring_;
  }

  bool near_identical() {
    if (seeds_.empty()) {
      const int half_of_least = scheme_.near_identical_rate * std::min<int>(50, query_.size()) / 2;
      scan_for_seeds(std::clamp(half_of_least, 1, 255));
      if (seeds_.empty()) return false;
    }
    const Seed& best = *std::ranges::max_element(seeds_, {}, &Seed::score);
    return identity_of(run_through(best), query_, subject_) > 0.8 &&
           is_near_identical(refiner_.trial(subject_, anchor_of(best)), query_, subject_, scheme_);
  }

  const Refiner& refiner_;
  const Scheme& scheme_;
  const Composition& composition_;
  const Stretch stretch_;
  const Residues query_, subject_;
  std::vector<Seed> seeds_;
  std::optional<PairScoring> scoring_;
};

// Calls align(pair) for each distinct subject, and reports its candidates for all the copies too.
// A pair's alignments depend on nothing but its residues, and databases hold many strains.
template <class Align>
Alignments align_pairs(const Refiner& refiner, Align&& align) {
  std::unordered_map<std::string_view, size_t> numbers;
  std::vector<std::vector<size_t>> copies;
  for (size_t k = 0; k < refiner.subjects.size(); ++k) {
    const Residues subject = refiner.subjects[k].of(refiner.residues);
    const std::string_view key(reinterpret_cast<const char*>(subject.data()), subject.size());
    const auto [entry, is_new] = numbers.try_emplace(key, copies.size());
    if (is_new) copies.emplace_back();
    copies[entry->second].push_back(k);
  }
  const Composition composition = composition_of(refiner.query.codes());
  return refiner.gather(copies.size(), [&](size_t number, Alignments& found) {
    Pair pair(refiner, composition, copies[number].front());
    const std::vector<Candidate> candidates = align(pair);
    for (const size_t k : copies[number]) refiner.report(found, k, candidates);
  });
}

// The row's extent, with a score that no other alignment of its pair can pass.
Candidate unbeaten(const AlignmentRow& row) {
  Path path{INT32_MAX, row.query_start - 1, row.query_end, row.subject_start - 1, row.subject_end,
            {}};
  return {path, 1};
}

}  // namespace

void Refiner::report(Alignments& found, size_t subject,
                     std::span<const Candidate> candidates) const {
  for (const auto& [path, method] : candidates) {
    if (path.runs.empty()) continue;
    AlignmentRow& row =
        found.add(path, query.shown, subjects[subject].of(residues), scheme.matrix.data());
    row.subject = subject;
    row.adjustment = method;
    if (method) row.score /= kCompositionScale;
  }
}

Alignments Refiner::best() const {
  return align_pairs(*this, [](Pair& pair) { return std::vector{pair.best()}; });
}

Alignments Refiner::further(std::span<const AlignmentRow> best) const {
  const Composition composition = composition_of(query.codes());
  return gather(subjects.size(), [&](size_t k, Alignments& found) {
    Pair pair(*this, composition, k);
    std::vector<Candidate> candidates{unbeaten(best[k])};
    pair.extend_runs(candidates);
    // Subjects were chosen by their best alignments, so none may turn out better now.
    std::erase_if(candidates, [&](const Candidate& each) {
      return each.scaled_score() > best[k].score * kCompositionScale;
    });
    report(found, k, candidates);
  });
}

Alignments Refiner::from_seeds(std::span<const Seed> seeds) const {
  return align_pairs(*this, [&](Pair& pair) {
    std::vector<Candidate> candidates;
    pair.take_seeds(seeds);
    pair.extend(candidates);
    if (candidates.size() > 1) pair.extend_runs(candidates);
    return candidates;
  });
}

Alignments Refiner::from_runs() const {
  return align_pairs(*this, [](Pair& pair) {
    std::vector<Candidate> candidates;
    pair.extend_runs(candidates);
    return candidates;
  });
}

Alignments Refiner::ungapped(std::span<const Seed> seeds) const {
  return gather(subjects.size(), [&](size_t k, Alignments& found) {
    std::vector<Seed> own = seeds_in(subjects[k], seeds);
    std::ranges::stable_sort(own, {}, &Seed::diagonal);
    for (size_t next = 0; next < own.size();) {
      std::vector<Candidate> runs;
      for (const int64_t diagonal = own[next].diagonal();
           next < own.size() && own[next].diagonal() == diagonal; ++next) {
        const Anchor anchor{own[next].row, int(own[next].position - subjects[k].begin)};
        if (!runs.empty() && anchor.query < runs.back().path.query_end) continue;
        runs.push_back({extend_ungapped(query.codes(), subjects[k].of(residues), anchor,
                                        scheme.matrix.data(), scheme.ungapped_x_drop)});
      }
      keep_distinct(runs, minimum_score);
      report(found, k, runs);
    }
  });
}

}  // namespace kinseq::protein
