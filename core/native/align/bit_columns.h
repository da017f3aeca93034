// Myers's bit-parallel columns of the edit distance table D, 64 rows to a word.
//
// Only the words that a band touches are filled. Cells beyond it are taken to be reached by
// straight steps, so every value is the cost of some path, and exact if a best one is in the band.
#pragma once

#include <array>
#include <bit>
#include <vector>

#include "align/problem.h"
#include "common/control.h"

namespace kinseq::align {

class BitColumns {
 public:
  // What a traceback needs of one word.
  struct Steps {
    uint64_t same_as_diagonal;  // D(i, j) = D(i-1, j-1)
    uint64_t rises;             // D(i, j) = D(i-1, j) + 1
  };

  // Takes the letters, direction and band of a problem that has at least one row.
  explicit BitColumns(const Problem& problem)
      : problem_(problem), words_((problem.rows() + 63) / 64), column_(words_), matches_(words_) {
    for (int i = 1; i <= problem.rows(); ++i) {
      size_t& offset = offsets_[problem.letter_of_row(i)];
      if (offset == 0) offset = matches_.size(), matches_.resize(offset + words_);
      matches_[offset + (i - 1) / 64] |= uint64_t{1} << (i - 1) % 64;
    }
  }

  int first_word(int j) const { return std::max(0, j - problem_.band.high - 1) / 64; }
  int last_word(int j) const { return (std::min(problem_.rows(), j - problem_.band.low) - 1) / 64; }
  static int words_per_column(const Problem& problem) {
    return std::min(problem.rows(), problem.band.high - problem.band.low) / 64 + 2;
  }

  // Fills columns 1 to `last`, calling keep(j, word less the column's first, steps).
  template <class Keep>
  void fill(int last, Control& control, Keep keep) {
    Word* const column = column_.data();
    for (int j = 1; j <= last; ++j) {
      if (j % 256 == 0) control.throw_if_cancelled();
      if (first_word(j) > first_) above_ += column[first_++].change();
      ++above_;
      const uint64_t* const matches = &matches_[offsets_[problem_.letter_of_column(j)]];
      uint64_t rises_in = 1, falls_in = 0;  // along the row above the word
      for (int first = first_, w = first, end = last_word(j); w <= end; ++w) {
        const auto [rises, falls] = column[w];
        const uint64_t free = matches[w] | falls | falls_in;
        const uint64_t same = (((free & rises) + rises) ^ rises) | free;
        const uint64_t row_rises = falls | ~(same | rises), row_falls = same & rises;
        const uint64_t rises_above = row_rises << 1 | rises_in;
        const uint64_t falls_above = row_falls << 1 | falls_in;
        rises_in = row_rises >> 63, falls_in = row_falls >> 63;
        column[w] = {falls_above | ~(same | rises_above), same & rises_above};
        keep(j, w - first, Steps{same, column[w].rises});
      }
    }
  }

  // After filling up to column j, its values from row `first` to row `last`, both in the band.
  std::vector<int> values(int first, int last) const {
    int i = 64 * first_, value = above_;
    for (; i + 64 <= first; i += 64) value += column_[i / 64].change();
    std::vector<int> found;
    for (; i < last; ++i) {
      if (i >= first) found.push_back(value);
      const Word& word = column_[i / 64];
      value +=
          static_cast<int>(word.rises >> i % 64 & 1) - static_cast<int>(word.falls >> i % 64 & 1);
    }
    found.push_back(value);
    return found;
  }

 private:
  // Where D(i, j) is one more or one less than D(i-1, j).
  struct Word {
    uint64_t rises = ~uint64_t{0}, falls = 0;
    int change() const { return std::popcount(rises) - std::popcount(falls); }
  };

  const Problem problem_;
  const size_t words_;
  std::vector<Word> column_;
  std::vector<uint64_t> matches_;      // for each letter, the rows that hold it
  std::array<size_t, 256> offsets_{};  // into matches_; 0 for a letter that no row holds
  int first_ = 0;                      // the first word still in the band
  int above_ = 0;                      // D in the row above that word
};

}  // namespace kinseq::align
