// Builds the dictionary by a counting sort, for the words of one first letter at a time.
#include "protein/dictionary.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "common/simd.h"

namespace kinseq::protein {
namespace {

constexpr size_t kMostSlices = 4, kSmallestSlice = 1 << 22;
// Windows handled together, so that their cache misses overlap.
constexpr size_t kBatch = 128;
constexpr size_t kBucketsPerTask = 1 << 12;

// Ambiguous letters and whatever lies past the sequence count as the class that scores worst.
constexpr uint8_t kUnknownClass = kLetterOfCode[code_of('P')];
constexpr auto kClassOfCode = [] {
  std::array<uint8_t, kCodes> classes{};
  for (int code = 0; code < kCodes; ++code) {
    classes[code] = kLetterOfCode[code] < 0 ? kUnknownClass : class_of_letter(kLetterOfCode[code]);
  }
  return classes;
}();

struct Window {
  const uint8_t* centre;
  uint32_t word;
};

// Calls visit(windows) with the slice's windows whose word starts with `letter`, a batch at a time.
template <class Visit>
void for_windows(Residues slice, const WordShape shape, int letter, const uint32_t* per_word,
                 Control& control, Visit&& visit) {
  using namespace simd;
  Window windows[kBatch + kBytes];
  size_t count = 0;
  for (size_t first = 0; first < slice.size(); first += kBytes) {
    const I8 equal = load(&slice[first] + shape.first()) == code_of(kWordLetters[letter]);
    uint64_t lanes = greater_bits(I8{}, equal);
    lanes &= ~0ull >> (64 - std::min<size_t>(slice.size() - first, kBytes));
    for (; lanes; lanes &= lanes - 1) {
      const uint8_t* centre = &slice[first + std::countr_zero(lanes)];
      const int32_t word = shape.word_at(centre);
      const auto is_separator = [&](int k) { return centre[shape.context[k]] == kSeparator; };
      if (word < 0 || is_separator(2 * kFlank) || is_separator(2 * kFlank + 1)) continue;
      __builtin_prefetch(per_word + word);
      windows[count++] = {centre, uint32_t(word)};
    }
    if (count >= kBatch) {
      control.throw_if_cancelled();
      visit(std::span(windows, std::exchange(count, 0)));
    }
  }
  visit(std::span(windows, count));
}

// Writes a posting with its fields side by side; to_planes rearranges them.
void write_posting(const WordShape& shape, const uint8_t* centre, uint32_t position,
                   uint8_t* posting) {
  uint8_t classes[kContextLength];
  bool near_an_end = false;
  for (int k = 0; k < kContextLength; ++k) {
    classes[k] = kClassOfCode[centre[shape.context[k]]];
    near_an_end |= centre[shape.context[k]] == kSeparator;
  }
  // A neighbouring sequence must not show, or results would depend on the order of records.
  if (near_an_end) {
    for (const int outermost : {0, kFlank}) {
      bool outside = false;
      for (int k = outermost + kFlank - 1; k >= outermost; --k) {
        outside |= centre[shape.context[k]] == kSeparator;
        if (outside) classes[k] = kUnknownClass;
      }
    }
  }
  for (int plane = 0; plane < kPlanes; ++plane) {
    posting[plane] = classes[2 * plane] | classes[2 * plane + 1] << 4;
  }
  std::memcpy(posting + kPlanes, &position, sizeof position);
}

void to_planes(uint8_t* bucket, size_t count, std::vector<uint8_t>& copy) {
  copy.assign(bucket, bucket + count * kPostingBytes);
  for (size_t k = 0; k < count; ++k) {
    const uint8_t* posting = &copy[k * kPostingBytes];
    for (int plane = 0; plane < kPlanes; ++plane) bucket[plane * count + k] = posting[plane];
    std::memcpy(bucket + kPlanes * count + 4 * k, posting + kPlanes, 4);
  }
}

}  // namespace

DictionaryBuilder::DictionaryBuilder(Residues residues, WordShape shape, Control& control)
    : occurring(shape.words / 32),
      residues_(residues),
      shape_(shape),
      cursors_(std::clamp<size_t>(residues.size() / kSmallestSlice, 1, kMostSlices)) {
  parallel_for(control, cursors_.size(), [&](size_t index) {
    auto& counts = cursors_[index];
    counts.resize(shape.words);
    for (int letter = 0; letter < kLetters; ++letter) {
      for_windows(slice(index), shape, letter, counts.data(), control,
                  [&](std::span<Window> windows) {
                    for (const Window& window : windows) ++counts[window.word];
                  });
    }
  });

  uint32_t total = 0;
  for (uint32_t word = 0; word < shape.words; ++word) {
    if (word % 32 == 0) occurring[word / 32] = uint64_t(bucket_starts.size()) << 32;
    const uint32_t start = total;
    for (auto& cursor : cursors_) total += std::exchange(cursor[word], total);
    if (total == start) continue;
    occurring[word / 32] |= 1u << word % 32;
    bucket_starts.push_back(start);
  }
  bucket_starts.insert(bucket_starts.end(), 2, total);
}

Residues DictionaryBuilder::slice(size_t index) const {
  const size_t size = residues_.size() - 2 * kPadding;
  const size_t begin = size * index / cursors_.size(), end = size * (index + 1) / cursors_.size();
  return residues_.subspan(kPadding + begin, end - begin);
}

size_t DictionaryBuilder::buckets_before(int letter) const {
  if (letter == kLetters) return bucket_starts.size() - 2;
  const uint32_t word = letter * (shape_.words / kLetters);
  const uint64_t entry = occurring[word / 32];
  return (entry >> 32) + std::popcount(entry & ((1u << word % 32) - 1));
}

std::span<const uint32_t> DictionaryBuilder::starts_of(int letter) const {
  return {&bucket_starts[buckets_before(letter)], &bucket_starts[buckets_before(letter + 1) + 1]};
}

size_t DictionaryBuilder::postings_bytes(int letter) const {
  return (starts_of(letter).back() - starts_of(letter).front()) * kPostingBytes;
}

void DictionaryBuilder::write_postings(int letter, uint8_t* postings, Control& control) {
  const auto starts = starts_of(letter);
  const auto place_of = [&](uint32_t posting) {
    return postings + (posting - starts[0]) * kPostingBytes;
  };
  parallel_for(control, cursors_.size(), [&](size_t index) {
    auto& cursor = cursors_[index];
    for_windows(slice(index), shape_, letter, cursor.data(), control,
                [&](std::span<Window> windows) {
                  uint8_t* places[kBatch + simd::kBytes];
                  for (size_t k = 0; k < windows.size(); ++k) {
                    places[k] = place_of(cursor[windows[k].word]++);
                    __builtin_prefetch(places[k], 1);
                  }
                  for (size_t k = 0; k < windows.size(); ++k) {
                    write_posting(shape_, windows[k].centre, windows[k].centre - residues_.data(),
                                  places[k]);
                  }
                });
  });

  const size_t buckets = starts.size() - 1;
  parallel_for(control, (buckets + kBucketsPerTask - 1) / kBucketsPerTask, [&](size_t task) {
    std::vector<uint8_t> copy;
    const size_t first = task * kBucketsPerTask;
    for (size_t k = first; k < std::min(first + kBucketsPerTask, buckets); ++k) {
      to_planes(place_of(starts[k]), starts[k + 1] - starts[k], copy);
    }
  });
}

}  // namespace kinseq::protein
