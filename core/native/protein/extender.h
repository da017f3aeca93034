// Grows one pair's seeds into distinct HSPs, by BLAST+'s rules.
#pragma once

#include "protein/refine.h"

namespace kinseq::protein {

// A seed, and the rows of its ungapped run once that is known.
struct Candidate {
  Seed seed;
  int first_row = 0, last_row = 0;
  // Whether it lies where a word happened to, and should move to the best stretch of its run.
  bool movable = false;

  // Lowest for the best, and never the same for two places.
  auto rank() const { return std::tuple(-seed.score, seed.position, seed.row); }
};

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

  Anchor start_of(const Candidate& run) const {
    if (!run.movable) return anchor_of(run.seed);
    const int64_t diagonal = run.seed.diagonal();
    const int row =
        best_row(frame.profile, refiner.residues.data(), diagonal, run.first_row, run.last_row);
    return {row, int(diagonal + row - pair.begin)};
  }

  // A quick extension, to learn whether a careful one is worth its time.
  Path trial(Anchor anchor) const {
    return extend_gapped(query, subject, anchor, scheme.gaps, scheme.trial_x_drop);
  }

  // Adds each ungapped run in `area` that scores at least `threshold` and is not covered yet.
  void scan(Rectangle area, int threshold, std::vector<Candidate>& candidates) const {
    std::vector<Seed> seeds;
    scan_diagonals(frame, refiner.residues, area, threshold, frame.plan.ungapped_x_drop, seeds,
                   covered);
    for (const Seed& seed : seeds) candidates.push_back({seed});
  }

  // A banded score may be owed to a nearby diagonal, so a seed is rated by its own run.
  Candidate rated(Seed seed) const {
    const Path run = run_through(seed);
    seed.score = run.score;
    return {seed, run.query_begin, run.query_end};
  }

  std::vector<Candidate> rated_seeds(std::span<const Seed> all) const {
    std::vector<Candidate> candidates;
    for (const Seed& seed : seeds_in(pair, all)) {
      candidates.push_back(rated(seed));
      candidates.back().movable = true;
    }
    return candidates;
  }

  // Adds a seed in the middle of each of the path's runs of pairs.
  void seed_along(const Path& path, std::vector<Candidate>& candidates) const {
    int row = path.query_begin;
    uint32_t position = pair.begin + path.subject_begin;
    for (const auto [step, length] : path.runs) {
      if (step == Step::kPair)
        candidates.push_back(rated({position + length / 2, row + length / 2, 0}));
      row += step == Step::kSubjectOnly ? 0 : length;
      position += step == Step::kQueryOnly ? 0 : length;
    }
  }

  // Calls visit(anchor) for each seed, best first, unless its run lies within what is covered.
  template <class Visit>
  void for_uncovered(std::vector<Candidate>& candidates, Visit&& visit) {
    std::ranges::sort(candidates, {}, [](const Candidate& each) { return each.rank(); });
    for (Candidate run : candidates) {
      refiner.control.throw_if_cancelled();
      const Seed seed = run.seed;
      const auto covers = [&](const Rectangle& area) {
        // The run is needed only where an area holds its seed.
        if (!area.holds(seed.diagonal(), seed.row, seed.row)) return false;
        if (run.last_row == 0) run = rated(seed);
        return area.holds(seed.diagonal(), run.first_row, run.last_row);
      };
      if (std::ranges::none_of(covered, covers)) visit(start_of(run));
    }
  }

  void cover(const Path& path) {
    covered.push_back({path.query_begin, path.query_end, pair.begin + path.subject_begin,
                       pair.begin + path.subject_end});
  }

  void add(Hsp hsp) {
    // An extension that runs into a better HSP is dropped, so it must hide no other.
    const auto replaces = [&](const Hsp& other) {
      return other.scaled_score() > hsp.scaled_score() && share_an_end(other.path, hsp.path);
    };
    if (std::ranges::none_of(found, replaces)) cover(hsp.path);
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
  std::vector<Rectangle> covered;  // by those, and by trials
};

}  // namespace kinseq::protein
