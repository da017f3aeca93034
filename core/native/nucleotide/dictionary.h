// The nucleotide dictionary: every third 9-base word of each sequence, with the bases around it.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "common/control.h"
#include "nucleotide/bases.h"

namespace kinseq::nucleotide {

inline constexpr int kWordBases = 9;
inline constexpr int kFlankBases = 8;
inline constexpr int kWindowBases = kWordBases + 2 * kFlankBases;
// Counted from each sequence's own start, so that its place in the segment changes nothing.
inline constexpr int kStride = 3;
inline constexpr int kWords = 1 << 2 * kWordBases;
// Every seed that a word can serve covers this base of it, and the next.
inline constexpr int kPivot = kStride - 1;
// Spare contexts after the last, so that a vector load may overhang.
inline constexpr int kSpareContexts = 16;

// A word and its two flanks as two planes: bit x of each is one bit of the window's base x.
// Bits past the window are ignored.
struct Window {
  uint32_t low = 0, high = 0;

  // Selects the positions whose bits are set, for masking a word or a context.
  static constexpr Window of_positions(uint32_t positions) { return {positions, positions}; }

  void set(int position, int base) {
    low = (low & ~(1u << position)) | uint32_t(base & 1) << position;
    high = (high & ~(1u << position)) | uint32_t(base >> 1) << position;
  }
  // Calls visit(window) for every choice of bases at the `ambiguous` positions. `set_at` gives the
  // set of bases that a position may hold.
  void expand(uint32_t ambiguous, auto&& set_at, auto&& visit) const {
    if (!ambiguous) return visit(*this);
    const int position = std::countr_zero(ambiguous);
    for (unsigned set = set_at(position); set; set &= set - 1) {
      Window chosen = *this;
      chosen.set(position, std::countr_zero(set));
      chosen.expand(ambiguous & (ambiguous - 1), set_at, visit);
    }
  }

  constexpr uint32_t word() const { return middle(low) | middle(high) << kWordBases; }
  constexpr uint32_t context() const { return flanks(low) | flanks(high) << 2 * kFlankBases; }

  // The window's positions at which two words, or two contexts, differ, given their XOR.
  static constexpr uint32_t word_differences(uint32_t bits) {
    return ((bits | bits >> kWordBases) & 0x1ff) << kFlankBases;
  }
  static constexpr uint32_t context_differences(uint32_t bits) {
    bits |= bits >> 2 * kFlankBases;
    return (bits & 0xff) | (bits & 0xff00) << kWordBases;
  }

 private:
  static constexpr uint32_t middle(uint32_t plane) { return plane >> kFlankBases & 0x1ff; }
  static constexpr uint32_t flanks(uint32_t plane) {
    return (plane & 0xff) | (plane >> kWordBases & 0xff00);
  }
};

// Only the words that occur have a bucket, which keeps a small dictionary small.
template <template <class> class Array>
struct DictionaryArrays {
  Array<uint64_t> occupied;   // a bit for each word
  Array<uint32_t> ranks;      // the set bits before each element of `occupied`
  Array<uint32_t> offsets;    // where each bucket starts among the postings, and the last ends
  Array<uint32_t> positions;  // of each posting's word in the segment's residues
  Array<uint32_t> contexts;

  bool holds(uint32_t word) const { return occupied[word / 64] >> word % 64 & 1; }
  uint32_t bucket(uint32_t word) const {
    return ranks[word / 64] + std::popcount(occupied[word / 64] & ((1ull << word % 64) - 1));
  }
};

template <class T>
using Owned = std::vector<T>;
template <class T>
using Borrowed = std::span<const T>;
using Dictionary = DictionaryArrays<Borrowed>;

// A bit for each word.
using WordSet = std::span<uint64_t, kWords / 64>;

// Files the `wanted` words. `starts` are the offsets of a segment's sequences in its residues, and
// of its end.
DictionaryArrays<Owned> build_dictionary(Residues residues, std::span<const uint32_t> starts,
                                         WordSet wanted, Control& control);

}  // namespace kinseq::nucleotide
