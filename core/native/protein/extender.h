// Grows one pair's seeds into distinct HSPs, by BLAST+'s rules.
#pragma once

#include "protein/refine.h"

namespace kinseq::protein {

// One frame against one subject, by the query's own rows of scores.
struct SeedExtender {
  SeedExtender(const Refiner& refiner, size_t index)
      : refiner(refiner),
        scheme(refiner.scheme),
        pair(refiner.pairs[index]),
        frame(refiner.frames[pair.frame]),
        query(frame.rows),
        subject(pair.subject().of(refiner.residues)) {}

  Anchor anchor_of(const Seed& seed) const { return {seed.row, int(seed.position - pair.begin)}; }

  Path run_through(const Seed& seed) const {
    return extend_ungapped(query, subject, anchor_of(seed), scheme.ungapped_x_drop);
  }

  // A quick extension, to learn whether a careful one is worth its time.
  Path trial(Anchor anchor) const {
    return extend_gapped(query, subject, anchor, scheme.gaps, scheme.trial_x_drop);
  }

  // Adds a seed for each ungapped run in `area` that scores at least `threshold`.
  void scan(Rectangle area, int threshold, std::vector<Seed>& seeds) const {
    scan_diagonals(frame.profile, refiner.residues, area, threshold, scheme.ungapped_x_drop, seeds);
  }

  // Calls extend(anchor) for each seed, best first, unless its run lies within one of `found`.
  // `extend` adds to `found`, and returns whether to go on.
  template <class Extend>
  void for_uncovered(std::vector<Seed>& seeds, const std::vector<Hsp>& found,
                     Extend&& extend) const {
    std::ranges::sort(seeds, {},
                      [](const Seed& s) { return std::tuple(-s.score, s.position, s.row); });
    for (const Seed& seed : seeds) {
      refiner.control.throw_if_cancelled();
      const Path run = run_through(seed);
      if (std::ranges::any_of(found, [&](const Hsp& hsp) { return contains(hsp.path, run); }))
        continue;
      if (!extend(anchor_of(seed))) return;
    }
  }

  // Sorts, best first, and drops what lies within a better HSP or shares an end with one.
  void keep_distinct(std::vector<Hsp>& found) const {
    std::ranges::stable_sort(found, std::greater(), &Hsp::scaled_score);
    std::vector<Hsp> kept;
    for (Hsp& next : found) {
      if (!next.reaches(frame.plan.minimum_score)) break;
      const auto repeats = [&](const Hsp& better) {
        return contains(better.path, next.path) || share_an_end(better.path, next.path);
      };
      if (std::ranges::none_of(kept, repeats)) kept.push_back(std::move(next));
    }
    found = std::move(kept);
  }

  const Refiner& refiner;
  const Scheme& scheme;
  const Pair pair;
  const Frame& frame;
  const QueryRows query;
  const Residues subject;
};

}  // namespace kinseq::protein
