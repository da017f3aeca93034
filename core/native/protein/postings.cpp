#include "protein/postings.h"

#include <numeric>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

constexpr size_t kBucketsAhead = 12, kMostBytesAhead = 1536, kCacheLine = 64;

struct Bucket {
  const uint8_t* planes;
  uint32_t count;
  int16_t needed;
  uint16_t window;
};

class ContextScorer {
 public:
  ContextScorer(const ClassScores* centre, const WordShape& shape) {
#pragma GCC unroll 12
    for (int k = 0; k < kContextLength; ++k)
      tables_[k] = Table16(centre[shape.context[k]].by_class);
  }

  // Scores less 128. Adding from the outside in, saturation at -128 drops a run that has gone
  // negative, which leaves the best run outwards from the word.
  I8 operator()(const uint8_t* planes, size_t stride) const {
    I8 left = splat<int8_t>(-128), right = left, inside{};
#pragma GCC unroll 12
    for (int k = 0; k < 2 * kPlanes; ++k) {
      const U8 classes = load(planes + k / 2 * stride);
      I8& sum = k < kFlank ? left : k < 2 * kFlank ? right : inside;
      sum = adds(sum, tables_[k][k % 2 ? classes >> 4 : classes & 15]);
    }
    return adds(adds(left, right ^ -128), inside);
  }

 private:
  Table16 tables_[kContextLength];
};

void prefetch(const void* start, size_t bytes) {
  const auto* first = static_cast<const uint8_t*>(start);
  const uint8_t* line = first - uintptr_t(first) % kCacheLine;
  for (; line < first + bytes; line += kCacheLine) __builtin_prefetch(line);
}

// The lanes of one vector of postings that passed.
struct Passed {
  const uint8_t* positions;
  uint64_t lanes;
  uint32_t window;
};

std::vector<uint32_t> find_buckets(std::span<const Word> words, const Dictionary& dictionary,
                                   std::vector<Bucket>& buckets) {
  std::vector<uint32_t> counts(words.size());
  buckets.resize(words.size());
  size_t found = 0;
  for (size_t k = 0; k < words.size(); ++k) {
    const auto [code, needed, window] = words[k];
    const auto [start, count] = dictionary.bucket(code);
    buckets[found] = {&dictionary.postings[start * kPostingBytes], count, needed, window};
    found += count > 0;
    counts[k] = count;
  }
  buckets.resize(found);
  return counts;
}

// The length is a constant so that the context's offsets are.
template <int WordLength>
size_t score_contexts(std::span<const Bucket> buckets, const ClassScores* windows, Passed* passed) {
  static constexpr WordShape shape(WordLength);
  size_t found = 0;
  for (size_t k = 0; k < buckets.size(); ++k) {
    const Bucket& ahead = buckets[std::min(k + kBucketsAhead, buckets.size() - 1)];
    prefetch(ahead.planes, std::min(size_t(ahead.count) * kPlanes, kMostBytesAhead));
    prefetch(windows + ahead.window + shape.context[0],
             (shape.context[kFlank] - shape.context[0] + 1) * sizeof(ClassScores));

    const auto [planes, count, needed, window] = buckets[k];
    const ContextScorer score(windows + window, shape);
    const I8 too_low = splat<int8_t>(std::clamp(needed - 129, -128, 126));
    for (size_t at = 0; at < count; at += kBytes) {
      uint64_t lanes = greater_bits(score(planes + at, count), too_low);
      lanes &= ~0ull >> (64 - std::min<size_t>(count - at, kBytes));
      passed[found] = {planes + size_t(count) * kPlanes + 4 * at, lanes, window};
      found += lanes != 0;
    }
  }
  return found;
}

void read_positions(std::span<const Passed> passed, std::vector<Match>& matches) {
  constexpr size_t kAhead = 24, kAtOnce = 3;
  size_t count = 0;
  for (const Passed& each : passed) count += std::popcount(each.lanes);
  matches.resize(count + kAtOnce);
  Match* next = matches.data();
  for (size_t k = 0; k < passed.size(); ++k) {
    const Passed& ahead = passed[std::min(k + kAhead, passed.size() - 1)];
    __builtin_prefetch(ahead.positions + 4 * std::countr_zero(ahead.lanes));
    __builtin_prefetch(ahead.positions + 4 * (63 - std::countl_zero(ahead.lanes)));
    const auto [positions, all_lanes, window] = passed[k];
    // No branch could predict how many passed, so the last is repeated and then written over.
    const uint64_t last = std::bit_floor(all_lanes);
    Match* const end = next + std::popcount(all_lanes);
    for (uint64_t lanes = all_lanes; next < end;) {
#pragma GCC unroll 4
      for (size_t copy = 0; copy < kAtOnce; ++copy, lanes &= lanes - 1, ++next) {
        std::memcpy(&next->position, positions + 4 * std::countr_zero(lanes | last), 4);
        next->window = window;
      }
    }
    next = end;
  }
  matches.resize(count);
}

}  // namespace

ClassScores::ClassScores(const int8_t* row) {
#pragma GCC unroll 20
  for (int letter = 0; letter < kLetters; ++letter) {
    const int8_t score = row[code_of(kWordLetters[letter])];
    int8_t& entry = by_class[class_of_letter(letter)];
    entry = letter < kClasses ? score : (entry + score + 1) >> 1;
  }
}

std::vector<uint32_t> scan_postings(std::span<const Word> words, const ClassScores* windows,
                                    const Dictionary& dictionary, std::vector<Match>& matches) {
  thread_local std::vector<Bucket> buckets;
  thread_local std::vector<Passed> passed;
  std::vector<uint32_t> counts = find_buckets(words, dictionary, buckets);
  const size_t postings = std::accumulate(counts.begin(), counts.end(), size_t{0});
  passed.resize(std::max(passed.size(), postings / kBytes + buckets.size()));
  constexpr std::array kScorers{score_contexts<3>, score_contexts<4>, score_contexts<5>};
  const auto score = kScorers[dictionary.shape.length - kShortestWord];
  read_positions({passed.data(), score(buckets, windows, passed.data())}, matches);
  return counts;
}

}  // namespace kinseq::protein
