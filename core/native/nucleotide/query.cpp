#include "nucleotide/query.h"

#include <algorithm>

#include "common/alignments.h"
#include "common/simd.h"
#include "nucleotide/dictionary.h"

namespace kinseq::nucleotide {
namespace {

// The seeder looks up every word that a stretch of ambiguous letters may stand for.
constexpr int kMostWordsPerPosition = 64;

void clear_overly_ambiguous(Strand& strand, int from) {
  const uint8_t* codes = strand.codes.data();
  for (int start = from; start < strand.length; ++start) {
    if (!is_ambiguous(codes[start])) continue;
    const int end = std::min(start + kWordBases, strand.length);
    int words = 1;
    for (int at = start; at < end; ++at) words *= std::popcount<uint8_t>(kBaseSets[codes[at]]);
    for (int at = start; words > kMostWordsPerPosition && at < end; ++at) {
      if (is_ambiguous(codes[at])) strand.bases.data()[at] = 0;
    }
  }
}

// The code that is searched for each given code. A letter that is no nucleotide reads as N.
template <bool kMinus>
constexpr auto kSearchedCodes = table_of<int8_t>([](int code) {
  return !kBaseSets[code] ? code_of('N') : kMinus ? kComplements[code] : code;
});

}  // namespace

void mark_simple_sequence(std::span<uint8_t> marked, DustSettings settings,
                          const Control& control) {
  for (const auto [begin, end] : dust(marked, settings, control)) {
    for (int at = begin; at < end; ++at) marked[at] |= kMasked;
  }
}

Strand::Strand(Residues marked, bool minus, bool soft_masking, int repeat_copies)
    : minus(minus),
      length(marked.size()),
      codes(length, kSeparator),
      exact(length, kUnmatched),
      bases(length, 0),
      repeats(exact.view(), repeat_copies, length) {
  using simd::I8, simd::U8;
  if (minus) {
    std::ranges::reverse_copy(marked, codes.data());
  } else {
    std::ranges::copy(marked, codes.data());
  }
  const simd::Table32 searched((minus ? kSearchedCodes<true> : kSearchedCodes<false>).data());
  const simd::Table32 sets_of(kBaseSets.data());
  int first_ambiguous = length;
  for (int at = 0; at < length; at += simd::kBytes) {
    const U8 given = simd::load(codes.data() + at);
    const I8 inside = simd::lane_numbers<int8_t>() < int8_t(std::min(length - at, simd::kBytes));
    const I8 masked = given >= kMasked, hidden = soft_masking ? I8{} : masked;
    const U8 code =
        U8((hidden ? simd::splat<int8_t>(code_of('N')) : searched[given % kCodes]) & inside);
    const U8 sets = U8(sets_of[code]);
    const I8 ambiguous = (sets & (sets - 1)) != 0;
    simd::store(codes.data() + at, code);
    simd::store(exact.data() + at, (inside & ~ambiguous) ? code : simd::splat<uint8_t>(kUnmatched));
    simd::store(bases.data() + at, (sets & U8(~hidden)) | (sets << 4 & U8(~masked)));
    if (simd::any_greater(I8{}, ambiguous)) first_ambiguous = std::min(first_ambiguous, at);
  }
  has_ambiguous = first_ambiguous < length;
  clear_overly_ambiguous(*this, first_ambiguous);
}

}  // namespace kinseq::nucleotide
