// Finds long tandem repeats, whose seeds grow as the product of their lengths in two sequences.
#pragma once

#include <atomic>
#include <limits>
#include <mutex>
#include <vector>

#include "common/residues.h"

namespace kinseq::nucleotide {

// The longest repeat unit that is recognised.
inline constexpr int kLongestRepeatUnit = 4096;
// A repeat is a chain of equal words of this length, each within a unit of the one before.
inline constexpr int kRepeatWordBases = 12;

// Says which positions lie deeper than `copies` copies into a tandem repeat. Few searches ever
// ask, so the sequence is read at the first question. Chains end at separators. Thread-safe.
class TandemRepeats {
 public:
  // Stretches of a segment must all be read alike, so they give no `query_length`.
  TandemRepeats(Residues codes, int copies, int query_length = std::numeric_limits<int>::max())
      : codes_(codes), copies_(copies), query_length_(query_length) {}

  bool is_deep(size_t position) const {
    if (!is_marked_.load(std::memory_order_acquire))
      std::call_once(marking_, [&] { mark(), is_marked_ = true; });
    return position < deep_.size() && deep_[position];
  }

 private:
  void mark() const;

  Residues codes_;
  int copies_, query_length_;
  mutable std::once_flag marking_;
  mutable std::atomic<bool> is_marked_ = false;  // quicker to test than `marking_`
  mutable std::vector<bool> deep_;
};

}  // namespace kinseq::nucleotide
