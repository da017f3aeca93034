#include "nucleotide/spaced.h"

#include <algorithm>
#include <numeric>
#include <string_view>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

constexpr int kSpan = 18;
// The second seed starts from kSpan to this many bases after the first.
constexpr int kFurthest = 40;
constexpr size_t kResiduesPerTask = 1 << 18, kResiduesPerBatch = 1024;

// NCBI's templates for coding sequence.
class Pattern {
 public:
  explicit Pattern(int weight) : text_(weight == 11 ? "101101100101101101" : "101101101101101101") {
    for (const char place : text_) key_mask_ = key_mask_ << 2 | (place == '1' ? 3 : 0);
  }

  // Calls visit(position, key) for each start in [begin, end). An ambiguous base reads as A.
  template <class Visit>
  void visit_keys(const uint8_t* codes, size_t begin, size_t end, Visit&& visit) const {
    uint64_t bases = 0;
    for (size_t at = begin; at < begin + kSpan - 1; ++at)
      bases = bases * 4 + base_number(codes[at]) % 4;
    for (size_t at = begin; at < end; ++at) {
      bases = bases * 4 + base_number(codes[at + kSpan - 1]) % 4;
      visit(at, uint32_t((bases & key_mask_) * 0x9e3779b97f4a7c15 >> 32));
    }
  }

  // Bit k is set if a seed starts at bit k of `matching`.
  uint64_t starts(uint64_t matching) const {
    uint64_t starts = ~0ull;
    for (int place = 0; place < kSpan; ++place)
      starts &= text_[place] == '1' ? matching >> place : ~0ull;
    return starts;
  }

 private:
  std::string_view text_;
  uint64_t key_mask_ = 0;
};

// The seeds of all the strands, by their hashed keys.
class SeedTable {
 public:
  struct Entry {
    uint32_t key;
    int strand, position;
  };

  SeedTable(std::span<const Strand* const> strands, const Pattern& pattern) {
    for (size_t k = 0; k < strands.size(); ++k) {
      const uint8_t* seedable = strands[k]->seedable.data();
      pattern.visit_keys(seedable, 0, strands[k]->length, [&](int at, uint32_t key) {
        if (pattern.starts(differences(seedable + at, kUnmatched)) & 1) {
          entries_.push_back({key, int(k), at});
        }
      });
    }
    std::ranges::sort(entries_, {}, &Entry::key);
    bucket_shift_ = 32 - std::clamp<int>(std::bit_width(entries_.size()), 1, 24);
    filter_shift_ = bucket_shift_ - 6;
    filter_.resize(size_t(1) << (32 - bucket_shift_));
    offsets_.resize(filter_.size() + 1);
    for (const Entry& entry : entries_) {
      filter_[entry.key >> bucket_shift_] |= 1ull << (entry.key >> filter_shift_) % 64;
      ++offsets_[(entry.key >> bucket_shift_) + 1];
    }
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
  }

  bool may_hold(uint32_t key) const {
    return filter_[key >> bucket_shift_] >> (key >> filter_shift_) % 64 & 1;
  }
  std::span<const Entry> bucket(uint32_t key) const {
    const uint32_t* offsets = &offsets_[key >> bucket_shift_];
    return {entries_.data() + offsets[0], offsets[1] - offsets[0]};
  }

 private:
  std::vector<Entry> entries_;
  std::vector<uint64_t> filter_;
  std::vector<uint32_t> offsets_;
  int bucket_shift_, filter_shift_;
};

// Inside a long exact match only the first such seed counts.
bool is_second_seed(const Pattern& pattern, const uint8_t* seedable, const uint8_t* subject) {
  const uint64_t differing = differences(seedable - kFurthest, subject - kFurthest);
  uint64_t starts = pattern.starts(~differing);
  if (!(starts & lowest_bits(kFurthest - kSpan + 1))) return false;
  const uint64_t separators = ~differences(subject - kFurthest, kSeparator);
  starts &= ~lowest_bits(std::bit_width(separators & lowest_bits(kFurthest + kSpan)));
  return starts >> kFurthest & 1 && starts & lowest_bits(kFurthest - kSpan + 1) &&
         differing & lowest_bits(kFurthest + kSpan);
}

using StrandMatches = std::vector<std::pair<int, Match>>;

StrandMatches scan(std::span<const Strand* const> strands, const Pattern& pattern,
                   const SeedTable& table, const uint8_t* residues, size_t begin, size_t end) {
  StrandMatches found;
  for (; begin < end; begin += kResiduesPerBatch) {
    std::pair<uint32_t, uint32_t> likely[kResiduesPerBatch];
    size_t count = 0;
    pattern.visit_keys(residues, begin, std::min(end, begin + kResiduesPerBatch),
                       [&](uint32_t at, uint32_t key) {
                         likely[count] = {at, key};
                         count += table.may_hold(key);
                       });
    for (size_t k = 0; k < count; ++k) __builtin_prefetch(table.bucket(likely[k].second).data());
    for (const auto& [at, key] : std::span(likely, count)) {
      for (const auto [entry_key, number, position] : table.bucket(key)) {
        const Strand& strand = *strands[number];
        if (entry_key == key &&
            is_second_seed(pattern, strand.seedable.data() + position, residues + at)) {
          found.emplace_back(number, match_around(strand, position, residues, at));
        }
      }
    }
  }
  return found;
}

}  // namespace

std::vector<std::vector<Match>> find_spaced_seeds(std::span<const Strand* const> strands,
                                                  int weight, Residues residues, Control& control) {
  const Pattern pattern(weight);
  const SeedTable table(strands, pattern);
  const size_t end = residues.size() - kPadding;
  std::vector<StrandMatches> parts((end - kPadding + kResiduesPerTask - 1) / kResiduesPerTask);
  parallel_for(control, parts.size(), [&](size_t task) {
    const size_t begin = kPadding + task * kResiduesPerTask;
    parts[task] = scan(strands, pattern, table, residues.data(), begin,
                       std::min(end, begin + kResiduesPerTask));
  });
  std::vector<std::vector<Match>> matches(strands.size());
  for (const StrandMatches& part : parts) {
    for (const auto& [strand, match] : part) matches[strand].push_back(match);
  }
  return matches;
}

}  // namespace kinseq::nucleotide
