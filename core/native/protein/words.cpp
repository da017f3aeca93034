#include "protein/words.h"

#include <cstring>
#include <memory>

namespace kinseq::protein {
namespace {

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
  } entries[kLetters + 1];

  RankedLetters() = default;
  // A letter's rank is the number of higher keys, which needs no branch.
  explicit RankedLetters(const int8_t* row) {
    int16_t keys[32];
    std::ranges::fill(keys, INT16_MIN);
    for (int k = 0; k < kLetters; ++k) {
      keys[k] = (4 * row[code_of(kWordLetters[k])] + kCommonness[k]) * 32 + k;
    }
    for (int16_t k = 0; k < kLetters; ++k) {
      int16_t rank = 0;
      for (const int16_t key : keys) rank += key > keys[k];
      entries[rank] = {int16_t(keys[k] >> 5), row[code_of(kWordLetters[k])], k};
    }
    entries[kLetters] = {-10000, 0, 0};
  }
};

// A query's rows are the matrix's, each shifted by its local bias, so few of them differ.
class RankedRows {
 public:
  const RankedLetters& operator[](const int8_t* row) {
    Key key;
    std::memcpy(key.data(), row, kCodes);
    uint64_t hash = 0;
    for (const uint64_t part : key) hash = (hash + part) * 0x9e3779b97f4a7c15;
    Slot& slot = slots_[hash >> (64 - kBits)];
    if (!slot.filled || slot.key != key) slot = {true, key, RankedLetters(row)};
    return slot.ranked;
  }

 private:
  static constexpr int kBits = 9;
  using Key = std::array<uint64_t, kCodes / 8>;
  struct Slot {
    bool filled;
    Key key;
    RankedLetters ranked;
  };
  std::array<Slot, 1 << kBits> slots_{};
};

// The arrays are by how many letters of the word are still to come.
struct Neighbours {
  const RankedLetters* letters[kLongestWord];
  int needed[kLongestWord];  // the merit that the letters so far need, if the rest are the best
  int context_threshold;
  uint16_t window;
  std::vector<Word>& words;

  template <int Letters>
  void list(uint32_t code = 0, int merit = 0, int score = 0) {
    if constexpr (Letters == 0) {
      words.push_back({code, int16_t(context_threshold - score), window});
    } else {
      constexpr int kRest = Letters - 1;
      for (auto* next = letters[kRest]->entries; merit + next->merit >= needed[kRest]; ++next) {
        list<kRest>(code * kLetters + next->letter, merit + next->merit, score + next->score);
      }
    }
  }
};

}  // namespace

void list_words(const Profile& query, const WordShape& shape, int begin, int end,
                Thresholds thresholds, int first_window, std::vector<Word>& words) {
  thread_local const auto known = std::make_unique<RankedRows>();
  const int first_ranked = begin + shape.first();
  std::vector<RankedLetters> ranked;
  ranked.reserve(end + shape.last() - first_ranked);
  for (int row = first_ranked; row < end + shape.last(); ++row)
    ranked.push_back((*known)[query.row(row)]);

  std::vector<int32_t> own_words;
  own_words.reserve(end - begin);
  const int last_row = std::min(end, query.length() - shape.last());
  for (int row = std::max(begin, -shape.first()); row < last_row; ++row) {
    const int32_t own_word = shape.word_at(query.codes() + row);
    if (!query.seedable(row) || std::ranges::count(own_words, own_word) >= kMostRepeats) continue;
    if (own_word >= 0) own_words.push_back(own_word);
    Neighbours neighbours{{}, {}, thresholds.context, uint16_t(first_window + row - begin), words};
    int best = 0, own = 0, own_merit = 0;
    for (int rest = 0; rest < shape.length; ++rest) {
      const int at = row + shape.offsets[shape.length - 1 - rest];
      neighbours.letters[rest] = &ranked[at - first_ranked];
      neighbours.needed[rest] = -best;
      best += neighbours.letters[rest]->entries[0].merit;
      own_merit += kCommonness[std::max<int>(0, kLetterOfCode[query.codes()[at]])];
      own += query.row(at)[query.codes()[at]];
    }
    const int least = std::max(thresholds.word, best - thresholds.most_below_best);
    for (int& needed : neighbours.needed) needed += least;
    shape.length == 3   ? neighbours.list<3>()
    : shape.length == 4 ? neighbours.list<4>()
                        : neighbours.list<5>();
    if (4 * own + own_merit < least && own_word >= 0) neighbours.list<0>(own_word, own_merit, own);
  }
}

}  // namespace kinseq::protein
