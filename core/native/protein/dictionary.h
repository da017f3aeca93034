// The protein k-mer dictionary, whose postings carry the residues around them.
//
// A posting describes a window such as `ccccc11c1c11ccccc`: the 1s are its word and the c's its
// context, so most chance hits are rejected in a sequential scan that never touches the sequences.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "common/control.h"
#include "protein/profile.h"

namespace kinseq::protein {

// Context keeps 4 bits a residue: the last four letters share a class with the four before them.
inline constexpr std::string_view kWordLetters = "ACDEGHNPQSTWILFRVMYK";
inline constexpr int kLetters = 20, kClasses = 16;
inline constexpr int kShortestWord = 3, kLongestWord = 5;
inline constexpr int kFlank = 5, kContextLength = 2 * kFlank + 2;

// Offsets from a window's centre. A small database has a shorter word, so that a look-up still
// brings a vector's worth of postings.
struct WordShape {
  explicit constexpr WordShape(int length) : length(length) {
    constexpr std::string_view kPatterns[] = {"11cc1", "11c1c1", "11c1c11"};
    const std::string_view pattern = kPatterns[length - kShortestWord];
    int offset = -int(pattern.size() / 2), letters = 0, inside = 2 * kFlank;
    for (const char kind : pattern)
      (kind == '1' ? offsets[letters++] : context[inside++]) = offset++;
    for (int k = 0; k < kFlank; ++k) {
      context[k] = first() - kFlank + k, context[kFlank + k] = last() + kFlank - k;
    }
    for (int k = 0; k < length; ++k) words *= kLetters;
  }

  // The word of the window centred at `centre`, or a negative number if a letter is not standard.
  int32_t word_at(const uint8_t* centre) const;
  constexpr int first() const { return offsets[0]; }
  constexpr int last() const { return offsets[length - 1]; }

  int length;
  uint32_t words = 1;
  std::array<int, kLongestWord> offsets{};
  // Each flank from the outside in, and then the two positions inside the word.
  std::array<int, kContextLength> context{};
};

// A bucket of n postings is 6 planes of n bytes, each byte holding the classes at two context
// offsets (the first in the low half), and then n 32-bit positions of window centres.
inline constexpr int kPlanes = kContextLength / 2;
inline constexpr size_t kPostingBytes = kPlanes + sizeof(uint32_t);

// A code's position in kWordLetters, or -1.
inline constexpr auto kLetterOfCode = [] {
  std::array<int8_t, kCodes> letters{};
  letters.fill(-1);
  for (int k = 0; k < kLetters; ++k) letters[code_of(kWordLetters[k])] = k;
  return letters;
}();

constexpr int class_of_letter(int letter) { return letter < kClasses ? letter : letter - 4; }

inline int32_t WordShape::word_at(const uint8_t* centre) const {
  int32_t word = 0, invalid = 0;
  for (int k = 0; k < length; ++k) {
    const int letter = kLetterOfCode[centre[offsets[k]]];
    word = word * kLetters + letter;
    invalid |= letter;
  }
  return invalid < 0 ? -1 : word;
}

// Only words that occur have a bucket, so a small database has a small dictionary.
struct Dictionary {
  WordShape shape;
  // For each 32 words: a bit for each that occurs, and in the high half the buckets before them.
  std::span<const uint64_t> occurring;
  // The postings before each bucket, and then the total twice.
  std::span<const uint32_t> bucket_starts;
  std::span<const uint8_t> postings;

  // The word's first posting, and how many it has.
  std::pair<uint32_t, uint32_t> bucket(uint32_t word) const {
    const uint64_t entry = occurring[word / 32];
    const uint32_t bit = 1u << word % 32;
    const uint32_t* start = &bucket_starts[(entry >> 32) + std::popcount(entry & (bit - 1))];
    return {start[0], (start[1] - start[0]) * bool(entry & bit)};
  }
};

class DictionaryBuilder {
 public:
  // The words that share their first two letters are a group.
  static constexpr int kGroups = kLetters * kLetters;

  // Counts the windows centred in a part of `residues`, which are padded and separated as in a
  // segment. `wanted` has a bit for each word that is to be filed, or is empty for all.
  DictionaryBuilder(Residues residues, Stretch part, WordShape shape,
                    std::span<const uint32_t> wanted, Control& control);

  // Writes the postings of the groups [first, end), and fills in their `bucket_starts`. The whole
  // dictionary has those of each group in turn, and then kPadding bytes.
  void write_postings(int first, int end, uint8_t* postings, Control& control);

  std::vector<uint64_t> occurring;
  std::vector<uint32_t> bucket_starts;
  std::array<uint32_t, kGroups + 1> group_starts{};

 private:
  template <int WordLength>
  void count(std::span<uint32_t> words, bool every_word, Control& control);
  template <int WordLength>
  void distribute(size_t chunk, int first, int end, uint8_t* postings) const;
  void sort_group(int group, uint8_t* postings);

  Residues residues_;
  Stretch part_;
  WordShape shape_;
  size_t chunks_;
  std::vector<uint64_t> filed_;   // a bit for each window that gets a posting
  std::vector<uint32_t> before_;  // by chunk and group: the group's postings in earlier chunks
};

}  // namespace kinseq::protein
