#include "protein/words.h"

#include <functional>

#include "protein/dictionary.h"

namespace kinseq::protein {
namespace {

// Bounds the work for windows of rare residues, whose neighbours are many and seldom occur.
constexpr int kMostBelowBest = 4 * 24;
// Bounds the work for tandem repeats, which would meet the same postings again and again.
constexpr int kMostRepeats = 2;

// By letter, in quarter points: 3/4 of ln(20 × its frequency in Swiss-Prot) / λ. A look-up costs
// about the same however few postings it brings, so common words repay it at a lower score.
constexpr int8_t kCommonness[kLetters] = {5, -12, 1, 3, 3,  -7, -2, -1, -2, 3,
                                          1, -14, 2, 6, -2, 1,  3,  -7, -5, 1};

// A row's letters from the highest merit down, ending with one that no threshold admits.
struct RankedLetters {
  struct Entry {
    int16_t merit, score, letter;
    auto operator<=>(const Entry&) const = default;
  } entries[kLetters + 1];

  explicit RankedLetters(const int8_t* row) {
    for (int16_t k = 0; k < kLetters; ++k) {
      const int16_t score = row[code_of(kWordLetters[k])];
      entries[k] = {int16_t(4 * score + kCommonness[k]), score, k};
    }
    std::sort(entries, entries + kLetters, std::greater());
    entries[kLetters] = {-10000, 0, 0};
  }
};

struct Neighbours {
  const RankedLetters* letters[kWordLength];
  int needed[kWordLength];  // the merit that the letters so far need, if the rest are the best
  int context_threshold;
  uint16_t window;
  std::vector<Word>& words;

  template <int Depth = 0>
  void list(uint32_t code = 0, int merit = 0, int score = 0) {
    if constexpr (Depth == kWordLength) {
      words.push_back({code, int16_t(context_threshold - score), window});
    } else {
      for (auto* next = letters[Depth]->entries; merit + next->merit >= needed[Depth]; ++next) {
        list<Depth + 1>(code * kLetters + next->letter, merit + next->merit, score + next->score);
      }
    }
  }
};

}  // namespace

void list_words(const Profile& query, int begin, int end, Thresholds thresholds, int first_window,
                std::vector<Word>& words) {
  constexpr int kReach = kWordOffsets.back();
  std::vector<RankedLetters> ranked;
  for (int row = begin - kReach; row < end + kReach; ++row) ranked.emplace_back(query.row(row));

  std::vector<int32_t> own_words;
  for (int row = std::max(begin, kReach); row < std::min(end, query.length() - kReach); ++row) {
    const int32_t own_word = word_at(query.codes() + row);
    if (!query.seedable(row) || std::ranges::count(own_words, own_word) >= kMostRepeats) continue;
    if (own_word >= 0) own_words.push_back(own_word);
    Neighbours neighbours{{}, {}, thresholds.context, uint16_t(first_window + row - begin), words};
    int best = 0, own = 0, own_merit = 0;
    for (int k = kWordLength - 1; k >= 0; --k) {
      const int at = row + kWordOffsets[k];
      neighbours.letters[k] = &ranked[at - begin + kReach];
      neighbours.needed[k] = -best;
      best += neighbours.letters[k]->entries[0].merit;
      own_merit += kCommonness[std::max<int>(0, kLetterOfCode[query.codes()[at]])];
      own += query.row(at)[query.codes()[at]];
    }
    const int least = std::max(thresholds.word, best - kMostBelowBest);
    for (int& needed : neighbours.needed) needed += least;
    neighbours.list();
    if (4 * own + own_merit < least && own_word >= 0)
      neighbours.list<kWordLength>(own_word, own_merit, own);
  }
}

}  // namespace kinseq::protein
