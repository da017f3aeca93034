#include "nucleotide/dictionary.h"

#include <algorithm>
#include <utility>

namespace kinseq::nucleotide {
namespace {

// Each part of a segment is counted and filed by one thread, and needs a counter for every word.
constexpr size_t kMostParts = 8;
constexpr size_t kLeastPartResidues = 1 << 22;
constexpr uint32_t kPollResidues = 1 << 20;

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
  const int64_t length = sequence.size();
  int64_t start = (begin + kStride - 1) / kStride * kStride;
  int64_t next = start - kFlankBases;
  Window window;
  uint32_t ambiguous = 0;
  const auto push_next = [&] {
    const uint8_t base = uint64_t(next) < sequence.size() ? base_number(sequence[next]) : 0;
    window.push(base);
    ambiguous = ambiguous >> 1 | uint32_t(base / kNoBase) << (kWindowBases - 1);
    ++next;
  };
  while (next < start + kWordBases + kFlankBases - kStride) push_next();
  for (end = std::min(end, length - kPivot - 1); start < end; start += kStride) {
    for (int k = 0; k < kStride; ++k) push_next();
    if (!ambiguous) [[likely]] {
      visit(start, window);
      continue;
    }
    const auto set_at = [&](int at) { return kBaseSets[sequence[start - kFlankBases + at]]; };
    const uint32_t expanded = letters_to_expand(ambiguous, set_at);
    if ((ambiguous & ~expanded) >> (kFlankBases + kPivot) & 3) continue;
    window.expand(expanded, set_at, [&](Window reading) { visit(start, reading); });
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
void lay_out(std::vector<std::vector<uint32_t>>& counts, DictionaryArrays<Owned>& dictionary) {
  dictionary.occupied.resize(kWords / 64);
  dictionary.offsets.push_back(0);
  uint32_t total = 0;
  for (uint32_t word = 0; word < kWords; ++word) {
    if (word % 64 == 0) dictionary.ranks.push_back(dictionary.offsets.size() - 1);
    for (auto& part : counts) total += std::exchange(part[word], total);
    if (total > dictionary.offsets.back()) {
      dictionary.occupied[word / 64] |= 1ull << word % 64;
      dictionary.offsets.push_back(total);
    }
  }
  dictionary.positions.resize(total);
  dictionary.contexts.resize(total + kSpareContexts);
}

}  // namespace

DictionaryArrays<Owned> build_dictionary(Residues residues, std::span<const uint32_t> starts,
                                         Control& control) {
  const size_t parts = std::clamp<size_t>(residues.size() / kLeastPartResidues, 1, kMostParts);
  std::vector<std::vector<uint32_t>> counts(parts, std::vector<uint32_t>(kWords));
  const auto for_each_word = [&](auto&& visit) {
    parallel_for(control, parts, [&](size_t part) {
      uint32_t* counters = counts[part].data();
      visit_words(residues, starts, residues.size() * part / parts,
                  residues.size() * (part + 1) / parts, control,
                  [&](uint32_t at, Window window) { visit(counters[window.word()], at, window); });
    });
  };
  for_each_word([](uint32_t& count, uint32_t, Window) { ++count; });
  DictionaryArrays<Owned> dictionary;
  lay_out(counts, dictionary);
  for_each_word([&](uint32_t& next, uint32_t position, Window window) {
    dictionary.positions[next] = position;
    dictionary.contexts[next++] = window.context();
  });
  return dictionary;
}

}  // namespace kinseq::nucleotide
