// Finds long tandem repeats, whose seeds grow as the product of their lengths in two sequences.
#pragma once

#include <algorithm>
#include <atomic>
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
  // Chains are kept in a hash table, where they can displace one another. So stretches of a
  // segment must all use the same `slot_bits`, though a short query needs fewer.
  static constexpr int kMostSlotBits = 15;
  TandemRepeats(Residues codes, int copies, int slot_bits = kMostSlotBits)
      : codes_(codes), copies_(copies), slot_bits_(std::min(slot_bits, kMostSlotBits)) {}

  bool is_deep(size_t position) const {
    if (!is_marked_.load(std::memory_order_acquire))
      std::call_once(marking_, [&] { mark(), is_marked_ = true; });
    return position < deep_.size() && deep_[position];
  }

 private:
  void mark() const;

  Residues codes_;
  int copies_, slot_bits_;
  mutable std::once_flag marking_;
  mutable std::atomic<bool> is_marked_ = false;  // quicker to test than `marking_`
  mutable std::vector<bool> deep_;
};

}  // namespace kinseq::nucleotide
