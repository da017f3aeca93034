// The rectangles that alignments span in the table of a query against a subject.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>
#include <vector>

#include "common/path.h"

namespace kinseq::nucleotide {

inline bool overlap(const Path& a, const Path& b) {
  return a.query_begin < b.query_end && b.query_begin < a.query_end &&
         a.subject_begin < b.subject_end && b.subject_begin < a.subject_end;
}

inline bool covers_half(const Path& a, const Path& b) {
  const int query = std::min(a.query_end, b.query_end) - std::max(a.query_begin, b.query_begin);
  const int subject =
      std::min(a.subject_end, b.subject_end) - std::max(a.subject_begin, b.subject_begin);
  return query > (b.query_end - b.query_begin) / 2 &&
         subject > (b.subject_end - b.subject_begin) / 2;
}

// BLAST's rule for a redundant alignment: inside a better one, and starting or ending within
// `separation` diagonals of where that one does. Further off, it is a repeat in its own right.
inline bool shadows(const Path& outer, const Path& inner, int separation) {
  const auto close = [&](int query_shift, int subject_shift) {
    return std::abs(int64_t(query_shift) - subject_shift) < separation;
  };
  return contains(outer, inner) &&
         (close(inner.query_begin - outer.query_begin, inner.subject_begin - outer.subject_begin) ||
          close(inner.query_end - outer.query_end, inner.subject_end - outer.subject_end));
}

// Finds, among the many alignments of a pair, those that may span a cell. They are filed by their
// positions along the longer sequence.
class PathBins {
 public:
  // `expected` is roughly how many paths will be added.
  PathBins(size_t query_length, size_t subject_length, size_t expected)
      : by_query_(query_length > subject_length),
        slots_(std::bit_ceil(
            std::min(8 * expected, std::max(query_length, subject_length) / kWidth + 1))) {}

  void add(const Path& path, int number) {
    if (links_.empty()) lasts_.resize(slots_, -1), links_.reserve(kUsualLinks);
    const size_t first = (by_query_ ? path.query_begin : path.subject_begin) / kWidth;
    const size_t last = (by_query_ ? path.query_end : path.subject_end) / kWidth;
    for (size_t bin = first; bin <= last && bin < first + slots_; ++bin) {
      links_.push_back({number, std::exchange(lasts_[bin & (slots_ - 1)], links_.size())});
    }
  }

  // Calls test(number) for paths near the cell, the latest first, until that returns true.
  bool any_near(int query_at, int subject_at, auto&& test) const {
    if (links_.empty()) return false;
    const size_t bin = (by_query_ ? query_at : subject_at) / kWidth;
    for (int link = lasts_[bin & (slots_ - 1)]; link >= 0; link = links_[link].previous) {
      if (test(links_[link].number)) return true;
    }
    return false;
  }

 private:
  static constexpr int kWidth = 1024, kUsualLinks = 4;
  struct Link {
    int number, previous;
  };

  bool by_query_;
  size_t slots_;
  std::vector<int> lasts_;  // each bin's last link; distant bins share an element
  std::vector<Link> links_;
};

}  // namespace kinseq::nucleotide
