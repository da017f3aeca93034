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
#include "common/residues.h"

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
  // Counts the words of `residues`, which are padded and separated as in a segment.
  DictionaryBuilder(Residues residues, WordShape shape, Control& control);

  // The postings are those of each first letter in turn, and then kPadding bytes.
  size_t postings_bytes(int letter) const;
  // Once for each letter.
  void write_postings(int letter, uint8_t* postings, Control& control);

  std::vector<uint64_t> occurring;
  std::vector<uint32_t> bucket_starts;

 private:
  Residues slice(size_t index) const;
  size_t buckets_before(int letter) const;
  // The start of each of the letter's buckets, and the end of the last.
  std::span<const uint32_t> starts_of(int letter) const;

  Residues residues_;
  WordShape shape_;
  // For each slice of the residues and each word: its count, and later its next free posting.
  std::vector<std::vector<uint32_t>> cursors_;
};

}  // namespace kinseq::protein
