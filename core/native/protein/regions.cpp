// Refinement where one side is translated, or where alignments have no gaps.
#include <utility>

#include "align/local.h"
#include "protein/extender.h"
#include "protein/near_identity.h"

namespace kinseq::protein {
namespace {

// BLAST+ takes a translated sequence's composition from this far around the alignment, stopping
// this far short of a stop codon.
constexpr int kSurroundings = 200, kClearOfStop = 20;

Window surroundings(Residues sequence, int begin, int end) {
  return {std::max(0, begin - kSurroundings), std::min<int>(sequence.size(), end + kSurroundings)};
}

Window open_frame(Residues sequence, int begin, int end) {
  const Window around = surroundings(sequence, begin, end);
  int left = begin, right = end;
  while (left > around.begin && sequence[left - 1] != kStop) --left;
  while (right < around.end && sequence[right] != kStop) ++right;
  if (left > around.begin) left = std::min(begin, left + kClearOfStop);
  if (right < around.end) right = std::max(end, right - kClearOfStop);
  return {left, right};
}

// The part of the translated side in which an optimum is sought: enough for the rest of the other
// side to align with as many gaps as residues.
Window region_around(Residues sequence, int begin, int end, int other_before, int other_after) {
  return surroundings(sequence, begin - 2 * other_before, end + 2 * other_after);
}

// A frame and a subject, of which one is translated. Each alignment gets a correction of its own.
class TranslatedPair : SeedExtender {
 public:
  TranslatedPair(const Refiner& refiner, size_t index, bool query_translated)
      : SeedExtender(refiner, index), query_translated_(query_translated) {}

  // The distinct alignments, best first.
  std::vector<Hsp> align(std::span<const Seed> all, std::span<const Region> regions,
                         bool from_optimum) {
    std::vector<Candidate> seeds = rated_seeds(all);
    for (const Region& region : regions) {
      refiner.control.throw_if_cancelled();
      scan(region.area(), frame.plan.trigger, seeds);
      if (from_optimum) seed_along(plain_optimum(region), seeds);
    }
    for_uncovered(seeds, [&](Anchor anchor) { extend(anchor, from_optimum); });
    keep_distinct();
    if (scheme.optimal) optimise();
    return std::move(found);
  }

 private:
  // The scores for the part `aligned` of the subject, corrected for the open frame around `path`.
  PairScoring scoring_around(const Path& path, Window aligned) {
    Window counted =
        query_translated_ ? aligned : open_frame(subject, path.subject_begin, path.subject_end);
    counted = {counted.begin - aligned.begin, counted.end - aligned.begin};
    return PairScoring(scheme, query,
                       query_translated_ ? composition_around(path) : frame.composition,
                       aligned.of(subject), counted,
                       [&] { return is_near_identical(path, query.codes, subject, scheme); });
  }

  // As in BLAST+, alignments whose surroundings in a translated query overlap take the composition
  // of the best, and the choice of method goes by the length of those surroundings.
  Composition composition_around(const Path& path) {
    const Window around = surroundings(query.codes, path.query_begin, path.query_end);
    for (auto& [window, composition] : compositions_) {
      if (window.end < around.begin || around.end < window.begin) continue;
      window = {std::min(window.begin, around.begin), std::max(window.end, around.end)};
      return composition;
    }
    Composition own =
        composition_of(open_frame(query.codes, path.query_begin, path.query_end).of(query.codes));
    own.length = around.end - around.begin;
    // Which alignments at the level of chance are found is chance too, so they pass on nothing.
    if (path.score >= frame.plan.enough) compositions_.emplace_back(around, own);
    return own;
  }

  // Extends by the plain matrix to learn where the alignment lies, then by the corrected one.
  void extend(Anchor anchor, bool thorough) {
    const Path plain = trial(anchor);
    if (!thorough && plain.score < frame.plan.minimum_score) return cover(plain);
    const Window aligned = query_translated_ || scheme.composition_mode == 0
                               ? Window{0, int(subject.size())}
                               : surroundings(subject, plain.subject_begin, plain.subject_end);
    const PairScoring scored = scoring_around(plain, aligned);
    Path path = scored.extend({anchor.query, anchor.subject - aligned.begin});
    path.shift(0, aligned.begin);
    // In a translated subject each extension has its own correction, so a second one that ran into
    // the same HSP could end elsewhere and pass for a new one.
    if (!query_translated_ && scored.method()) cover(path);
    add({std::move(path), scored.method()});
    // What the correction explains away would otherwise be tried again from each of its runs.
    if (!thorough && !found.back().reaches(frame.plan.minimum_score)) cover(plain);
  }

  Path plain_optimum(const Region& region) const {
    const Window aligned(region.first_position - pair.begin, region.last_position - pair.begin);
    Path path = local_alignment(query.part(region.first_row, region.last_row), aligned.of(subject),
                                scheme.gaps, frame.plan.minimum_score, refiner.control);
    path.shift(region.first_row, aligned.begin);
    return path;
  }

  // Puts the optimum of the region around each alignment in its place, or beside it if they lie
  // apart. A region that holds a better alignment has had its turn.
  void optimise() {
    std::vector<Hsp> optima;
    for (auto hsp = found.begin(); hsp != found.end(); ++hsp) {
      const Path& path = hsp->path;
      Window rows{0, query.length()}, aligned{0, int(subject.size())};
      if (query_translated_) {
        rows = region_around(query.codes, path.query_begin, path.query_end, path.subject_begin,
                             aligned.end - path.subject_end);
      } else {
        aligned = region_around(subject, path.subject_begin, path.subject_end, path.query_begin,
                                rows.end - path.query_end);
      }
      const Path region{0, rows.begin, rows.end, aligned.begin, aligned.end, {}};
      const auto inside = [&](const Hsp& better) { return contains(region, better.path); };
      if (std::any_of(found.begin(), hsp, inside)) continue;
      const PairScoring scored = scoring_around(path, aligned);
      Path best = local_alignment(scored.query().part(rows.begin, rows.end), scored.subject(),
                                  scored.gaps(), 1, refiner.control);
      best.shift(rows.begin, aligned.begin);
      optima.push_back({std::move(best), scored.method()});
    }
    // The corrections differ a little, so an extension may not outscore the optimum that replaces
    // it.
    std::erase_if(found, [&](const Hsp& hsp) {
      return std::ranges::any_of(optima, [&](const Hsp& best) {
        return contains(best.path, hsp.path) || share_an_end(best.path, hsp.path);
      });
    });
    found.insert(found.begin(), optima.begin(), optima.end());
    keep_distinct();
  }

  const bool query_translated_;
  std::vector<std::pair<Window, Composition>> compositions_;
};

// Whether the run holds BLAST+'s seed: two words of three letters that each score `threshold` or
// are identical, apart but within its window.
bool has_two_hits(const Path& run, QueryRows query, Residues subject, int threshold) {
  constexpr int kWord = 3, kWindow = 40;
  const int diagonal = run.subject_begin - run.query_begin;
  const int end = std::min({run.query_end + 1, query.length(), int(subject.size()) - diagonal});
  int last = -kWindow;
  for (int i = std::max({run.query_begin - 1, 0, -diagonal}); i + kWord <= end; ++i) {
    int score = 0, identities = 0;
    for (int k = i; k < i + kWord; ++k) {
      score += query.row(k)[subject[k + diagonal]];
      identities += query.codes[k] == subject[k + diagonal];
    }
    if ((score < threshold && identities < kWord) || i - last < kWord) continue;
    if (i - std::exchange(last, i) < kWindow) return true;
  }
  return false;
}

std::span<const Region> regions_of(size_t pair, std::span<const Region> regions) {
  return std::ranges::equal_range(regions, int64_t(pair), {}, &Region::pair);
}

}  // namespace

Alignments Refiner::in_regions(std::span<const Seed> seeds, std::span<const Region> regions,
                               bool query_translated, bool from_optimum) const {
  return gather(pairs.size(), [&](size_t k, Alignments& found) {
    TranslatedPair pair(*this, k, query_translated);
    report(found, k, pair.align(seeds, regions_of(k, regions), from_optimum));
  });
}

Alignments Refiner::ungapped(std::span<const Seed> seeds, std::span<const Region> regions,
                             int word_threshold) const {
  return gather(pairs.size(), [&](size_t k, Alignments& found) {
    SeedExtender extender(*this, k);
    const std::span given = seeds_in(pairs[k], seeds);
    std::vector<Seed> own(given.begin(), given.end());
    const Plan& plan = extender.frame.plan;
    for (const Region& region : regions_of(k, regions)) {
      scan_diagonals(extender.frame, residues, region.area(), plan.trigger, plan.ungapped_x_drop,
                     own);
    }
    std::ranges::sort(own, {}, [](const Seed& s) { return std::pair(s.diagonal(), s.row); });
    for (size_t next = 0; next < own.size();) {
      std::vector<Hsp>& runs = extender.found = {};
      for (const int64_t diagonal = own[next].diagonal();
           next < own.size() && own[next].diagonal() == diagonal; ++next) {
        if (!runs.empty() && own[next].row < runs.back().path.query_end) continue;
        runs.push_back({extender.run_through(own[next])});
      }
      extender.keep_distinct();
      for (const Hsp& run : runs) {
        report(found, k, {&run, 1});
        found.rows.back().linked =
            !word_threshold ||
            has_two_hits(run.path, extender.query, extender.subject, word_threshold);
      }
    }
  });
}

}  // namespace kinseq::protein
