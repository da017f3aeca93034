#include "nucleotide/score_bound.h"

#include <algorithm>

#include "nucleotide/letters.h"
#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

using U32 = simd::Vec<uint32_t>;
constexpr int kLanes = simd::kLanes<uint32_t>, kLetters = ScoreBound::kPieceLetters;
// Each column waits for the one before, so two vectors of pieces take turns.
constexpr int kVectors = 2, kPiecesAtOnce = kVectors * kLanes;

// Bits 1 and 2 of their codes tell A, C, G and T apart. Any other letter reads as one of them.
constexpr int kLowBit = 2, kHighBit = 4;
constexpr int plane_number(char base) { return code_of(base) / kLowBit % 4; }
static_assert((1 << plane_number('A') | 1 << plane_number('C') | 1 << plane_number('G') |
               1 << plane_number('T')) == 15);

// A stretch of the subject as two planes of bits, 32 letters in an element.
struct Planes {
  std::vector<uint32_t> low, high;
  int ambiguous = 0;

  void read(Residues subject, int begin, int words) {
    static constexpr auto kAmbiguous = table_of<int8_t>(is_ambiguous);
    const simd::Table32 is_ambiguous(kAmbiguous.data());
    const Ray ray{subject.data(), 1, 0, int(subject.size())};
    low.resize(words + kPiecesAtOnce + 1), high.resize(low.size());
    ambiguous = 0;
    for (int word = 0; word < words; word += 2) {
      uint64_t lows = 0, highs = 0;
      for (int at = 0; at < 64; at += simd::kBytes) {
        const simd::U8 codes = ray.load(begin + word * kLetters + at);
        lows |= simd::greater_bits(simd::I8(codes & kLowBit), simd::I8{}) << at;
        highs |= simd::greater_bits(simd::I8(codes & kHighBit), simd::I8{}) << at;
        ambiguous += std::popcount(simd::greater_bits(is_ambiguous[codes], simd::I8{}));
      }
      low[word] = lows, low[word + 1] = lows >> 32;
      high[word] = highs, high[word + 1] = highs >> 32;
    }
  }
};

// A column of the edit distance table for a vector of pieces, in Hyyrö's notation. Both sequences
// are read from right to left, so that the next letter is always a sign bit.
struct Column {
  U32 plus = ~U32{}, minus{};  // where a cell is one more, or one less, than the cell above
  simd::I32 edits = simd::splat<int32_t>(kLetters), fewest = edits;

  [[gnu::always_inline]] void advance(U32 equal) {
    const U32 vertical = equal | minus, horizontal = (((equal & plus) + plus) ^ plus) | equal;
    const U32 rises = minus | ~(horizontal | plus), falls = plus & horizontal;
    edits += simd::I32(rises >> 31) - simd::I32(falls >> 31);
    fewest = simd::min(fewest, edits);
    plus = (falls + falls) | ~(vertical | (rises + rises));
    minus = (rises + rises) & vertical;
  }
};

}  // namespace

ScoreBound::ScoreBound(const Strand& query, const Scoring& scoring)
    : length_(query.length), pieces_((length_ + kLetters - 1) / kLetters), reward_(scoring.reward) {
  for (const char base : {'A', 'C', 'G', 'T'}) {
    std::vector<uint32_t>& bits = letters_[plane_number(base)];
    // Past the query's end every letter matches.
    bits.assign(pieces_ + kPiecesAtOnce, ~0u);
    for (int at = 0; at < length_; ++at) {
      const bool differs = !(kBaseSets[query.codes.data()[at]] & kBaseSets[code_of(base)]);
      bits[at / kLetters] ^= uint32_t(differs) << (kLetters - 1 - at % kLetters);
    }
  }
  // The edits are mismatches, query letters in a gap that is open already, or one gap of the
  // subject's.
  for (int edits = 0; edits <= kLetters; ++edits) {
    losses_[edits] = std::min(edits * (reward_ + std::min(-scoring.penalty, scoring.gap_extend)),
                              scoring.gap(edits));
  }
  ambiguity_refund_ = std::max(0, losses_[1] - (reward_ - scoring.agreement[code_of('R')]));
}

bool ScoreBound::allows(int score, Residues subject, Interval diagonals) const {
  // Piece p is compared with the `columns` letters that end where word p + `words` starts.
  const int columns = kLetters + diagonals.end - diagonals.begin;
  const int words = (columns + kLetters - 1) / kLetters;
  thread_local Planes of_this_thread;
  Planes& planes = of_this_thread;
  planes.read(subject, diagonals.begin + columns - words * kLetters, pieces_ + words - 1);
  score -= planes.ambiguous * ambiguity_refund_;

  int open = 0;  // the most that an alignment can have scored if it runs on into the next piece
  for (int first = 0; first < pieces_; first += kPiecesAtOnce) {
    Column tables[kVectors];
    for (int word = words - 1, left = columns; left > 0; --word, left -= kLetters) {
      simd::I32 low[kVectors], high[kVectors];
      for (int v = 0; v < kVectors; ++v) {
        low[v] = simd::I32(simd::load(&planes.low[first + v * kLanes + word]));
        high[v] = simd::I32(simd::load(&planes.high[first + v * kLanes + word]));
      }
      const uint32_t* letters[] = {&letters_[0][first], &letters_[1][first], &letters_[2][first],
                                   &letters_[3][first]};
      for (int count = std::min(left, kLetters); count > 0; --count) {
#pragma GCC unroll 2
        for (int v = 0; v < kVectors; ++v) {
          const auto of = [&](int number) { return simd::load(letters[number] + v * kLanes); };
          const U32 even = low[v] < 0 ? of(1) : of(0), odd = low[v] < 0 ? of(3) : of(2);
          tables[v].advance(high[v] < 0 ? odd : even);
          low[v] = simd::I32(U32(low[v]) << 1), high[v] = simd::I32(U32(high[v]) << 1);
        }
      }
    }
    const int end = std::min(pieces_, first + kPiecesAtOnce);
    for (int piece = first; piece < end; ++piece) {
      const int edits = tables[(piece - first) / kLanes].fewest[piece % kLanes];
      const int perfect = std::min(kLetters, length_ - piece * kLetters) * reward_;
      // An alignment that starts or ends in the piece can leave out a letter in place of an edit.
      const int partly = perfect - std::min(edits * reward_, losses_[edits]);
      if (open + partly >= score) return true;
      open = std::max(partly, open + perfect - losses_[edits]);
    }
    if (open + std::max(0, length_ - end * kLetters) * reward_ < score) return false;
  }
  return false;
}

}  // namespace kinseq::nucleotide
