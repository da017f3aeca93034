// Refinement where one side is translated.
#include "align/local.h"
#include "protein/extender.h"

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
Hsp extend_in_frame(const SeedExtender& extender, Anchor anchor, bool query_translated) {
  const Scheme& scheme = extender.scheme;
  const Residues query = extender.query.codes, subject = extender.subject;
  const Path plain = extender.trial(anchor);
  if (plain.score < extender.frame.plan.minimum_score) return {plain};
  if (scheme.composition_mode == 0) {
    return {extend_gapped(extender.query, subject, anchor, scheme.gaps, scheme.x_drop)};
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

  const PairScoring pair(scheme, extender.query, composition_of(counted_query.of(query)),
                         aligned.of(subject), counted,
                         [&] { return is_near_identical(plain, query, subject, scheme); });
  Path path = pair.extend({anchor.query, anchor.subject - aligned.begin});
  path.shift(0, aligned.begin);
  return {std::move(path), pair.method()};
}

// A seed in the middle of each run of pairs of the area's optimal alignment.
void seed_optimum(const SeedExtender& extender, Rectangle area, std::vector<Seed>& seeds) {
  const Refiner& refiner = extender.refiner;
  const Path path = local_alignment(
      extender.query.part(area.first_row, area.last_row),
      refiner.residues.subspan(area.first_position, area.last_position - area.first_position),
      refiner.scheme.gaps, extender.frame.plan.minimum_score, refiner.control);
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
  return gather(pairs.size(), [&](size_t k, Alignments& found) {
    const SeedExtender extender(*this, k);
    std::vector<Seed> seeds;
    for (const Region& region : std::ranges::equal_range(regions, int64_t(k), {}, &Region::pair)) {
      control.throw_if_cancelled();
      extender.scan(region.area(), extender.frame.plan.trigger, seeds);
      if (optimal) seed_optimum(extender, region.area(), seeds);
    }
    std::vector<Hsp> hsps;
    extender.for_uncovered(seeds, hsps, [&](Anchor anchor) {
      hsps.push_back(extend_in_frame(extender, anchor, query_translated));
      return true;
    });
    extender.keep_distinct(hsps);
    report(found, k, hsps);
  });
}

}  // namespace kinseq::protein
