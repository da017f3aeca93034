#include "nucleotide/dictionary.h"

#include <algorithm>
#include <utility>

#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

// Each part of a segment is counted and filed by one thread, and needs a counter for every word.
constexpr size_t kMostParts = 8;
constexpr size_t kLeastPartResidues = 1 << 22;
constexpr uint32_t kPollResidues = 1 << 20;
constexpr size_t kBatch = 512;

// A window with ambiguous letters is filed under each of its readings, up to this many.
constexpr int kMostReadings = 8;

// The ambiguous letters that get every reading, nearest the word's middle first. The rest read as
// A. No seed lies on two adjacent ones, which leaves out the runs of N in assemblies.
uint32_t letters_to_expand(uint32_t ambiguous, auto&& set_at) {
  const uint32_t isolated = ambiguous & ~(ambiguous << 1 | ambiguous >> 1);
  uint32_t chosen = 0;
  for (int step = 0, readings = 1; isolated && step < kWindowBases; ++step) {
    const int position = kWindowBases / 2 + (step % 2 ? -(step + 1) / 2 : step / 2);
    if (!(isolated >> position & 1)) continue;
    if ((readings *= std::popcount<uint8_t>(set_at(position))) > kMostReadings) break;
    chosen |= 1u << position;
  }
  return chosen;
}

// Calls visit(position, window) for the sampled words that start in [begin, end) of a sequence.
// Bases past the sequence's ends read as A, never as its neighbour's.
template <class Visit>
void visit_sequence(Residues sequence, int64_t begin, int64_t end, Visit&& visit) {
  constexpr int kWindowsPerLoad = (64 - kWindowBases) / kStride + 1;
  const simd::Table32 number_of(reinterpret_cast<const int8_t*>(kBaseNumbers.data()));
  end = std::min<int64_t>(end, std::ssize(sequence) - kPivot - 1);
  for (int64_t start = (begin + kStride - 1) / kStride * kStride; start < end;
       start += kWindowsPerLoad * kStride) {
    const int64_t first = start - kFlankBases;
    const uint64_t inside = ~lowest_bits(std::max<int64_t>(-first, 0)) &
                            lowest_bits(std::min<int64_t>(sequence.size() - first, 64));
    const auto plane = [&](int8_t bit) {
      return inside & bits_where([&](int at) {
               return number_of[simd::load(sequence.data() + first + at)] & bit;
             });
    };
    const uint64_t low = plane(1), high = plane(2), all_ambiguous = plane(kNoBase);
    const auto window_at = [&](int shift) {
      return Window{uint32_t(low >> shift), uint32_t(high >> shift)};
    };
    if (!all_ambiguous && start + kWindowsPerLoad * kStride <= end) [[likely]] {
#pragma GCC unroll 16
      for (int k = 0; k < kWindowsPerLoad; ++k) visit(start + k * kStride, window_at(k * kStride));
      continue;
    }
    for (int shift = 0; shift < kWindowsPerLoad * kStride && start + shift < end;
         shift += kStride) {
      const uint32_t ambiguous = all_ambiguous >> shift & lowest_bits(kWindowBases);
      const auto set_at = [&](int at) { return kBaseSets[sequence[first + shift + at]]; };
      const uint32_t expanded = letters_to_expand(ambiguous, set_at);
      if ((ambiguous & ~expanded) >> (kFlankBases + kPivot) & 3) continue;
      window_at(shift).expand(expanded, set_at,
                              [&](Window reading) { visit(start + shift, reading); });
    }
  }
}

// The same for the words that start in [begin, end) of a segment's residues.
template <class Visit>
void visit_words(Residues residues, std::span<const uint32_t> starts, size_t begin, size_t end,
                 const Control& control, Visit&& visit) {
  begin = std::max<size_t>(begin, starts.front());
  end = std::min<size_t>(end, starts.back());
  auto next_start = std::ranges::upper_bound(starts, begin);
  while (begin < end) {
    control.throw_if_cancelled();
    const uint32_t start = next_start[-1];
    const size_t stop = std::min<size_t>({end, *next_start, begin + kPollResidues});
    visit_sequence(residues.subspan(start, *next_start - start - 1), begin - start, stop - start,
                   [&](int64_t at, Window window) { visit(start + at, window); });
    begin = stop;
    next_start += begin == *next_start;
  }
}

// Fills in the buckets, and turns each part's counts into where it files its next posting.
void lay_out(std::vector<std::vector<uint32_t>>& counts, const Dictionary& wanted,
             DictionaryArrays<Owned>& dictionary) {
  dictionary.occupied.resize(kWords / 64);
  dictionary.offsets.push_back(0);
  uint32_t total = 0;
  for (uint32_t element = 0, number = 0; element < kWords / 64; ++element) {
    dictionary.ranks.push_back(dictionary.offsets.size() - 1);
    for (uint64_t bits = wanted.occupied[element]; bits; bits &= bits - 1, ++number) {
      for (auto& part : counts) total += std::exchange(part[number], total);
      if (total == dictionary.offsets.back()) continue;
      dictionary.occupied[element] |= bits & -bits;
      dictionary.offsets.push_back(total);
    }
  }
  dictionary.positions.resize(total);
  dictionary.contexts.resize(total + kSpareContexts);
}

}  // namespace

DictionaryArrays<Owned> build_dictionary(Residues residues, std::span<const uint32_t> starts,
                                         WordSet words, Control& control) {
  // The wanted words are numbered as a dictionary's buckets are, so that few need few counters.
  std::vector<uint32_t> ranks{0};
  for (const uint64_t bits : words) ranks.push_back(ranks.back() + std::popcount(bits));
  const Dictionary wanted{words, ranks, {}, {}, {}};
  const size_t parts = std::clamp<size_t>(residues.size() / kLeastPartResidues, 1, kMostParts);
  std::vector<std::vector<uint32_t>> counts(parts, std::vector<uint32_t>(ranks.back()));
  const auto for_each_word = [&](auto&& visit) {
    parallel_for(control, parts, [&](size_t part) {
      // Words are tested without a branch, and those that pass wait here to be filed.
      struct Found {
        uint32_t at;
        Window window;
      } batch[kBatch], *next = batch;
      const auto file = [&, counters = counts[part].data()](const Found* end) {
        for (const Found* each = batch; each < end; ++each) {
          visit(counters[wanted.bucket(each->window.word())], each->at, each->window);
        }
      };
      visit_words(residues, starts, residues.size() * part / parts,
                  residues.size() * (part + 1) / parts, control, [&](uint32_t at, Window window) {
                    *next = {at, window};
                    if ((next += wanted.holds(window.word())) == batch + kBatch) [[unlikely]] {
                      file(std::exchange(next, batch));
                    }
                  });
      file(next);
    });
  };
  for_each_word([](uint32_t& count, uint32_t, Window) { ++count; });
  DictionaryArrays<Owned> dictionary;
  lay_out(counts, wanted, dictionary);
  for_each_word([&](uint32_t& next, uint32_t position, Window window) {
    dictionary.positions[next] = position;
    dictionary.contexts[next++] = window.context();
  });
  return dictionary;
}

}  // namespace kinseq::nucleotide
