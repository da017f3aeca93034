#include "protein/postings.h"

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

constexpr size_t kBucketsAhead = 12, kMostBytesAhead = 1536, kCacheLine = 64;

struct Bucket {
  const uint8_t* planes;
  uint32_t count;
  int16_t word_score, row;
};

// The scores of one query window's context, by offset and class.
class ContextScorer {
 public:
  ContextScorer(const Profile& query, int centre) {
    for (size_t k = 0; k < kContextOffsets.size(); ++k) {
      const int8_t* row = query.row(centre + kContextOffsets[k]);
      int8_t by_class[kClasses];
      for (int letter = 0; letter < kLetters; ++letter) {
        const int8_t score = row[code_of(kWordLetters[letter])];
        int8_t& entry = by_class[class_of_letter(letter)];
        entry = letter < kClasses ? score : (entry + score + 1) >> 1;
      }
      tables_[k] = Table16(by_class);
    }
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
  Table16 tables_[kContextOffsets.size()];
};

void prefetch(const Bucket& bucket) {
  const size_t bytes = std::min(size_t(bucket.count) * kPlanes, kMostBytesAhead);
  const uint8_t* line = bucket.planes - uintptr_t(bucket.planes) % kCacheLine;
  for (; line < bucket.planes + bytes; line += kCacheLine) __builtin_prefetch(line);
}

// The lanes of one vector of postings that passed.
struct Passed {
  const uint8_t* positions;
  uint64_t lanes;
  int row;
};

size_t find_buckets(std::span<const Word> words, const Dictionary& dictionary,
                    std::vector<Bucket>& buckets) {
  buckets.resize(words.size());
  size_t found = 0, postings = 0;
  for (const Word& word : words) {
    const auto [start, count] = dictionary.bucket(word.code);
    buckets[found] = {&dictionary.postings[start * kPostingBytes], count, word.score, word.row};
    found += count > 0;
    postings += count;
  }
  buckets.resize(found);
  return postings;
}

void score_contexts(const Profile& query, int first_row, std::span<const Bucket> buckets,
                    int threshold, Passed* passed, size_t& count) {
  size_t found = 0;
  for (size_t k = 0; k < buckets.size();) {
    const int row = first_row + buckets[k].row;
    const ContextScorer score(query, row);
    for (; k < buckets.size() && first_row + buckets[k].row == row; ++k) {
      if (k + kBucketsAhead < buckets.size()) prefetch(buckets[k + kBucketsAhead]);
      const Bucket bucket = buckets[k];
      const I8 too_low = splat<int8_t>(std::clamp(threshold - bucket.word_score - 129, -128, 126));
      const uint8_t* positions = bucket.planes + size_t(bucket.count) * kPlanes;
      for (size_t at = 0; at < bucket.count; at += kBytes) {
        uint64_t lanes = greater_bits(score(bucket.planes + at, bucket.count), too_low);
        lanes &= ~0ull >> (64 - std::min<size_t>(bucket.count - at, kBytes));
        passed[found] = {positions + 4 * at, lanes, row};
        found += lanes != 0;
      }
    }
  }
  count = found;
}

void read_positions(std::span<const Passed> passed, std::vector<Seed>& seeds) {
  constexpr size_t kAhead = 24;
  seeds.clear();
  for (size_t k = 0; k < passed.size(); ++k) {
    const Passed& ahead = passed[std::min(k + kAhead, passed.size() - 1)];
    __builtin_prefetch(ahead.positions + 4 * std::countr_zero(ahead.lanes));
    __builtin_prefetch(ahead.positions + 4 * (63 - std::countl_zero(ahead.lanes)));
    for (uint64_t lanes = passed[k].lanes; lanes; lanes &= lanes - 1) {
      uint32_t position;
      std::memcpy(&position, passed[k].positions + 4 * std::countr_zero(lanes), 4);
      seeds.push_back({position, passed[k].row, 0});
    }
  }
}

}  // namespace

size_t scan_postings(const Profile& query, int first_row, std::span<const Word> words,
                     const Dictionary& dictionary, int threshold, std::vector<Seed>& seeds) {
  thread_local std::vector<Bucket> buckets;
  thread_local std::vector<Passed> passed;
  const size_t postings = find_buckets(words, dictionary, buckets);
  passed.resize(std::max(passed.size(), postings / kBytes + buckets.size()));
  size_t count;
  score_contexts(query, first_row, buckets, threshold, passed.data(), count);
  read_positions({passed.data(), count}, seeds);
  return postings;
}

}  // namespace kinseq::protein
