#include "nucleotide/seeds.h"

#include <algorithm>
#include <utility>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

// The shortest match that always holds a whole sampled word.
constexpr int kLongSeed = kWordBases + kStride - 1;
constexpr int kLongestPeriod = 27;
constexpr size_t kLookupsPerBatch = 256, kFitsPerBatch = 512, kHitsPerBatch = 512;
constexpr uint32_t kWholeWindow = (1 << kWindowBases) - 1;
constexpr size_t kLookupsAhead = 8;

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

}  // namespace

// One call of `find`. It works in batches, so that each step's memory can be fetched ahead and its
// loop needs no unpredictable branch.
class Seeder::Pass {
 public:
  Pass(const Seeder& seeder, const Strand& query, int trigger, const Segment& segment,
       bool verifies, const Control& control, uint64_t* marks = nullptr)
      : seeder_(seeder),
        query_(query),
        trigger_(trigger),
        segment_(segment),
        dictionary_(segment.dictionary),
        verifies_(verifies),
        control_(control),
        marks_(marks) {}

  SeedMatches run(Interval range) {
    // A short seed at the query's very start lies over a word that starts before it.
    if (range.begin == 0 && seeder_.period_ == kStride) range.begin = -kPivot;
    constexpr int kWindowsPerLoad = 64 - kWindowBases + 1;
    const int skipped = seeder_.period_ - kStride, margin = seeder_.settings_.flank_bonus;
    const bool whole_words = seeder_.probes_.size() == 1;
    if (whole_words) tests_[kPlainTest] = test_of(seeder_.probes_[0], 0, 0, margin, margin);
    int at = range.begin, phase = std::max(0, at) % seeder_.period_;
    if (phase >= kStride) at += seeder_.period_ - std::exchange(phase, 0);
    while (at < range.end) {
      const QueryPlanes planes(query_.bases.data() + at - kFlankBases);
      const int first = at, end = std::min(range.end, at + kWindowsPerLoad);
      const auto for_each_window = [&](auto&& visit) {
        for (; at < end; ++at) {
          visit(at - first);
          if (++phase == kStride) phase = 0, at += skipped;
        }
      };
      if (!whole_words || planes.ambiguous | planes.unseedable || first - kFlankBases < margin ||
          query_.length - end - kWordBases - kFlankBases < margin) {
        for_each_window([&](int shift) { look_up_position(at, planes, shift); });
        continue;
      }
      // Nearly all of a long query takes this shorter way.
      if (lookup_count_ + kWindowsPerLoad >= kLookupsPerBatch) scan_buckets();
      Lookup* next = lookups_ + lookup_count_;
      for_each_window([&](int shift) {
        const Window window{uint32_t(planes.low >> shift), uint32_t(planes.high >> shift)};
        *next = {at, window.context(), window.word(), 0, &tests_[kPlainTest]};
        next += dictionary_.holds(window.word());
      });
      lookup_count_ = next - lookups_;
    }
    scan_buckets();
    flush_hits();
    return std::move(found_);
  }

 private:
  // How a lookup's postings are judged by their flanks.
  struct FlankTest {
    std::array<uint32_t, 3> context_masks;  // the probe's, without the ambiguous letters
    uint32_t compared_context;
    uint32_t differing;  // the window's positions that differ in every posting
    Interval run;
    int left_bonus, right_bonus, needed, probe;
  };
  struct Lookup {
    int query;
    uint32_t context;
    uint32_t begin, end;  // the word at first, then its bucket, then its postings
    const FlankTest* test;
  };
  // A posting whose flanks complete a seed: its lookup's number above its own.
  using Fit = uint64_t;
  // Postings are compared this many at a time, on every instruction set.
  static constexpr uint32_t kGroup = kSpareContexts;
  // The test of every window that has only A, C, G and T and is far from the query's ends.
  static constexpr size_t kPlainTest = kLookupsPerBatch;

  FlankTest test_of(const Probe& probe, uint32_t ambiguous, uint32_t differing, int letters_left,
                    int letters_right) const {
    const auto bonus = [&](int letters_beyond_flank) {
      return std::clamp(letters_beyond_flank, 0, seeder_.settings_.flank_bonus) * seeder_.reward_;
    };
    const uint32_t compared = context_mask(~ambiguous);
    const auto [first, second, third] = probe.context_masks;
    return {{first & compared, second & compared, third & compared},
            compared,
            differing & ~ambiguous,
            probe.run,
            bonus(letters_left),
            bonus(letters_right),
            trigger_ - (probe.run.end - probe.run.begin) * seeder_.reward_,
            probe.number};
  }

  // Queues every word that agrees with a reading of the window at a probe's shared positions.
  void look_up_position(int at, const QueryPlanes& planes, int shift) {
    const auto part = [&](uint64_t plane) { return uint32_t(plane >> shift) & kWholeWindow; };
    const uint32_t ambiguous = part(planes.ambiguous);
    const uint8_t* bases = query_.bases.data() + at - kFlankBases;
    const auto set_at = [&](int position) { return bases[position] & kAnyBases; };
    for (const Probe& probe : seeder_.probes_) {
      if (part(planes.unseedable) & probe.shared) continue;
      const FlankTest test =
          test_of(probe, ambiguous, part(planes.absent), at + probe.run.begin - kFlankBases,
                  query_.length - at - probe.run.end - kFlankBases);
      const auto look_up = [&](Window reading) {
        uint32_t change = 0;
        do {
          const uint32_t word = reading.word() ^ change;
          (tests_[lookup_count_] = test).differing |= Window::word_differences(change) & ~ambiguous;
          lookups_[lookup_count_] = {at, reading.context(), word, 0, &tests_[lookup_count_]};
          if ((lookup_count_ += dictionary_.holds(word)) == kLookupsPerBatch) scan_buckets();
          change = (change - probe.free_word_bits) & probe.free_word_bits;
        } while (change);
      };
      Window{part(planes.low), part(planes.high)}.expand(ambiguous & probe.shared, set_at, look_up);
    }
  }

  void scan_buckets() {
    const std::span lookups(lookups_, std::exchange(lookup_count_, 0));
    if (marks_) {
      for (const Lookup& lookup : lookups) marks_[lookup.begin / 64] |= 1ull << lookup.begin % 64;
      return;
    }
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
    if (postings < std::ssize(lookups) * kGroup) {
      scan_buckets_by<1>(lookups);
    } else {
      scan_buckets_by<4>(lookups);
    }
    keep_promising_fits();
  }

  // In large buckets, several groups fill one word of bits and share one unpredictable loop.
  template <uint32_t kGroups>
  [[gnu::noinline]] void scan_buckets_by(std::span<const Lookup> lookups) {
    constexpr size_t kAhead = kGroups == 1 ? 2 * kLookupsAhead : kLookupsAhead;
    const uint32_t* contexts = dictionary_.contexts.data();
    const int quota = repeat_quota();
    const auto fetch = [&](const Lookup& lookup) {
      const uint32_t end = kGroups == 1 ? lookup.begin + 2 * kGroup
                                        : std::min(lookup.end + kGroup - 1, lookup.begin + 256);
      for (uint32_t at = lookup.begin; at < end; at += kGroup) __builtin_prefetch(contexts + at);
    };
    for (const Lookup& lookup : lookups.first(std::min(kAhead, lookups.size()))) fetch(lookup);
    Fit* next = fits_ + fit_count_;
    for (size_t number = 0; number < lookups.size(); ++number) {
      if (number + kAhead < lookups.size()) fetch(lookups[number + kAhead]);
      const Lookup lookup = lookups[number];
      int fitted = 0;
      uint32_t first = lookup.begin;
      do {
        uint64_t bits = fitting(lookup, contexts + first);
        for (uint32_t k = 1; k < kGroups; ++k) {
          bits |= fitting(lookup, contexts + std::min(first + k * kGroup, lookup.end))
                  << k * kGroup;
        }
        bits &= lowest_bits(lookup.end - first);
        const int count = std::popcount(bits);
        if (fitted + count > quota && fitted <= quota &&
            query_.repeats.is_deep(lookup.query + kPivot)) [[unlikely]] {
          fit_count_ = next - fits_;
          scan_repeat_bucket(number, first);
          next = fits_ + fit_count_;
          break;
        }
        fitted += count;
        // Writing a few fits whether or not they exist spares most buckets the loop's branch.
        Fit* written = next;
        do {
          for (int k = 0; k < 4; ++k, bits &= bits - 1)
            *written++ = (number << 32 | first) + std::countr_zero(bits);
        } while (bits);
        if ((next += count) >= fits_ + kFitsPerBatch) [[unlikely]] {
          fit_count_ = std::exchange(next, fits_) - fits_;
          keep_promising_fits();
        }
      } while ((first += kGroups * kGroup) < lookup.end);
    }
    fit_count_ = next - fits_;
  }

  // The dictionary samples one copy of a repeat in kStride, so this reaches `repeat_copies` deep
  // with some to spare.
  int repeat_quota() const { return seeder_.settings_.repeat_copies / 2; }

  // Takes only the first fits in each subject. Those before posting `from` are taken already.
  [[gnu::noinline]] void scan_repeat_bucket(size_t number, uint32_t from) {
    const Lookup& lookup = lookups_[number];
    const auto positions = dictionary_.positions.first(lookup.end);
    size_t subject = 0;
    uint32_t subject_end = 0;
    int taken = 0;
    for (uint32_t posting = lookup.begin; posting < lookup.end;) {
      const uint64_t bits = fitting(lookup, &dictionary_.contexts[posting]);
      posting += bits ? std::countr_zero(bits) : kGroup;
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
      fits_[fit_count_] = number << 32 | posting;
      if ((fit_count_ += posting++ >= from) >= kFitsPerBatch) keep_promising_fits();
    }
  }

  // A bit for each of a group of postings, set if its flanks complete a seed.
  static uint64_t fitting(const Lookup& lookup, const uint32_t* contexts) {
    const auto [first, second, third] = lookup.test->context_masks;
    uint64_t bits = 0;
    for (uint32_t at = 0; at < kGroup; at += simd::kLanes<uint32_t>) {
      const auto changed = simd::load(contexts + at) ^ lookup.context;
      bits |=
          simd::zero_bits(simd::min(simd::min(changed & first, changed & second), changed & third))
          << at;
    }
    return bits;
  }

  [[gnu::noinline]] void keep_promising_fits() {
    const uint32_t* contexts = dictionary_.contexts.data();
    const Gain *left = seeder_.left_.data(), *right = seeder_.right_.data();
    Fit* kept = fits_;
    for (const Fit fit : std::span(fits_, std::exchange(fit_count_, 0))) {
      const Lookup& lookup = lookups_[fit >> 32];
      const FlankTest& test = *lookup.test;
      const uint32_t changed = (contexts[uint32_t(fit)] ^ lookup.context) & test.compared_context;
      const uint32_t differing = Window::context_differences(changed) | test.differing;
      const int gain =
          left[differing >> test.run.begin & 0xff].with(test.left_bonus) +
          right[differing >> kFlankBases >> test.run.end & 0xff].with(test.right_bonus);
      *kept = fit;
      kept += gain >= test.needed;
    }
    for (const Fit fit : std::span(fits_, kept)) {
      const Lookup& lookup = lookups_[fit >> 32];
      __builtin_prefetch(&dictionary_.positions[uint32_t(fit)]);
      hits_[hit_count_++] = {lookup.query, uint32_t(fit), lookup.test->probe};
    }
    if (hit_count_ >= kHitsPerBatch) flush_hits();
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
  uint64_t* const marks_;  // if given, the words are marked there and not looked up
  SeedMatches found_;
  size_t lookup_count_ = 0, fit_count_ = 0, hit_count_ = 0;
  // Each queue has room for all that one step can add to a nearly full batch.
  Lookup lookups_[kLookupsPerBatch];
  FlankTest tests_[kLookupsPerBatch + 1];
  Fit fits_[kFitsPerBatch + 64 + 4];
  // These have postings in place of positions.
  Match hits_[kHitsPerBatch + kFitsPerBatch + 64];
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
  return Pass(*this, query, trigger, segment, verifies, control).run(range);
}

void Seeder::mark_words(const Strand& query, WordSet words, const Control& control) const {
  if (!settings_.word_size) return;
  static const std::vector<uint64_t> every_word(kWords / 64, ~0ull);
  const Segment holds_all{{}, {}, {}, {every_word, {}, {}, {}, {}}};
  Pass(*this, query, 0, holds_all, false, control, words.data()).run({0, query.length});
}

}  // namespace kinseq::nucleotide
