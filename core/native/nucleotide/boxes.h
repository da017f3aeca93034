// The rectangles that alignments span in the table of a query against a subject.
#pragma once

#include <cstdlib>
#include <span>
#include <unordered_map>
#include <vector>

#include "common/path.h"

namespace kinseq::nucleotide {

inline bool same_start(const Path& a, const Path& b) {
  return a.query_begin == b.query_begin && a.subject_begin == b.subject_begin;
}

inline bool same_end(const Path& a, const Path& b) {
  return a.query_end == b.query_end && a.subject_end == b.subject_end;
}

inline bool spans(const Path& path, int query_at, int subject_at) {
  return path.query_begin <= query_at && query_at <= path.query_end &&
         path.subject_begin <= subject_at && subject_at <= path.subject_end;
}

inline bool contains(const Path& outer, const Path& inner) {
  return spans(outer, inner.query_begin, inner.subject_begin) &&
         spans(outer, inner.query_end, inner.subject_end);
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

// Finds, among the many alignments on a long subject, those that may reach a position.
class SubjectBins {
 public:
  void add(const Path& path, int number) {
    for (int bin = path.subject_begin / kWidth; bin <= path.subject_end / kWidth; ++bin) {
      bins_[bin].push_back(number);
    }
  }

  std::span<const int> near(int subject_at) const {
    const auto found = bins_.find(subject_at / kWidth);
    return found == bins_.end() ? std::span<const int>() : found->second;
  }

 private:
  static constexpr int kWidth = 4096;
  std::unordered_map<int, std::vector<int>> bins_;
};

}  // namespace kinseq::nucleotide
