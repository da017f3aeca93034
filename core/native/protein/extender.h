// Grows one pair's seeds into distinct HSPs, by BLAST+'s rules.
#pragma once

#include <optional>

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
    return extend_ungapped(query, subject, anchor_of(seed), frame.plan.ungapped_x_drop);
  }

  // A quick extension, to learn whether a careful one is worth its time.
  Path trial(Anchor anchor) const {
    return extend_gapped(query, subject, anchor, scheme.gaps, scheme.trial_x_drop);
  }

  // Adds a seed for each ungapped run in `area` that scores at least `threshold`.
  void scan(Rectangle area, int threshold, std::vector<Seed>& seeds) const {
    scan_diagonals(frame, refiner.residues, area, threshold, frame.plan.ungapped_x_drop, seeds);
  }

  // A banded score may be owed to a nearby diagonal, so each seed is rated by its own run.
  std::vector<Seed> rated_seeds(std::span<const Seed> all) const {
    std::vector<Seed> seeds = seeds_in(pair, all);
    for (Seed& seed : seeds) seed.score = run_through(seed).score;
    return seeds;
  }

  // Adds a seed in the middle of each of the path's runs of pairs.
  void seed_along(const Path& path, std::vector<Seed>& seeds) const {
    int row = path.query_begin;
    uint32_t position = pair.begin + path.subject_begin;
    for (const auto [step, length] : path.runs) {
      if (step == Step::kPair) {
        Seed& seed = seeds.emplace_back(Seed{position + length / 2, row + length / 2, 0});
        seed.score = run_through(seed).score;
      }
      row += step == Step::kSubjectOnly ? 0 : length;
      position += step == Step::kQueryOnly ? 0 : length;
    }
  }

  // Calls visit(anchor) for each seed, best first, unless its run lies within what is covered.
  template <class Visit>
  void for_uncovered(std::vector<Seed>& seeds, Visit&& visit) {
    std::ranges::sort(seeds, {},
                      [](const Seed& s) { return std::tuple(-s.score, s.position, s.row); });
    for (const Seed& seed : seeds) {
      refiner.control.throw_if_cancelled();
      // The run is needed only where a path holds its seed.
      std::optional<Path> run;
      const Anchor anchor = anchor_of(seed);
      const auto covers = [&](const Path& path) {
        if (!spans(path, anchor.query, anchor.subject)) return false;
        if (!run) run = run_through(seed);
        return contains(path, *run);
      };
      if (std::ranges::none_of(covered, covers)) visit(anchor);
    }
  }

  void add(Hsp hsp) {
    const Path& path = hsp.path;
    covered.push_back(
        {0, path.query_begin, path.query_end, path.subject_begin, path.subject_end, {}});
    found.push_back(std::move(hsp));
  }

  // Sorts, best first, and drops what lies within a better HSP or shares an end with one.
  void keep_distinct() {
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
  std::vector<Hsp> found;
  std::vector<Path> covered;  // by those, and by trials
};

}  // namespace kinseq::protein
