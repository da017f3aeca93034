// Refinement where one side is translated.
#include "protein/distinct.h"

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

// Extends by the plain matrix to learn where the alignment lies, then by the corrected one.
Candidate extend_in_frame(const Refiner& refiner, Residues subject, Anchor anchor,
                          bool query_translated) {
  const Scheme& scheme = refiner.scheme;
  const Residues query = refiner.query.codes();
  const Path plain = refiner.trial(subject, anchor);
  if (plain.score < refiner.minimum_score) return {plain};
  if (scheme.composition_mode == 0) {
    return {extend_gapped(query, subject, anchor, scheme.plain(), scheme.x_drop)};
  }

  const Window whole{0, int(subject.size())};
  const Window counted_query = query_translated
                                   ? open_frame(query, plain.query_begin, plain.query_end)
                                   : Window{0, int(query.size())};
  const Window aligned =
      query_translated ? whole : surroundings(subject, plain.subject_begin, plain.subject_end);
  Window counted =
      query_translated ? whole : open_frame(subject, plain.subject_begin, plain.subject_end);
  counted = {counted.begin - aligned.begin, counted.end - aligned.begin};

  const PairScoring pair(scheme, composition_of(counted_query.of(query)), aligned.of(subject),
                         counted, [&] { return is_near_identical(plain, query, subject, scheme); });
  Path path = extend_gapped(query, pair.subject(), {anchor.query, anchor.subject - aligned.begin},
                            pair.scoring(), pair.x_drop());
  path.shift(0, aligned.begin);
  return {std::move(path), pair.method()};
}

// A seed in the middle of each run of pairs of the area's optimal alignment.
void seed_optimum(const Refiner& refiner, Rectangle area, std::vector<Seed>& seeds) {
  const Path path = local_alignment(
      refiner.query.codes().subspan(area.first_row, area.last_row - area.first_row),
      refiner.residues.subspan(area.first_position, area.last_position - area.first_position),
      refiner.scheme.plain(), refiner.minimum_score, refiner.control);
  int row = area.first_row + path.query_begin;
  uint32_t position = area.first_position + path.subject_begin;
  for (const auto [step, length] : path.runs) {
    if (step == Step::kPair) seeds.push_back({position + length / 2, row + length / 2, length});
    row += step == Step::kSubjectOnly ? 0 : length;
    position += step == Step::kQueryOnly ? 0 : length;
  }
}

}  // namespace

Alignments Refiner::in_regions(std::span<const Region> regions, bool query_translated,
                               bool optimal) const {
  return gather(subjects.size(), [&](size_t k, Alignments& found) {
    std::vector<Seed> seeds;
    for (const Region& region :
         std::ranges::equal_range(regions, int64_t(k), {}, &Region::subject)) {
      control.throw_if_cancelled();
      scan_diagonals(query.profile, residues, region.area, trigger, scheme.ungapped_x_drop, seeds);
      if (optimal) seed_optimum(*this, region.area, seeds);
    }
    std::vector<Candidate> candidates;
    extend_seeds(*this, subjects[k], seeds, candidates, [&](Anchor anchor) {
      candidates.push_back(
          extend_in_frame(*this, subjects[k].of(residues), anchor, query_translated));
      return true;
    });
    keep_distinct(candidates, minimum_score);
    report(found, k, candidates);
  });
}

}  // namespace kinseq::protein
