#include "nucleotide/score_bound.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>
#include <utility>

#include "common/simd.h"

namespace kinseq::nucleotide {
namespace {

using simd::I8, simd::U8;
using U32 = simd::Vec<uint32_t>;
constexpr int kLetters = ScoreBound::kPieceLetters;
// A vector of bytes has a letter of each of these. Band 4 × l + v has lane l of table v.
constexpr int kBandsAtOnce = simd::kBytes, kTables = 4;
constexpr int kChunk = 16;
// Reading this many letters from a subject's end stays within a segment's padding.
constexpr int kSafeColumns = kPadding / 2;

// A column of the edit distance table for a vector of subjects.
struct Column {
  U32 plus = ~U32{}, minus{};  // where a cell is one more, or one less, than the cell above
  U32 excess{};                // of the bottom cell over the lowest that it has been

  [[gnu::always_inline]] void advance(U32 equal) {
    // Where a cell is not one more, and where it is one less, than the cell to its left.
    const U32 matched = equal & plus, sum = matched + plus;
    const U32 stays = ~minus & (sum | (equal | plus)), falls = matched | (~sum & plus);
    excess = U32(simd::subs(U8(excess - U32(simd::I32(stays) >= 0)), U8(falls >> 31)));
    const U32 vertical = equal | minus, stays_above = (stays + stays) | 1;
    plus = (falls + falls) | (~vertical & stays_above);
    minus = ~stays_above & vertical;
  }

  int fewest_edits(int lane) const {
    return std::popcount(plus[lane]) - std::popcount(minus[lane]) - excess[lane];
  }
};

// Copies a table's byte to all four of its lane.
template <int kTable>
struct OfTable {
  constexpr int operator()(int byte) const { return byte / 4 * 4 + kTable; }
};

// Each column waits for the one before, so the tables take turns. `offsets` holds where each
// letter's four bytes start in `equal_bits`.
template <int... kTable>
void advance(std::array<Column, kTables>& tables, U8 offsets, simd::Table16 equal_bits,
             std::integer_sequence<int, kTable...>) {
  const U8 byte_in_lane = simd::lane_numbers<uint8_t>() % 4;
  (tables[kTable].advance(
       U32(equal_bits[simd::permute(offsets, offsets, OfTable<kTable>()) | byte_in_lane])),
   ...);
}

// The subject's letters with which a piece at `begin` may be aligned.
Interval window_of(const SubjectBand& band, int begin) {
  const int length = band.subject.size();
  return {std::clamp(begin + band.diagonals.begin, 0, length),
          std::clamp(begin + band.diagonals.end + kLetters, 0, length + kLetters)};
}

void fetch_window(const SubjectBand& band, int begin) {
  const Interval window = window_of(band, begin);
  for (int at = window.begin; at < window.end + 63; at += 64)
    __builtin_prefetch(band.subject.data() + at);
}

}  // namespace

ScoreBound::ScoreBound(const Strand& query, const Scoring& scoring,
                       std::span<const SubjectBand> sample)
    : length_(query.length), reward_(scoring.reward) {
  for (int begin = 0; begin < length_; begin += kLetters) {
    Piece& piece = pieces_.emplace_back(Piece{begin, std::min(kLetters, length_ - begin), {}});
    for (const char base : {'A', 'C', 'G', 'T'}) {
      for (int k = 0; k < kLetters; ++k) {
        // Past the query's end every letter matches.
        const bool equal = k >= piece.length ||
                           kBaseSets[query.codes.data()[begin + k]] & kBaseSets[code_of(base)];
        piece.letters[base_number(code_of(base))] |= uint32_t(equal) << k;
      }
    }
  }
  // The edits are mismatches, query letters in a gap that is open already, or one gap of subject
  // letters.
  for (int edits = 0; edits <= kLetters; ++edits) {
    losses_[edits] = std::min(edits * (reward_ + std::min(-scoring.penalty, scoring.gap_extend)),
                              scoring.gap(edits));
  }
  std::vector<const SubjectBand*> bands;
  for (const SubjectBand& band : sample) bands.push_back(&band);
  std::vector<uint8_t> edits(bands.size());
  std::vector<int> totals;
  for (const Piece& piece : pieces_) {
    count_edits(piece, bands, edits.data());
    order_.push_back(totals.size());
    totals.push_back(std::accumulate(edits.begin(), edits.end(), 0));
  }
  std::ranges::stable_sort(order_, std::greater(), [&](int piece) { return totals[piece]; });
}

// Every lane reads as many letters as the widest needs, even from the next subject. More letters
// only loosen a bound, so they change no result.
void ScoreBound::count_edits(const Piece& piece, std::span<const SubjectBand* const> bands,
                             uint8_t* edits) {
  // An ambiguous letter reads as A, and has its lowest bit set to be counted.
  static constexpr auto kOffsets =
      table_of<int8_t>([](int code) { return is_ambiguous(code) ? 1 : base_number(code) % 4 * 4; });
  const simd::Table32 offset_of(kOffsets.data());
  const simd::Table16 equal_bits(reinterpret_cast<const int8_t*>(piece.letters.data()));
  while (!bands.empty()) {
    const auto batch = bands.first(std::min<size_t>(kBandsAtOnce, bands.size()));
    bands = bands.subspan(batch.size());
    size_t fetched = 0;
    const uint8_t *starts[kBandsAtOnce], *ends[kBandsAtOnce];
    int columns = 0;
    for (size_t lane = 0; lane < kBandsAtOnce; ++lane) {
      const SubjectBand& band = *batch[std::min(lane, batch.size() - 1)];
      const Interval window = window_of(band, piece.begin);
      starts[lane] = band.subject.data() + window.begin,
      ends[lane] = std::to_address(band.subject.end());
      columns = std::max(columns, window.end - window.begin);
    }
    std::array<Column, kTables> tables;
    U8 ambiguous{}, letters[kChunk];
    for (int done = 0; done < columns; done += kChunk) {
      for (int lane = 0; done && done % kSafeColumns == 0 && lane < kBandsAtOnce; ++lane) {
        starts[lane] = std::min(starts[lane] + kSafeColumns, ends[lane]);
      }
      simd::transpose16(starts, done % kSafeColumns, letters);
      for (U8& letter : letters) {
        const U8 offset = U8(offset_of[letter]);
        ambiguous = simd::adds(ambiguous, offset & 1), letter = offset & 0xfe;
      }
      for (const U8 offsets : letters) {
        advance(tables, offsets, equal_bits, std::make_integer_sequence<int, kTables>());
      }
      // Fetching a little at a time keeps the processor's queue of loads from filling.
      const size_t due =
          std::min<size_t>(bands.size(), kBandsAtOnce * std::min(columns, done + kChunk) / columns);
      for (; fetched < due; ++fetched) fetch_window(*bands[fetched], piece.begin);
    }
    for (size_t lane = 0; lane < batch.size(); ++lane) {
      *edits++ = std::max(0, tables[lane % kTables].fewest_edits(lane / kTables) - ambiguous[lane]);
    }
  }
}

int ScoreBound::best_score(std::span<const uint8_t> edits_by_piece) const {
  int best = 0, open = 0;  // the most that an alignment can have if it runs on into the next piece
  for (size_t k = 0; k < pieces_.size(); ++k) {
    const int edits = edits_by_piece[k], perfect = pieces_[k].length * reward_;
    // An alignment that starts or ends in the piece can leave out a letter in place of an edit.
    const int partly = perfect - std::min(edits * reward_, losses_[edits]);
    best = std::max(best, open + partly);
    open = std::max(partly, open + perfect - losses_[edits]);
  }
  return best;
}

void ScoreBound::rule_out(int score, std::span<SubjectBand> bands) const {
  std::vector<const SubjectBand*> open;
  for (const SubjectBand& band : bands) open.push_back(&band);
  // Bands that share a vector all take as long as the widest of them.
  std::ranges::stable_sort(open, {}, [](const SubjectBand* band) {
    return (band->diagonals.end - band->diagonals.begin) / kChunk;
  });
  // A piece that has not been tried counts as having no edits.
  std::vector<uint8_t> all_edits(bands.size() * pieces_.size()), edits(bands.size());
  std::vector<int> spare(bands.size(), length_ * reward_ - score);
  for (const int piece : order_) {
    count_edits(pieces_[piece], open, edits.data());
    size_t kept = 0;
    for (size_t k = 0; k < open.size(); ++k) {
      const size_t number = open[k] - bands.data();
      const auto own = std::span(all_edits).subspan(number * pieces_.size(), pieces_.size());
      own[piece] = edits[k];
      bands[number].ruled_out = (spare[number] -= losses_[edits[k]]) < 0 && best_score(own) < score;
      if (!bands[number].ruled_out) open[kept++] = open[k];
    }
    open.resize(kept);
  }
}

}  // namespace kinseq::nucleotide
