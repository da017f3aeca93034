// The rectangles that alignments span in the table of a query against a subject.
#pragma once

#include <cstdlib>
#include <memory_resource>
#include <span>
#include <unordered_map>
#include <vector>

#include "common/path.h"

namespace kinseq::nucleotide {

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
  explicit SubjectBins(std::pmr::memory_resource* memory = std::pmr::get_default_resource())
      : bins_(memory) {}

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
  std::pmr::unordered_map<int, std::pmr::vector<int>> bins_;
};

}  // namespace kinseq::nucleotide
