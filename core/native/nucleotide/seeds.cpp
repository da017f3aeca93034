#include "nucleotide/seeds.h"

#include <algorithm>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

// The shortest match that always holds a whole sampled word.
constexpr int kLongSeed = kWordBases + kStride - 1;
constexpr int kLongestPeriod = 60;
constexpr size_t kLookupsPerBatch = 256, kHitsPerBatch = 4096;
constexpr size_t kLookupsAhead = 8, kHitsAhead = 8;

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

int flank_gain(uint8_t mismatches, bool leftward, const Scoring& scoring, int optimism) {
  int score = 0, best = 0;
  for (int k = 0; k < kFlankBases; ++k) {
    const bool differs = mismatches >> (leftward ? kFlankBases - 1 - k : k) & 1;
    score += differs ? scoring.penalty : scoring.reward;
    best = std::max(best, score);
  }
  return std::max(best, score + optimism);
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
  SeedCounts counts{};
  std::vector<Lookup> lookups{};
  std::vector<Hit> hits{};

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
    constexpr uint32_t kLanes = simd::kLanes<uint32_t>;
    const auto [first, second, third] = lookup.probe->context_masks;
    counts.postings += lookup.end - lookup.begin;
    for (uint32_t at = lookup.begin; at < lookup.end; at += kLanes) {
      const auto changed = simd::load(&dictionary.contexts[at]) ^ lookup.context;
      const auto least = simd::min(simd::min(changed & first, changed & second), changed & third);
      // Each lane gives four bits, of which the lowest is kept.
      uint64_t fitting = simd::greater_bits(simd::I8{}, (simd::I8)(least == 0));
      fitting &= 0x1111111111111111 >> 4 * (16 - std::min(kLanes, lookup.end - at));
      for (; fitting; fitting &= fitting - 1) {
        const uint32_t posting = at + std::countr_zero(fitting) / 4;
        if (!promising(lookup, dictionary.contexts[posting])) continue;
        __builtin_prefetch(&dictionary.positions[posting]);
        hits.push_back({lookup.query, posting, lookup.probe});
      }
      if (hits.size() >= kHitsPerBatch) verify_hits();
    }
  }

  bool promising(const Lookup& lookup, uint32_t context) const {
    const uint32_t differing =
        Window::context_differences(context ^ lookup.context) | lookup.word_differences;
    const auto [begin, end] = lookup.probe->run;
    const int gain = seeder.left_gain_[differing >> begin & 0xff] +
                     seeder.right_gain_[differing >> (kFlankBases + end) & 0xff];
    return (end - begin) * seeder.scoring_.reward + gain >= trigger;
  }

  void verify_hits() {
    control.throw_if_cancelled();
    counts.verified += hits.size();
    for (Hit& hit : hits) hit.subject = dictionary.positions[hit.subject];
    for (size_t k = 0; k < hits.size() + kHitsAhead; ++k) {
      if (k < hits.size()) {
        for (const int offset : {-64, 0, 64})
          __builtin_prefetch(residues + hits[k].subject + offset);
      }
      if (k >= kHitsAhead) verify(hits[k - kHitsAhead]);
    }
    hits.clear();
  }

  // Of all the hits within one match, only one has the match's start among its probe's.
  void verify(Hit hit) {
    const uint8_t* seedable = query.seedable.data() + hit.query + kPivot;
    const uint8_t* subject = residues + hit.subject + kPivot;
    const int before = std::countl_zero(differences(seedable - 64, subject - 64));
    const auto [earliest, too_late] = hit.probe->seed_starts;
    if (kPivot - before < earliest || kPivot - before >= too_late) return;
    if (before + matches_from(seedable, subject) < seeder.settings_.word_size) return;
    keep_if_triggered(hit.query + kPivot, hit.subject + kPivot);
  }

  void keep_if_triggered(int query_at, uint32_t subject_at) {
    const uint8_t* exact = query.exact.data() + query_at;
    const int before = matches_before(exact, residues + subject_at);
    const Match match{query_at - before, subject_at - before,
                      before + matches_from(exact, residues + subject_at)};
    const int x_drop = seeder.settings_.x_drop;
    if (extend_ungapped(query, residues, match, seeder.scoring_, x_drop, trigger).score >=
        trigger) {
      matches.push_back(match);
    }
  }
};

Seeder::Seeder(SeedSettings settings, const Scoring& scoring)
    : settings_(settings), scoring_(scoring) {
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
  for (int bits = 0; bits < 256; ++bits) {
    left_gain_[bits] = flank_gain(bits, true, scoring, settings.optimism);
    right_gain_[bits] = flank_gain(bits, false, scoring, settings.optimism);
  }
}

// A long match holds several words, so the query is sampled too. Its bases beyond the word lie
// mostly to the left, mostly to the right, or half and half.
void Seeder::add_long_probe() {
  const int beyond = settings_.word_size - kWordBases, left = beyond / 2, right = beyond - left;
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
  // A short seed at the query's very start lies over a word that starts before it.
  if (range.begin == 0 && period_ == kStride) range.begin = -kPivot;
  Pass pass{*this, query, trigger, dictionary, residues.data(), control, matches};
  pass.run(range);
  return pass.counts;
}

}  // namespace kinseq::nucleotide
