// Builds the dictionary by a counting sort, in the memory of the result.
#include "protein/dictionary.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace kinseq::protein {
namespace {

constexpr size_t kMostSlices = 4, kSmallestSlice = 1 << 22;
// Windows handled together, so that their cache misses overlap.
constexpr size_t kBatch = 128;
constexpr size_t kBucketsPerTask = 1 << 14;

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

// Calls visit(windows) with the slice's windows that have a word, a batch at a time.
template <class Visit>
void for_windows(Residues slice, const uint32_t* per_word, Control& control, Visit&& visit) {
  Window windows[kBatch];
  for (size_t first = 0; first < slice.size(); first += kBatch) {
    control.throw_if_cancelled();
    size_t count = 0;
    for (size_t k = first; k < std::min(first + kBatch, slice.size()); ++k) {
      const uint8_t* centre = &slice[k];
      const int32_t word = word_at(centre);
      if (word < 0 || centre[-1] == kSeparator || centre[1] == kSeparator) continue;
      __builtin_prefetch(per_word + word);
      windows[count++] = {centre, uint32_t(word)};
    }
    visit(std::span(windows, count));
  }
}

// Writes a posting with its fields side by side; to_planes rearranges them.
void write_posting(const uint8_t* centre, uint32_t position, uint8_t* posting) {
  uint8_t classes[kContextOffsets.size()];
  for (size_t k = 0; k < kContextOffsets.size(); ++k) {
    classes[k] = kClassOfCode[centre[kContextOffsets[k]]];
  }
  // A neighbouring sequence must not show, or results would depend on the order of records.
  if (std::memchr(centre + kContextOffsets[0], kSeparator, 1 - 2 * kContextOffsets[0])) {
    for (const int outermost : {0, kFlank}) {
      bool outside = false;
      for (int k = outermost + kFlank - 1; k >= outermost; --k) {
        outside |= centre[kContextOffsets[k]] == kSeparator;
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

DictionaryBuilder::DictionaryBuilder(Residues residues, Control& control)
    : occurring(kWords / 32),
      residues_(residues),
      cursors_(std::clamp<size_t>(residues.size() / kSmallestSlice, 1, kMostSlices)) {
  parallel_for(control, cursors_.size(), [&](size_t index) {
    auto& counts = cursors_[index];
    counts.resize(kWords);
    for_windows(slice(index), counts.data(), control, [&](std::span<Window> windows) {
      for (const Window& window : windows) ++counts[window.word];
    });
  });

  uint32_t total = 0;
  for (uint32_t word = 0; word < kWords; ++word) {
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

void DictionaryBuilder::write_postings(std::span<uint8_t> postings, Control& control) {
  parallel_for(control, cursors_.size(), [&](size_t index) {
    auto& cursor = cursors_[index];
    for_windows(slice(index), cursor.data(), control, [&](std::span<Window> windows) {
      uint8_t* places[kBatch];
      for (size_t k = 0; k < windows.size(); ++k) {
        places[k] = &postings[cursor[windows[k].word]++ * kPostingBytes];
        __builtin_prefetch(places[k], 1);
      }
      for (size_t k = 0; k < windows.size(); ++k) {
        write_posting(windows[k].centre, windows[k].centre - residues_.data(), places[k]);
      }
    });
  });

  const size_t buckets = bucket_starts.size() - 2;
  parallel_for(control, (buckets + kBucketsPerTask - 1) / kBucketsPerTask, [&](size_t task) {
    std::vector<uint8_t> copy;
    const size_t first = task * kBucketsPerTask;
    for (size_t k = first; k < std::min(first + kBucketsPerTask, buckets); ++k) {
      const uint32_t start = bucket_starts[k];
      to_planes(&postings[start * kPostingBytes], bucket_starts[k + 1] - start, copy);
    }
  });
}

}  // namespace kinseq::protein
