#include "nucleotide/spaced.h"

#include <algorithm>
#include <mutex>
#include <numeric>
#include <string_view>
#include <utility>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

constexpr int kSpan = 18;
// The second seed starts from kSpan to this many bases after the first.
constexpr int kFurthest = 40;
constexpr uint64_t kFirstSeedStarts = (1 << (kFurthest - kSpan + 1)) - 1;
constexpr size_t kResiduesPerTask = 1 << 18, kResiduesPerBatch = 1024;
// How many items ahead of its use memory is fetched.
constexpr size_t kAhead = 16;

// NCBI's templates for coding sequence.
template <int kWeight>
struct Pattern {
  static constexpr std::string_view kText =
      kWeight == 11 ? "101101100101101101" : "101101101101101101";
  static constexpr uint64_t kKeyMask = [] {
    uint64_t mask = 0;
    for (const char place : kText) mask = mask << 2 | (place == '1' ? 3 : 0);
    return mask;
  }();

  // Calls visit(position, key) for each start in [begin, end). An ambiguous base reads as A.
  template <class Visit>
  static void visit_keys(const uint8_t* codes, size_t begin, size_t end, Visit&& visit) {
    uint64_t bases = 0;
    for (size_t at = begin; at < begin + kSpan - 1; ++at)
      bases = bases * 4 + base_number(codes[at]) % 4;
    for (size_t at = begin; at < end; ++at) {
      bases = bases * 4 + base_number(codes[at + kSpan - 1]) % 4;
      visit(at, uint32_t((bases & kKeyMask) * 0x9e3779b97f4a7c15 >> 32));
    }
  }

  // Bit k is set if a seed starts at bit k of `matching`.
  static uint64_t starts(uint64_t matching) {
    return [&]<int... kPlace>(std::integer_sequence<int, kPlace...>) {
      return ((kText[kPlace] == '1' ? matching >> kPlace : ~0ull) & ...);
    }(std::make_integer_sequence<int, kSpan>{});
  }
};

// Bit k is set if a seed may lie on the strand's letter `at + k`.
uint64_t seedable_letters(const Strand& strand, int at) {
  const uint8_t* bases = strand.bases.data() + at;
  return differences(strand.exact.data() + at, kUnmatched) &
         bits_where([&](int k) { return simd::load(bases + k) >> 4; });
}

// The seeds of all the strands, by their hashed keys.
class SeedTable {
 public:
  struct Entry {
    uint32_t key;
    uint32_t strand : 31, is_deep : 1;
    int position;
  };

  // Within a bucket the entries keep their order.
  explicit SeedTable(std::span<const Entry> entries)
      : entries_(entries.size()),
        bucket_shift_(32 - std::clamp<int>(std::bit_width(entries.size()), 1, kMostBucketBits)),
        filter_shift_(std::max(bucket_shift_ - 6, 32 - kMostFilterBits)),
        filter_((size_t(1) << (32 - filter_shift_)) / 64),
        offsets_((size_t(1) << (32 - bucket_shift_)) + 2) {
    for (const Entry& entry : entries) {
      filter_[(entry.key >> filter_shift_) / 64] |= 1ull << (entry.key >> filter_shift_) % 64;
      ++offsets_[(entry.key >> bucket_shift_) + 2];
    }
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    for (size_t k = 0; k < entries.size(); ++k) {
      const auto next_of = [&](size_t ahead) -> uint32_t& {
        const Entry& entry = entries[std::min(k + ahead, entries.size() - 1)];
        return offsets_[(entry.key >> bucket_shift_) + 1];
      };
      __builtin_prefetch(&next_of(2 * kAhead));
      __builtin_prefetch(entries_.data() + next_of(kAhead), 1);
      entries_[next_of(0)++] = entries[k];
    }
  }

  bool may_hold(uint32_t key) const {
    return filter_[(key >> filter_shift_) / 64] >> (key >> filter_shift_) % 64 & 1;
  }
  void fetch_offsets(uint32_t key) const { __builtin_prefetch(&offsets_[key >> bucket_shift_]); }
  std::span<const Entry> bucket(uint32_t key) const {
    const uint32_t* offsets = &offsets_[key >> bucket_shift_];
    return {entries_.data() + offsets[0], offsets[1] - offsets[0]};
  }

 private:
  static constexpr int kMostBucketBits = 24, kMostFilterBits = 24;

  std::vector<Entry> entries_;
  int bucket_shift_, filter_shift_;
  std::vector<uint64_t> filter_;
  std::vector<uint32_t> offsets_;
};

// The entries deep in tandem repeats come last, so that a scan can pass over them a strand at a
// time.
template <class Pattern>
std::vector<SeedTable::Entry> entries_of(std::span<const Strand* const> strands) {
  constexpr int kStartsPerLoad = 64 - kSpan + 1;
  std::vector<SeedTable::Entry> entries, deep;
  size_t letters = 0;
  for (const Strand* strand : strands) letters += strand->length;
  entries.reserve(letters);
  for (uint32_t number = 0; number < strands.size(); ++number) {
    const Strand& strand = *strands[number];
    uint64_t starts = 0;
    Pattern::visit_keys(strand.exact.data(), 0, strand.length, [&](int at, uint32_t key) {
      starts = at % kStartsPerLoad ? starts >> 1 : Pattern::starts(seedable_letters(strand, at));
      if (!(starts & 1)) return;
      const bool is_deep = strand.repeats.is_deep(at);
      (is_deep ? deep : entries).push_back({key, number, is_deep, at});
    });
  }
  entries.insert(entries.end(), deep.begin(), deep.end());
  return entries;
}

// The scan of one stretch of a segment's residues.
template <class Pattern>
class Scan {
 public:
  std::vector<std::pair<int, Match>> matches;  // each with its strand's number
  std::vector<bool> thinned;                   // for each strand

  Scan(std::span<const Strand* const> strands, const SeedTable& table, const Segment& segment,
       size_t begin, size_t end, int repeat_copies)
      : thinned(strands.size()),
        strands_(strands),
        table_(table),
        segment_(segment),
        residues_(segment.residues.data()),
        // Whether a position is deep depends on this much before it, and on the words just after
        // it.
        repeats_begin_(begin - std::min(begin, size_t(repeat_copies + 2) * kLongestRepeatUnit)),
        repeats_(segment.residues.subspan(repeats_begin_, end + kRepeatWordBases - repeats_begin_),
                 repeat_copies) {
    for (; begin < end; begin += kResiduesPerBatch) {
      scan_batch(begin, std::min(end, begin + kResiduesPerBatch));
    }
    keep_second_seeds();
  }

 private:
  struct Hit {
    const SeedTable::Entry* entry;
    uint32_t subject;
  };

  void scan_batch(size_t begin, size_t end) {
    struct {
      uint32_t at, key;
    } likely[kResiduesPerBatch];
    size_t count = 0;
    Pattern::visit_keys(residues_, begin, end, [&](uint32_t at, uint32_t key) {
      likely[count] = {at, key};
      count += table_.may_hold(key);
    });
    for (size_t k = 0; k < count; ++k) {
      table_.fetch_offsets(likely[std::min(k + 2 * kAhead, count - 1)].key);
      __builtin_prefetch(table_.bucket(likely[std::min(k + kAhead, count - 1)].key).data());
      queue_hits(likely[k].at, likely[k].key);
    }
  }

  void queue_hits(uint32_t at, uint32_t key) {
    const auto bucket = table_.bucket(key);
    for (auto entry = bucket.begin(); entry != bucket.end();) {
      if (entry->is_deep && entry->key == key && repeats_.is_deep(at - repeats_begin_))
          [[unlikely]] {
        const uint32_t strand = entry->strand;
        if (!thinned[strand]) thinned[strand] = segment_.searches(segment_.sequence_at(at));
        entry =
            std::partition_point(entry, bucket.end(), [&](auto& e) { return e.strand == strand; });
        continue;
      }
      hits_[hit_count_] = {&*entry, at};
      if ((hit_count_ += entry++->key == key) == kResiduesPerBatch) keep_second_seeds();
    }
  }

  void keep_second_seeds() {
    const std::span hits(hits_, std::exchange(hit_count_, 0));
    const auto exact_of = [&](Hit hit) {
      return strands_[hit.entry->strand]->exact.data() + hit.entry->position - kFurthest;
    };
    for (size_t k = 0; k < hits.size(); ++k) {
      fetch_around(exact_of(hits[std::min(k + kAhead, hits.size() - 1)]) + 32, 32);
      const auto [entry, at] = hits[k];
      const uint64_t differing = differences(exact_of(hits[k]), residues_ + at - kFurthest);
      if (!(Pattern::starts(~differing) & kFirstSeedStarts)) continue;
      const Strand& strand = *strands_[entry->strand];
      const uint64_t unseedable = ~seedable_letters(strand, entry->position - kFurthest);
      if (is_second_seed(differing | unseedable, residues_ + at)) {
        matches.emplace_back(entry->strand, match_around(strand, entry->position, residues_, at));
      }
    }
  }

  // A seed does not count if one of the three before it does: they would give the same alignment.
  static bool is_second_seed(uint64_t differing, const uint8_t* subject) {
    const uint64_t separators = ~differences(subject - kFurthest, kSeparator);
    const uint64_t starts =
        Pattern::starts(~differing) &
        ~lowest_bits(std::bit_width(separators & lowest_bits(kFurthest + kSpan)));
    const int earlier = std::bit_width(starts & lowest_bits(kFurthest)) - 1;
    const bool repeats = earlier >= kFurthest - 3 && starts & lowest_bits(earlier - kSpan + 1);
    return starts >> kFurthest & 1 && starts & kFirstSeedStarts && !repeats;
  }

  std::span<const Strand* const> strands_;
  const SeedTable& table_;
  const Segment& segment_;
  const uint8_t* residues_;
  size_t repeats_begin_;
  TandemRepeats repeats_;
  size_t hit_count_ = 0;
  Hit hits_[kResiduesPerBatch];
};

template <class Pattern>
std::vector<SeedMatches> find(std::span<const Strand* const> strands, int repeat_copies,
                              const Segment& segment, Control& control) {
  const SeedTable table(entries_of<Pattern>(strands));
  const size_t end = segment.residues.size() - kPadding;
  std::vector<SeedMatches> found(strands.size());
  std::mutex adding;
  const size_t tasks = (end - kPadding + kResiduesPerTask - 1) / kResiduesPerTask;
  parallel_for(control, tasks, [&](size_t task) {
    const size_t begin = kPadding + task * kResiduesPerTask;
    const Scan<Pattern> scan(strands, table, segment, begin,
                             std::min(end, begin + kResiduesPerTask), repeat_copies);
    const std::lock_guard lock(adding);
    for (const auto& [strand, match] : scan.matches) found[strand].matches.push_back(match);
    for (size_t k = 0; k < strands.size(); ++k) found[k].thinned |= scan.thinned[k];
  });
  for (SeedMatches& each : found) each.postings = each.hits = each.matches.size();
  return found;
}

}  // namespace

std::vector<SeedMatches> find_spaced_seeds(std::span<const Strand* const> strands,
                                           SeedSettings settings, const Segment& segment,
                                           Control& control) {
  const auto with_pattern = settings.spaced_weight == 11 ? find<Pattern<11>> : find<Pattern<12>>;
  return with_pattern(strands, settings.repeat_copies, segment, control);
}

}  // namespace kinseq::nucleotide
