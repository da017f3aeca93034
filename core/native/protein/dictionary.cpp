// Builds the dictionary by a counting sort in two steps: by a word's first two letters into groups
// that fit the processor's cache, and then each group in its place.
#include "protein/dictionary.h"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <utility>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

using namespace simd;

// Windows are taken this many at a time, with a bit for each.
constexpr size_t kBlock = 64;
// Between the two steps a posting has 16 bits for its position, which count from its chunk's start.
constexpr size_t kChunk = 1 << 16, kChunksPerTask = 16;
constexpr int kGroups = DictionaryBuilder::kGroups;

// Ambiguous letters and whatever lies past the sequence count as the class that scores worst.
constexpr int8_t kUnknownClass = kLetterOfCode[code_of('P')];
constexpr auto kClassOfCode = [] {
  std::array<int8_t, kCodes> classes{};
  for (int code = 0; code < kCodes; ++code) {
    classes[code] = kLetterOfCode[code] < 0 ? kUnknownClass : class_of_letter(kLetterOfCode[code]);
  }
  return classes;
}();

template <class Visit>
void for_bits(uint64_t bits, Visit&& visit) {
  for (; bits; bits &= bits - 1) visit(std::countr_zero(bits));
}

// Bit k is set where test(k), which the compiler turns into vector code.
template <class Test>
[[gnu::always_inline]] inline uint64_t bits_where(Test&& test) {
  alignas(64) int8_t flags[kBlock];
  for (size_t k = 0; k < kBlock; ++k) flags[k] = test(k);
  uint64_t bits = 0;
  for (size_t at = 0; at < kBlock; at += kBytes) bits |= greater_bits(load(flags + at), I8{}) << at;
  return bits;
}

// The words of a block of windows. The length is a constant so that the offsets are.
template <int WordLength>
struct Words {
  static constexpr WordShape kShape{WordLength};
  static constexpr uint32_t kPerGroup = kShape.words / kGroups;

  alignas(64) uint16_t groups[kBlock], rests[kBlock];
  uint64_t standard = 0;  // the windows that have a word

  [[gnu::always_inline]] explicit Words(const uint8_t* centres) {
    const Table32 letter_of(kLetterOfCode.data());
    alignas(64) uint8_t letters[WordLength][kBlock];
    for (size_t at = 0; at < kBlock; at += kBytes) {
      I8 wrong = (load(centres + at + kShape.context[2 * kFlank]) == kSeparator) |
                 (load(centres + at + kShape.context[2 * kFlank + 1]) == kSeparator);
#pragma GCC unroll 5
      for (int k = 0; k < WordLength; ++k) {
        const I8 letter = letter_of[load(centres + at + kShape.offsets[k])];
        wrong |= letter;
        store(letters[k] + at, U8(max(letter, I8{})));
      }
      standard |= greater_bits(wrong, splat<int8_t>(-1)) << at;
    }
    for (size_t at = 0; at < kBlock; ++at) {
      uint16_t rest = 0;
      for (int k = 2; k < WordLength; ++k) rest = rest * kLetters + letters[k][at];
      groups[at] = letters[0][at] * kLetters + letters[1][at], rests[at] = rest;
    }
  }

  uint32_t operator[](size_t k) const { return groups[k] * kPerGroup + rests[k]; }

  [[gnu::always_inline]] uint64_t among(const uint32_t* set) const {
    alignas(64) uint32_t words[kBlock], entries[kBlock];
    for (size_t k = 0; k < kBlock; ++k) words[k] = (*this)[k], entries[k] = words[k] / 32;
#pragma GCC unroll 16
    for (size_t k = 0; k < kBlock; ++k) entries[k] = set[entries[k]];
    return bits_where([&](size_t k) { return entries[k] >> words[k] % 32 & 1; });
  }
};

// The contexts of a block of windows, as a posting's planes.
template <int WordLength>
struct Contexts {
  alignas(64) uint8_t planes[kPlanes][kBlock];

  [[gnu::always_inline]] explicit Contexts(const uint8_t* centres) {
    static constexpr WordShape kShape(WordLength);
    const Table32 class_of(kClassOfCode.data());
    for (size_t at = 0; at < kBlock; at += kBytes) {
      U8 classes[kContextLength];
      I8 outside{};
#pragma GCC unroll 12
      for (int k = kContextLength - 1; k >= 0; --k) {
        // A neighbouring sequence must not show, or results would depend on the order of records.
        const U8 codes = load(centres + at + kShape.context[k]);
        outside = (k % kFlank == kFlank - 1 ? I8{} : outside) | (codes == kSeparator);
        classes[k] = U8(outside ? splat<int8_t>(kUnknownClass) : class_of[codes]);
      }
#pragma GCC unroll 6
      for (int k = 0; k < kPlanes; ++k)
        store(planes[k] + at, classes[2 * k] | classes[2 * k + 1] << 4);
    }
  }
};

// A posting between the two steps.
struct [[gnu::packed]] Unsorted {
  uint8_t planes[kPlanes];
  uint16_t rest, place;
};
static_assert(sizeof(Unsorted) == kPostingBytes);

template <class Work>
void with_word_length(int length, Work&& work) {
  length == 3   ? work.template operator()<3>()
  : length == 4 ? work.template operator()<4>()
                : work.template operator()<5>();
}

}  // namespace

DictionaryBuilder::DictionaryBuilder(Residues residues, Stretch part, WordShape shape,
                                     std::span<const uint32_t> wanted, Control& control)
    : residues_(residues),
      part_(part),
      shape_(shape),
      chunks_((part.length + kChunk - 1) / kChunk),
      filed_((part.length + kBlock - 1) / kBlock),
      before_((chunks_ + 1) * kGroups) {
  std::vector<uint32_t> words(wanted.begin(), wanted.end());
  words.resize(shape.words / 32);
  with_word_length(shape.length,
                   [&]<int Length> { count<Length>(words, wanted.empty(), control); });

  for (size_t at = kGroups; at < before_.size(); ++at) before_[at] += before_[at - kGroups];
  for (int group = 0; group < kGroups; ++group) {
    group_starts[group + 1] = group_starts[group] + before_[chunks_ * kGroups + group];
  }
  uint64_t buckets = 0;
  occurring.reserve(words.size());
  for (const uint32_t bits : words) {
    occurring.push_back(buckets << 32 | bits);
    buckets += std::popcount(bits);
  }
  bucket_starts.assign(buckets + 2, group_starts.back());
}

template <int WordLength>
void DictionaryBuilder::count(std::span<uint32_t> words, bool every_word, Control& control) {
  std::mutex adding;
  parallel_for(control, (chunks_ + kChunksPerTask - 1) / kChunksPerTask, [&](size_t task) {
    std::vector<uint32_t> seen(every_word ? words.size() : 0);
    const size_t begin = task * kChunksPerTask * kChunk;
    const size_t end = std::min<size_t>(part_.length, begin + kChunksPerTask * kChunk);
    for (size_t at = begin; at < end; at += kBlock) {
      const Words<WordLength> block(&residues_[part_.begin + at]);
      uint64_t filed = block.standard & ~0ull >> (kBlock - std::min(end - at, kBlock));
      if (every_word) {
        for_bits(filed, [&](int k) { seen[block[k] / 32] |= 1u << block[k] % 32; });
      } else {
        filed &= block.among(words.data());
      }
      uint32_t* const counts = &before_[(at / kChunk + 1) * kGroups];
      for_bits(filed, [&](int k) { ++counts[block.groups[k]]; });
      filed_[at / kBlock] = filed;
    }
    const std::lock_guard held(adding);
    for (size_t k = 0; k < seen.size(); ++k) words[k] |= seen[k];
  });
}

template <int WordLength>
void DictionaryBuilder::distribute(size_t chunk, int first, int end, uint8_t* postings) const {
  Unsorted* next[kGroups];
  for (int group = first; group < end; ++group) {
    next[group] = reinterpret_cast<Unsorted*>(postings) + group_starts[group] -
                  group_starts[first] + before_[chunk * kGroups + group];
  }
  const size_t last = std::min<size_t>(part_.length, (chunk + 1) * kChunk);
  for (size_t at = chunk * kChunk; at < last; at += kBlock) {
    uint64_t filed = filed_[at / kBlock];
    if (!filed) continue;
    const Words<WordLength> words(&residues_[part_.begin + at]);
    if (end - first < kGroups) {
      filed &= bits_where(
          [&](size_t k) { return uint16_t(words.groups[k] - first) < uint16_t(end - first); });
    }
    const Contexts<WordLength> contexts(&residues_[part_.begin + at]);
    for_bits(filed, [&](int k) {
      uint64_t fields = uint64_t(words.rests[k]) << 8 * kPlanes;
      for (int plane = 0; plane < kPlanes; ++plane)
        fields |= uint64_t(contexts.planes[plane][k]) << 8 * plane;
      Unsorted* const posting = next[words.groups[k]]++;
      // The processor does not foresee this many streams by itself.
      __builtin_prefetch(reinterpret_cast<uint8_t*>(posting) + 64, 1);
      std::memcpy(posting, &fields, sizeof fields);
      posting->place = at % kChunk + k;
    });
  }
}

void DictionaryBuilder::sort_group(int group, uint8_t* postings) {
  const size_t size = group_starts[group + 1] - group_starts[group];
  const auto* const given = reinterpret_cast<const Unsorted*>(postings);
  const std::vector<Unsorted> unsorted(given, given + size);
  struct Bucket {
    uint32_t start, count, filled;
  };
  const uint32_t per_group = shape_.words / kGroups, first_word = group * per_group;
  std::vector<Bucket> buckets(per_group);
  for (const Unsorted& posting : unsorted) ++buckets[posting.rest].count;

  uint32_t total = 0;
  for (uint32_t word = first_word, end = word + per_group; word < end; word += 32 - word % 32) {
    const uint64_t entry = occurring[word / 32];
    uint32_t* start =
        &bucket_starts[(entry >> 32) + std::popcount(entry & ((1u << word % 32) - 1))];
    const uint64_t own = uint32_t(entry) >> word % 32 & ((1ull << std::min(end - word, 32u)) - 1);
    for_bits(own, [&](int k) {
      Bucket& bucket = buckets[word - first_word + k];
      *start++ = group_starts[group] + (bucket.start = total);
      total += bucket.count;
    });
  }

  const Unsorted* posting = unsorted.data();
  for (size_t chunk = 0; chunk < chunks_; ++chunk) {
    const Unsorted* const end = unsorted.data() + before_[(chunk + 1) * kGroups + group];
    for (const uint32_t origin = part_.begin + chunk * kChunk; posting < end; ++posting) {
      const Unsorted own = *posting;
      Bucket& bucket = buckets[own.rest];
      uint8_t* const planes = postings + size_t(bucket.start) * kPostingBytes;
      const size_t count = bucket.count, k = bucket.filled++;
      const uint32_t position = origin + own.place;
      for (int plane = 0; plane < kPlanes; ++plane) planes[plane * count + k] = own.planes[plane];
      std::memcpy(planes + kPlanes * count + sizeof position * k, &position, sizeof position);
    }
  }
}

void DictionaryBuilder::write_postings(int first, int end, uint8_t* postings, Control& control) {
  parallel_for(control, (chunks_ + kChunksPerTask - 1) / kChunksPerTask, [&](size_t task) {
    const size_t last = std::min(chunks_, (task + 1) * kChunksPerTask);
    for (size_t chunk = task * kChunksPerTask; chunk < last; ++chunk) {
      with_word_length(shape_.length,
                       [&]<int Length> { distribute<Length>(chunk, first, end, postings); });
    }
  });
  parallel_for(control, end - first, [&](size_t k) {
    sort_group(first + k,
               postings + size_t(group_starts[first + k] - group_starts[first]) * kPostingBytes);
  });
}

}  // namespace kinseq::protein
