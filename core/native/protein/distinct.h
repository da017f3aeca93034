// Grows a subject's seeds into distinct alignments, by BLAST+'s rules.
#pragma once

#include "protein/refine.h"

namespace kinseq::protein {

// `seeds` are in the order of their positions.
inline std::vector<Seed> seeds_in(Stretch subject, std::span<const Seed> seeds) {
  return {std::ranges::lower_bound(seeds, subject.begin, {}, &Seed::position),
          std::ranges::lower_bound(seeds, subject.begin + subject.length, {}, &Seed::position)};
}

// Calls extend(anchor) for each seed, best first, unless its run lies within one of `found`.
// `extend` adds to `found`, and returns whether to go on.
template <class Extend>
void extend_seeds(const Refiner& refiner, Stretch subject, std::vector<Seed>& seeds,
                  const std::vector<Candidate>& found, Extend&& extend) {
  std::ranges::sort(seeds, {},
                    [](const Seed& s) { return std::tuple(-s.score, s.position, s.row); });
  for (const Seed& seed : seeds) {
    refiner.control.throw_if_cancelled();
    const Anchor anchor{seed.row, int(seed.position - subject.begin)};
    const Path run = extend_ungapped(refiner.query.codes(), subject.of(refiner.residues), anchor,
                                     refiner.scheme.matrix.data(), refiner.scheme.ungapped_x_drop);
    if (std::ranges::any_of(found, [&](const Candidate& c) { return contains(c.path, run); }))
      continue;
    if (!extend(anchor)) return;
  }
}

// Sorts, best first, and drops what lies within a better alignment or shares an end with one.
inline void keep_distinct(std::vector<Candidate>& found, int minimum_score) {
  std::ranges::stable_sort(found, std::greater(), &Candidate::scaled_score);
  std::vector<Candidate> kept;
  for (Candidate& next : found) {
    if (!next.reaches(minimum_score)) break;
    const auto repeats = [&](const Candidate& better) {
      return contains(better.path, next.path) || share_an_end(better.path, next.path);
    };
    if (std::ranges::none_of(kept, repeats)) kept.push_back(std::move(next));
  }
  found = std::move(kept);
}

}  // namespace kinseq::protein
