#include "nucleotide/seeds.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

// The shortest match that always holds a whole sampled word.
constexpr int kLongSeed = kWordBases + kStride - 1;
// A hit is verified on this many bases to each side of its pivot.
constexpr int kAround = 32;
constexpr int kLongestPeriod = 27;
constexpr size_t kLookupsPerBatch = 256, kFitsPerBatch = 512, kHitsPerBatch = 512;
constexpr uint32_t kWholeWindow = (1 << kWindowBases) - 1;
constexpr size_t kLookupsAhead = 8, kHitsAhead = 16;

// The window's positions from `begin` to `end`, counted from its word.
constexpr uint32_t positions(int begin, int end) {
  const auto below = [](int at) {
    return (1u << std::clamp(at + kFlankBases, 0, kWindowBases)) - 1;
  };
  return below(end) & ~below(begin);
}

constexpr uint32_t context_mask(uint32_t positions) {
  return Window::of_positions(positions).context();
}

// 64 letters of a strand, a bit for each.
struct QueryPlanes {
  uint64_t low, high;  // of the base's number, where the letter is one base
  uint64_t ambiguous, absent, unseedable;

  explicit QueryPlanes(const uint8_t* bases) {
    const auto having = [&](uint8_t bits) {
      return bits_where([&](int at) { return simd::load(bases + at) & bits; });
    };
    const uint64_t a = having(1), c = having(2), g = having(4), t = having(8);
    low = c | t, high = g | t;
    ambiguous = (a & c) | (g & t) | ((a | c) & (g | t));
    absent = ~(a | c | g | t);
    unseedable = ~bits_where([&](int at) { return simd::load(bases + at) >> 4; });
  }
};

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

struct Seeder::Lookup {
  int query;
  uint32_t context, compared_context;  // ambiguous letters are not compared
  uint32_t differing;                  // the window's positions that differ in every posting
  uint32_t begin, end;                 // the word at first, then its bucket, then its postings
  int left_bonus, right_bonus, probe_number;
  const Probe* probe;
};

// Compares the sequences around hits.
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

// One call of `find`. It works in batches, so that each step's memory can be fetched ahead and its
// loop needs no unpredictable branch.
class Seeder::Pass {
 public:
  Pass(const Seeder& seeder, const Strand& query, int trigger, const Segment& segment,
       bool verifies, const Control& control)
      : seeder_(seeder),
        query_(query),
        trigger_(trigger),
        segment_(segment),
        dictionary_(segment.dictionary),
        verifies_(verifies),
        control_(control) {}

  SeedMatches run(Interval range) {
    constexpr int kWindowsPerLoad = 64 - kWindowBases + 1;
    const int skipped = seeder_.period_ - kStride;
    int at = range.begin, phase = std::max(0, at) % seeder_.period_;
    if (phase >= kStride) at += seeder_.period_ - std::exchange(phase, 0);
    while (at < range.end) {
      const QueryPlanes planes(query_.bases.data() + at - kFlankBases);
      for (const int first = at, end = std::min(range.end, at + kWindowsPerLoad); at < end; ++at) {
        look_up_position(at, planes, at - first);
        if (++phase == kStride) phase = 0, at += skipped;
      }
    }
    scan_buckets();
    flush_hits();
    return std::move(found_);
  }

 private:
  // A posting whose flanks complete a seed.
  struct Fit {
    uint32_t lookup, posting;
  };
  static constexpr uint32_t kLanes = simd::kLanes<uint32_t>, kGroup = 4 * kLanes;
  // `fitting` gives four bits for each lane.
  static constexpr uint64_t kBitPerLane = 0x1111111111111111;

  [[gnu::always_inline]] void look_up_position(int at, const QueryPlanes& planes, int shift) {
    const auto part = [&](uint64_t plane) { return uint32_t(plane >> shift) & kWholeWindow; };
    const Window window{part(planes.low), part(planes.high)};
    const uint32_t ambiguous = part(planes.ambiguous), absent = part(planes.absent);
    for (const Probe& probe : seeder_.probes_) {
      if (part(planes.unseedable) & probe.shared) continue;
      const auto look_up_reading = [&](Window reading) {
        look_up(at, reading, probe, ambiguous, absent);
      };
      if (ambiguous & probe.shared) [[unlikely]] {
        const uint8_t* bases = query_.bases.data() + at - kFlankBases;
        const auto set_at = [&](int position) { return bases[position] & kAnyBases; };
        window.expand(ambiguous & probe.shared, set_at, look_up_reading);
      } else {
        look_up(at, window, probe, ambiguous, absent);
      }
    }
  }

  // Queues every word that agrees with the window's at the probe's shared positions.
  [[gnu::always_inline]] void look_up(int at, Window window, const Probe& probe, uint32_t ambiguous,
                                      uint32_t absent) {
    const auto bonus = [&](int letters_beyond_flank) {
      return std::clamp(letters_beyond_flank, 0, seeder_.settings_.flank_bonus) * seeder_.reward_;
    };
    const int left_bonus = bonus(at + probe.run.begin - kFlankBases);
    const int right_bonus = bonus(query_.length - at - probe.run.end - kFlankBases);
    uint32_t change = 0;
    do {
      const uint32_t word = window.word() ^ change;
      lookups_[lookup_count_] = {at,
                                 window.context(),
                                 context_mask(~ambiguous),
                                 (Window::word_differences(change) & ~ambiguous) | absent,
                                 word,
                                 0,
                                 left_bonus,
                                 right_bonus,
                                 probe.number,
                                 &probe};
      if ((lookup_count_ += dictionary_.holds(word)) == kLookupsPerBatch) scan_buckets();
      change = (change - probe.free_word_bits) & probe.free_word_bits;
    } while (change);
  }

  void scan_buckets() {
    const std::span lookups(lookups_, std::exchange(lookup_count_, 0));
    for (Lookup& lookup : lookups) {
      lookup.begin = dictionary_.bucket(lookup.begin);
      __builtin_prefetch(&dictionary_.offsets[lookup.begin]);
    }
    int64_t postings = 0;
    for (Lookup& lookup : lookups) {
      lookup.end = dictionary_.offsets[lookup.begin + 1];
      lookup.begin = dictionary_.offsets[lookup.begin];
      postings += lookup.end - lookup.begin;
    }
    found_.postings += postings;
    const bool small = postings < std::ssize(lookups) * 2 * kLanes;
    const uint32_t ahead = small ? 2 * kLookupsAhead : kLookupsAhead;
    for (uint32_t k = 0; k < lookups.size() + ahead; ++k) {
      if (k < lookups.size()) fetch_bucket(lookups[k], small);
      if (k >= ahead) small ? scan_bucket<2>(k - ahead) : scan_bucket<4>(k - ahead);
    }
    keep_promising_fits();
  }

  void fetch_bucket(const Lookup& lookup, bool small) const {
    const uint32_t* contexts = dictionary_.contexts.data();
    __builtin_prefetch(contexts + lookup.begin);
    __builtin_prefetch(contexts + lookup.begin + 16);
    const uint32_t end = small ? 0 : std::min(lookup.end + 15, lookup.begin + 256);
    for (uint32_t at = lookup.begin + 32; at < end; at += 16) __builtin_prefetch(contexts + at);
  }

  // Several vectors of postings fill one word of bits and share one unpredictable loop.
  template <uint32_t kVectors>
  [[gnu::always_inline]] void scan_bucket(uint32_t number) {
    const Lookup& lookup = lookups_[number];
    int fitted = 0;
    uint32_t group = lookup.begin;
    do {
      uint64_t bits = 0;
      for (uint32_t k = 0; k < kVectors; ++k) {
        const uint32_t at = std::min(group + k * kLanes, lookup.end);
        const uint32_t lanes = std::min(kLanes, lookup.end - at);
        bits |= fitting(lookup, at) & kBitPerLane << k & lowest_bits(4 * lanes);
      }
      const int count = std::popcount(bits);
      if (fitted + count > repeat_quota() && fitted <= repeat_quota() &&
          query_.repeats.is_deep(lookup.query + kPivot)) [[unlikely]] {
        return scan_repeat_bucket(number, group);
      }
      fitted += count;
      // Writing a few fits whether or not they exist spares most buckets the loop's branch.
      Fit* next = fits_ + fit_count_;
      do {
        for (int k = 0; k < 3; ++k, bits &= bits - 1) {
          const uint32_t bit = std::countr_zero(bits);
          *next++ = {number, group + bit % 4 * kLanes + bit / 4};
        }
      } while (bits);
      if ((fit_count_ += count) >= kFitsPerBatch) keep_promising_fits();
    } while ((group += kVectors * kLanes) < lookup.end);
  }

  // The dictionary samples one copy of a repeat in kStride, so this reaches `repeat_copies` deep
  // with some to spare.
  int repeat_quota() const { return seeder_.settings_.repeat_copies / 2; }

  // Takes only the first fits in each subject. Those before posting `from` are taken already.
  [[gnu::noinline]] void scan_repeat_bucket(uint32_t number, uint32_t from) {
    const Lookup& lookup = lookups_[number];
    const auto positions = dictionary_.positions.first(lookup.end);
    size_t subject = 0;
    uint32_t subject_end = 0;
    int taken = 0;
    for (uint32_t posting = lookup.begin; posting < lookup.end;) {
      const uint64_t bits = fitting(lookup, posting);
      posting += bits ? std::countr_zero(bits) / 4 : kLanes;
      if (!bits || posting >= lookup.end) continue;
      if (positions[posting] >= subject_end) {
        subject = segment_.sequence_at(positions[posting], subject);
        subject_end = segment_.starts[subject + 1], taken = 0;
      }
      if (++taken > repeat_quota()) {
        found_.thinned |= segment_.searches(subject);
        posting =
            std::ranges::lower_bound(positions.subspan(posting), subject_end) - positions.begin();
        continue;
      }
      fits_[fit_count_] = {number, posting};
      if ((fit_count_ += posting++ >= from) >= kFitsPerBatch) keep_promising_fits();
    }
  }

  // Four bits for each of a vector of postings, set if its flanks complete a seed.
  uint64_t fitting(const Lookup& lookup, uint32_t posting) const {
    const auto [first, second, third] = lookup.probe->context_masks;
    const auto changed =
        (simd::load(&dictionary_.contexts[posting]) ^ lookup.context) & lookup.compared_context;
    const auto least = simd::min(simd::min(changed & first, changed & second), changed & third);
    return simd::greater_bits(simd::I8{}, (simd::I8)(least == 0));
  }

  void keep_promising_fits() {
    size_t count = hit_count_;
    for (const auto [number, posting] : std::span(fits_, std::exchange(fit_count_, 0))) {
      const Lookup& lookup = lookups_[number];
      hits_[count] = {lookup.query, posting, lookup.probe_number};
      count += promising(lookup, dictionary_.contexts[posting]);
    }
    if ((hit_count_ = count) >= kHitsPerBatch) flush_hits();
  }

  bool promising(const Lookup& lookup, uint32_t context) const {
    const uint32_t differing =
        Window::context_differences((context ^ lookup.context) & lookup.compared_context) |
        lookup.differing;
    const auto [begin, end] = lookup.probe->run;
    const int gain =
        seeder_.left_[differing >> begin & 0xff].with(lookup.left_bonus) +
        seeder_.right_[differing >> (kFlankBases + end) & 0xff].with(lookup.right_bonus);
    return (end - begin) * seeder_.reward_ + gain >= trigger_;
  }

  void flush_hits() {
    control_.throw_if_cancelled();
    std::span batch(hits_, std::exchange(hit_count_, 0));
    found_.hits += batch.size();
    for (Match& hit : batch) hit.subject = dictionary_.positions[hit.subject];
    if (verifies_) batch = seeder_.verify(query_, trigger_, segment_.residues, batch);
    found_.matches.insert(found_.matches.end(), batch.begin(), batch.end());
  }

  const Seeder& seeder_;
  const Strand& query_;
  const int trigger_;
  const Segment& segment_;
  const Dictionary dictionary_;
  const bool verifies_;
  const Control& control_;
  SeedMatches found_;
  size_t lookup_count_ = 0, fit_count_ = 0, hit_count_ = 0;
  // Each queue has room for all that one step can add to a nearly full batch.
  Lookup lookups_[kLookupsPerBatch];
  Fit fits_[kFitsPerBatch + 2 * kGroup];
  Match hits_[kHitsPerBatch + kFitsPerBatch + kGroup];  // with postings in place of positions
};

Seeder::Gains Seeder::gains(bool leftward, const Scoring& scoring) {
  Gains gains{};
  for (int mismatches = 0; mismatches < 256; ++mismatches) {
    auto& [best, total] = gains[mismatches];
    for (int k = 0; k < 8; ++k) {
      total += mismatches >> (leftward ? 7 - k : k) & 1 ? scoring.penalty : scoring.reward;
      best = std::max(best, total);
    }
  }
  return gains;
}

Seeder::Seeder(SeedSettings settings, const Scoring& scoring)
    : settings_(settings),
      reward_(scoring.reward),
      left_(gains(true, scoring)),
      right_(gains(false, scoring)) {
  if (settings.word_size >= kLongSeed) {
    add_long_probe();
  } else {
    for (int start = 0; start < kStride; ++start) {
      const int end = start + settings.word_size;
      const uint32_t mask = context_mask(positions(start, end));
      const Interval run{start, std::min(end, kWordBases)};
      const uint32_t shared = positions(run.begin, run.end);
      probes_.push_back({start,
                         {start, start + 1},
                         shared,
                         run,
                         Window::of_positions(~shared).word(),
                         {mask, mask, mask}});
    }
  }
}

// A long match holds several words, so the query is sampled too. Its bases beyond the word lie
// mostly to the left, mostly to the right, or half and half.
void Seeder::add_long_probe() {
  const int beyond = settings_.word_size - kWordBases, left = beyond / 2, right = beyond - left;
  period_ = std::min(kLongestPeriod, (beyond + 1) / kStride * kStride);
  probes_.push_back(
      {0,
       {1 - period_, 1},
       positions(0, kWordBases),
       {0, kWordBases},
       0,
       {context_mask(positions(-left - 1, 0)), context_mask(positions(-left, kWordBases + right)),
        context_mask(positions(0, kWordBases + right + 1))}});
}

SeedMatches Seeder::find(const Strand& query, Interval range, int trigger, const Segment& segment,
                         bool verifies, const Control& control) const {
  if (!settings_.word_size) return {};
  // A short seed at the query's very start lies over a word that starts before it.
  if (range.begin == 0 && period_ == kStride) range.begin = -kPivot;
  return Pass(*this, query, trigger, segment, verifies, control).run(range);
}

std::span<Match> Seeder::verify(const Strand& query, int trigger, Residues residues,
                                std::span<Match> hits) const {
  return Verifier(*this, query, trigger, residues.data()).run(hits);
}

}  // namespace kinseq::nucleotide
