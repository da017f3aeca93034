// The seeder's second step, which compares the sequences around the dictionary's hits.
#include <optional>

#include "nucleotide/matches.h"
#include "nucleotide/seeds.h"

namespace kinseq::nucleotide {
namespace {

// A hit is verified on this many bases to each side of its pivot.
constexpr int kAround = 32;
constexpr size_t kHitsAhead = 16;

// Bit k is set where the letters bases[k] of a strand and subject[k] have no base in common among
// the half `kHalf` of the strand's byte.
template <uint8_t kHalf>
uint64_t disagreements(const uint8_t* bases, const uint8_t* subject) {
  const simd::Table32 sets(kBaseSets.data());
  return ~bits_where([&](int at) {
    const simd::U8 own = simd::load(bases + at);
    return (kHalf == kAnyBases ? own : own >> 4) & simd::U8(sets[simd::load(subject + at)]);
  });
}

// The pairs that no seed may cover.
uint64_t seed_breaks(const uint8_t* bases, const uint8_t* subject) {
  uint64_t breaks = disagreements<kSeedableBases>(bases, subject);
  if (const uint64_t ambiguous = ambiguous_letters(subject)) {
    breaks |= ambiguous & (ambiguous_letters(subject - 1) | ambiguous_letters(subject + 1));
  }
  return breaks;
}

// Where the first of the longest runs of set bits starts.
int start_of_longest_run(uint64_t bits) {
  while (bits & bits >> 1) bits &= bits >> 1;
  return std::countr_zero(bits);
}

}  // namespace

class Seeder::Verifier {
 public:
  Verifier(const Seeder& seeder, const Strand& query, int trigger, const uint8_t* residues)
      : seeder_(seeder), query_(query), trigger_(trigger), residues_(residues) {}

  std::span<Match> run(std::span<Match> hits) const {
    size_t first = 0, promising = 0, matches = 0;
    for (size_t k = 0; k < hits.size() + kHitsAhead; ++k) {
      if (k < hits.size()) fetch_around(residues_ + hits[k].subject + kPivot, kAround);
      if (k < kHitsAhead) continue;
      hits[first] = hits[k - kHitsAhead];
      first += is_first_in_its_match(hits[first]);
    }
    for (const Match hit : hits.first(first)) {
      hits[promising] = hit;
      promising += expected_score(hit) >= trigger_;
    }
    for (const Match hit : hits.first(promising))
      fetch_around(residues_ + hit.subject + kPivot, 64);
    for (const Match hit : hits.first(promising)) {
      if (const auto match = match_of(hit)) hits[matches++] = *match;
    }
    return hits.first(matches);
  }

 private:
  const Probe& probe_of(Match hit) const { return seeder_.probes_[hit.length]; }

  // These give the kAround letters before a hit's pivot, and as many from it on.
  const uint8_t* around(const Padded& query, Match hit) const {
    return query.data() + hit.query + kPivot - kAround;
  }
  const uint8_t* subject_around(Match hit) const {
    return residues_ + hit.subject + kPivot - kAround;
  }

  // Of all the hits within one run of identical bases, only one has the run's start among its
  // probe's. Across an ambiguous letter the earlier hit is not certain, so both are kept.
  bool is_first_in_its_match(Match hit) const {
    const uint8_t* bases = around(query_.bases, hit);
    const uint32_t breaks = differences(around(query_.exact, hit), subject_around(hit)) |
                            ~bits_where([&](int at) { return simd::load(bases + at) >> 4; });
    return kPivot - std::countl_zero(breaks) >= probe_of(hit).seed_starts.begin;
  }

  // The ungapped score around a hit, from the letters that are in its subject. Letters that may be
  // the same base count as a match.
  int expected_score(Match hit) const {
    const uint64_t separators = ~differences(subject_around(hit), kSeparator);
    const uint64_t inside =
        ~lowest_bits(std::bit_width(uint32_t(separators))) &
        lowest_bits(kAround + std::countr_zero(uint32_t(separators >> kAround)));
    const uint64_t differing =
        disagreements<kAnyBases>(around(query_.bases, hit), subject_around(hit)) | ~inside;
    int left = seeder_.settings_.flank_bonus * seeder_.reward_, right = left;
    for (int byte = 0; byte < 4; ++byte) {
      left = seeder_.left_[differing >> 8 * byte & 0xff].with(left);
      right = seeder_.right_[differing >> (56 - 8 * byte) & 0xff].with(right);
    }
    return left + right;
  }

  // The longest run of identical bases near the hit, if the hit is within a seed.
  std::optional<Match> match_of(Match hit) const {
    const uint8_t *bases = around(query_.bases, hit), *subject = subject_around(hit);
    const uint64_t breaks = seed_breaks(bases, subject);
    const int before = std::countl_zero(uint32_t(breaks));
    if (kPivot - before >= probe_of(hit).seed_starts.end) return {};
    const int needed_end = kAround - before + seeder_.settings_.word_size;
    int end = kAround + std::countr_zero(uint32_t(breaks >> kAround));
    while (end % 64 == 0 && end < needed_end) {
      const int further = std::countr_zero(seed_breaks(bases + end, subject + end));
      if (!further) break;
      end += further;
    }
    const uint64_t identical = lowest_bits(end) & ~lowest_bits(kAround - before) &
                               ~differences(around(query_.exact, hit), subject);
    if (end < needed_end || !identical) return {};
    const bool unbroken = std::popcount(identical) == std::min(end, 64) - kAround + before;
    const int offset = kPivot + (unbroken ? 0 : start_of_longest_run(identical) - kAround);
    return match_around(query_, hit.query + offset, residues_, hit.subject + offset);
  }

  const Seeder& seeder_;
  const Strand& query_;
  const int trigger_;
  const uint8_t* const residues_;
};

std::span<Match> Seeder::verify(const Strand& query, int trigger, Residues residues,
                                std::span<Match> hits) const {
  return Verifier(*this, query, trigger, residues.data()).run(hits);
}

}  // namespace kinseq::nucleotide
