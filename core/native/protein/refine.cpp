#include "protein/refine.h"

#include <memory>

#include "protein/distinct.h"

namespace kinseq::protein {
namespace {

// Seeds are tried best first, so after this many failures in a row the rest are not worth trying.
constexpr int kMostFruitless = 24;

std::vector<Seed> seeds_of_pair(const Refiner& refiner, Stretch subject, int threshold) {
  std::vector<Seed> seeds;
  const Rectangle all{0, refiner.query.profile.length(), subject.begin,
                      subject.begin + subject.length};
  scan_diagonals(refiner.query.profile, refiner.residues, all, threshold,
                 refiner.scheme.ungapped_x_drop, seeds);
  return seeds;
}

PairScoring score_pair(const Refiner& refiner, const Composition& composition, Stretch stretch) {
  const Scheme& scheme = refiner.scheme;
  const Residues query = refiner.query.codes(), subject = stretch.of(refiner.residues);
  return PairScoring(scheme, composition, subject, {0, int(subject.size())}, [&] {
    const int half_of_least = scheme.near_identical_rate * std::min<int>(50, query.size()) / 2;
    const auto seeds = seeds_of_pair(refiner, stretch, std::clamp(half_of_least, 1, 255));
    if (seeds.empty()) return false;
    const Seed& seed = *std::ranges::max_element(seeds, {}, &Seed::score);
    const Anchor anchor{seed.row, int(seed.position - stretch.begin)};
    const Path run =
        extend_ungapped(query, subject, anchor, scheme.matrix.data(), scheme.ungapped_x_drop);
    return identity_of(run, query, subject) > 0.8 &&
           is_near_identical(refiner.trial(subject, anchor), query, subject, scheme);
  });
}

// The row's extent, with a score that no other alignment of its pair can pass.
Candidate unbeaten(const AlignmentRow& row) {
  return {
      {INT32_MAX, row.query_start - 1, row.query_end, row.subject_start - 1, row.subject_end, {}},
      1};
}

}  // namespace

void Refiner::report(Alignments& found, size_t subject, const Path& path, int method) const {
  AlignmentRow& row =
      found.add(path, query.shown, subjects[subject].of(residues), scheme.matrix.data());
  row.subject = subject;
  row.adjustment = method;
  if (method) row.score /= kCompositionScale;
}

Alignments Refiner::best() const {
  const Composition composition = composition_of(query.codes());
  return gather(subjects.size(), [&](size_t k, Alignments& found) {
    const PairScoring pair = score_pair(*this, composition, subjects[k]);
    const int least = minimum_score * pair.scale();
    const Path path =
        local_alignment(query.codes(), pair.subject(), pair.scoring(), least, control);
    if (!path.runs.empty()) report(found, k, path, pair.method());
  });
}

Alignments Refiner::further(std::span<const AlignmentRow> best) const {
  const Composition composition = composition_of(query.codes());
  return gather(subjects.size(), [&](size_t k, Alignments& found) {
    std::vector<Seed> seeds = seeds_of_pair(*this, subjects[k], trigger);
    std::vector<Candidate> candidates{unbeaten(best[k])};
    std::unique_ptr<PairScoring> pair;  // most subjects never need it
    int fruitless = 0;
    extend_seeds(*this, subjects[k], seeds, candidates, [&](Anchor anchor) {
      Candidate next{trial(subjects[k].of(residues), anchor)};
      if (next.path.score >= minimum_score) {
        if (!pair) pair.reset(new PairScoring(score_pair(*this, composition, subjects[k])));
        const int x_drop = scheme.x_drop * pair->scale();
        next = {extend_gapped(query.codes(), pair->subject(), anchor, pair->scoring(), x_drop),
                pair->method()};
      }
      fruitless = next.reaches(minimum_score) ? 0 : fruitless + 1;
      candidates.push_back(std::move(next));
      return fruitless < kMostFruitless;
    });
    keep_distinct(candidates, minimum_score);
    for (const auto& [path, method] : std::span(candidates).subspan(1))
      report(found, k, path, method);
  });
}

Alignments Refiner::ungapped(std::span<const Seed> seeds) const {
  return gather(subjects.size(), [&](size_t k, Alignments& found) {
    const auto [begin, length] = subjects[k];
    std::vector<Seed> own(std::ranges::lower_bound(seeds, begin, {}, &Seed::position),
                          std::ranges::lower_bound(seeds, begin + length, {}, &Seed::position));
    std::ranges::stable_sort(own, {}, &Seed::diagonal);
    std::vector<Candidate> on_diagonal;
    for (size_t next = 0; next < own.size();) {
      on_diagonal.clear();
      for (const int64_t diagonal = own[next].diagonal();
           next < own.size() && own[next].diagonal() == diagonal; ++next) {
        const Anchor anchor{own[next].row, int(own[next].position - begin)};
        if (!on_diagonal.empty() && anchor.query < on_diagonal.back().path.query_end) continue;
        on_diagonal.push_back({extend_ungapped(query.codes(), subjects[k].of(residues), anchor,
                                               scheme.matrix.data(), scheme.ungapped_x_drop)});
      }
      keep_distinct(on_diagonal, minimum_score);
      for (const Candidate& run : on_diagonal) report(found, k, run.path, 0);
    }
  });
}

}  // namespace kinseq::protein
