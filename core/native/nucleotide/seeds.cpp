#include "nucleotide/seeds.h"

#include <algorithm>
#include <utility>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

// The shortest match that always holds a whole sampled word.
constexpr int kLongSeed = kWordBases + kStride - 1;
// A hit is verified on this many bases to each side of its pivot.
constexpr int kAround = 32;
constexpr int kLongestPeriod = 27;
constexpr size_t kLookupsPerBatch = 256, kHitsPerBatch = 1024;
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

}  // namespace

struct Seeder::Lookup {
  int query;
  uint32_t context, word_differences;
  uint32_t begin, end;  // the bucket's number at first, then its postings
  const Probe* probe;
};

struct Seeder::Hit {
  int query;
  uint32_t subject;  // the posting's number at first, then its position
  const Probe* probe;
};

// One call of `find`. It works in batches, so that each step's memory can be fetched ahead.
class Seeder::Pass {
 public:
  const Seeder& seeder;
  const Strand& query;
  const int trigger;
  const Dictionary& dictionary;
  const uint8_t* residues;
  const Control& control;
  std::vector<Match>& matches;
  Hit* hits;  // room for kHitsPerBatch
  SeedCounts counts{};
  std::vector<Lookup> lookups{};
  size_t hit_count = 0;

  void run(Interval range) {
    Window window;
    uint32_t unseedable = 0;
    const uint8_t* last_base = query.seedable.data() + kWordBases + kFlankBases - 1;
    const uint8_t* last_code = query.codes.data() + kWordBases + kFlankBases - 1;
    int phase = std::max(0, range.begin) % seeder.period_;
    for (int at = range.begin - kWindowBases + 1; at < range.end; ++at) {
      window.push(base_number(last_code[at]));
      unseedable = unseedable >> 1 | uint32_t(last_base[at] == kUnmatched) << (kWindowBases - 1);
      if (at < range.begin) continue;
      for (const Probe& probe : seeder.probes_) {
        if (phase < kStride && !(unseedable & probe.shared)) look_up(at, window, probe);
      }
      if (++phase == seeder.period_) phase = 0;
    }
    scan_buckets();
    verify_hits();
  }

 private:
  // Queues every word that agrees with the query's at the probe's shared positions.
  void look_up(int at, Window window, const Probe& probe) {
    const uint32_t free_bits = Window::of_positions(~probe.shared).word();
    uint32_t change = 0;
    do {
      if (const uint32_t word = window.word() ^ change; dictionary.holds(word)) {
        const uint32_t bucket = dictionary.bucket(word);
        __builtin_prefetch(&dictionary.offsets[bucket]);
        lookups.push_back(
            {at, window.context(), Window::word_differences(change), bucket, 0, &probe});
      }
      change = (change - free_bits) & free_bits;
    } while (change);
    if (lookups.size() >= kLookupsPerBatch) scan_buckets();
  }

  void scan_buckets() {
    for (Lookup& lookup : lookups) {
      lookup.end = dictionary.offsets[lookup.begin + 1];
      lookup.begin = dictionary.offsets[lookup.begin];
    }
    for (size_t k = 0; k < lookups.size() + kLookupsAhead; ++k) {
      if (k < lookups.size()) {
        const uint32_t end = std::min(lookups[k].end + 15, lookups[k].begin + 256);
        for (uint32_t at = lookups[k].begin; at < end; at += 16) {
          __builtin_prefetch(&dictionary.contexts[at]);
        }
      }
      if (k >= kLookupsAhead) scan_bucket(lookups[k - kLookupsAhead]);
    }
    lookups.clear();
  }

  void scan_bucket(const Lookup& lookup) {
    constexpr uint32_t kLanes = simd::kLanes<uint32_t>, kGroup = 4 * kLanes;
    const uint32_t* contexts = dictionary.contexts.data();
    counts.postings += lookup.end - lookup.begin;
    for (uint32_t group = lookup.begin; group < lookup.end; group += kGroup) {
      // A lane gives four bits, so four vectors fill one word and share one unpredictable loop.
      uint64_t fitting = 0;
      for (uint32_t k = 0; k < 4; ++k) {
        const uint32_t at = std::min(group + k * kLanes, lookup.end);
        const uint32_t lanes = std::min(kLanes, lookup.end - at);
        fitting |= fits(lookup, contexts + at) & 0x1111111111111111 << k & lowest_bits(4 * lanes);
      }
      size_t count = hit_count;
      for (; fitting; fitting &= fitting - 1) {
        const uint32_t bit = std::countr_zero(fitting),
                       posting = group + bit % 4 * kLanes + bit / 4;
        hits[count] = {lookup.query, posting, lookup.probe};
        count += promising(lookup, contexts[posting]);
      }
      if ((hit_count = count) + kGroup > kHitsPerBatch) verify_hits();
    }
  }

  // Four bits for each of a vector of postings, set if its flanks complete a seed.
  static uint64_t fits(const Lookup& lookup, const uint32_t* contexts) {
    const auto [first, second, third] = lookup.probe->context_masks;
    const auto changed = simd::load(contexts) ^ lookup.context;
    const auto least = simd::min(simd::min(changed & first, changed & second), changed & third);
    return simd::greater_bits(simd::I8{}, (simd::I8)(least == 0));
  }

  bool promising(const Lookup& lookup, uint32_t context) const {
    const uint32_t differing =
        Window::context_differences(context ^ lookup.context) | lookup.word_differences;
    const auto [begin, end] = lookup.probe->run;
    const int gain = seeder.left_[differing >> begin & 0xff].expected +
                     seeder.right_[differing >> (kFlankBases + end) & 0xff].expected;
    return (end - begin) * seeder.reward_ + gain >= trigger;
  }

  void verify_hits() {
    control.throw_if_cancelled();
    const std::span batch(hits, std::exchange(hit_count, 0));
    counts.verified += batch.size();
    for (Hit& hit : batch) hit.subject = dictionary.positions[hit.subject];
    size_t kept = 0;
    for (size_t k = 0; k < batch.size() + kHitsAhead; ++k) {
      if (k < batch.size()) fetch_around(residues + batch[k].subject + kPivot, kAround);
      if (k < kHitsAhead) continue;
      batch[kept] = batch[k - kHitsAhead];
      kept += starts_promising_match(batch[kept]);
    }
    for (const Hit hit : batch.first(kept)) fetch_around(residues + hit.subject + kPivot, 64);
    for (const Hit hit : batch.first(kept)) add_if_long_enough(hit);
  }

  int seedable_before(Hit hit) const {
    const int offset = kPivot - kAround;
    const uint8_t* seedable = query.seedable.data() + hit.query;
    return std::countl_zero(
        uint32_t(differences(seedable + offset, residues + hit.subject + offset)));
  }

  // Of all the hits within one match, only one has the match's start among its probe's.
  bool starts_promising_match(Hit hit) const {
    const int start = kPivot - seedable_before(hit);
    const auto [earliest, too_late] = hit.probe->seed_starts;
    const int score =
        expected_score(query.exact.data() + hit.query + kPivot, residues + hit.subject + kPivot);
    return (earliest <= start) & (start < too_late) & (score >= trigger);
  }

  void add_if_long_enough(Hit hit) {
    const int query_at = hit.query + kPivot;
    const uint32_t subject_at = hit.subject + kPivot;
    const int after = matches_from(query.seedable.data() + query_at, residues + subject_at);
    if (seedable_before(hit) + after >= seeder.word_size_) {
      matches.push_back(match_around(query, query_at, residues, subject_at));
    }
  }

  // The ungapped score around a pair, from the kAround bases on each side that are in its subject.
  int expected_score(const uint8_t* exact, const uint8_t* subject) const {
    const uint64_t separators = ~differences(subject - kAround, kSeparator);
    const uint64_t inside =
        ~lowest_bits(std::bit_width(uint32_t(separators))) &
        lowest_bits(kAround + std::countr_zero(uint32_t(separators >> kAround)));
    const uint64_t differing = differences(exact - kAround, subject - kAround) | ~inside;
    int left = seeder.left_[differing & 0xff].expected;
    int right = seeder.right_[differing >> 56].expected;
    for (int byte = 1; byte < 4; ++byte) {
      const Gain nearer_left = seeder.left_[differing >> 8 * byte & 0xff];
      const Gain nearer_right = seeder.right_[differing >> (56 - 8 * byte) & 0xff];
      left = std::max(nearer_left.best, nearer_left.total + left);
      right = std::max(nearer_right.best, nearer_right.total + right);
    }
    return left + right;
  }
};

Seeder::Gains Seeder::gains(bool leftward, const Scoring& scoring, int optimism) {
  Gains gains{};
  for (int mismatches = 0; mismatches < 256; ++mismatches) {
    auto& [best, total, expected] = gains[mismatches];
    for (int k = 0; k < 8; ++k) {
      total += mismatches >> (leftward ? 7 - k : k) & 1 ? scoring.penalty : scoring.reward;
      best = std::max(best, total);
    }
    expected = std::max(best, total + optimism);
  }
  return gains;
}

Seeder::Seeder(SeedSettings settings, const Scoring& scoring)
    : word_size_(settings.word_size),
      reward_(scoring.reward),
      left_(gains(true, scoring, settings.optimism)),
      right_(gains(false, scoring, settings.optimism)) {
  if (settings.word_size >= kLongSeed) {
    add_long_probe();
  } else {
    for (int start = 0; start < kStride; ++start) {
      const int end = start + settings.word_size;
      const uint32_t mask = context_mask(positions(start, end));
      const Interval run{start, std::min(end, kWordBases)};
      probes_.push_back(
          {{start, start + 1}, positions(run.begin, run.end), run, {mask, mask, mask}});
    }
  }
}

// A long match holds several words, so the query is sampled too. Its bases beyond the word lie
// mostly to the left, mostly to the right, or half and half.
void Seeder::add_long_probe() {
  const int beyond = word_size_ - kWordBases, left = beyond / 2, right = beyond - left;
  period_ = std::min(kLongestPeriod, (beyond + 1) / kStride * kStride);
  probes_.push_back(
      {{1 - period_, 1},
       positions(0, kWordBases),
       {0, kWordBases},
       {context_mask(positions(-left - 1, 0)), context_mask(positions(-left, kWordBases + right)),
        context_mask(positions(0, kWordBases + right + 1))}});
}

SeedCounts Seeder::find(const Strand& query, Interval range, int trigger,
                        const Dictionary& dictionary, Residues residues, const Control& control,
                        std::vector<Match>& matches) const {
  if (!word_size_) return {};
  // A short seed at the query's very start lies over a word that starts before it.
  if (range.begin == 0 && period_ == kStride) range.begin = -kPivot;
  Hit hits[kHitsPerBatch];
  Pass pass{*this, query, trigger, dictionary, residues.data(), control, matches, hits};
  pass.run(range);
  return pass.counts;
}

}  // namespace kinseq::nucleotide
