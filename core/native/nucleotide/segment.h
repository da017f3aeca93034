// The part of a database that the search reads at one time.
#pragma once

#include <algorithm>
#include <span>

#include "nucleotide/dictionary.h"

namespace kinseq::nucleotide {

struct Segment {
  Residues residues;
  std::span<const uint32_t> starts;
  std::span<const bool> excluded;  // empty if no sequence is
  Dictionary dictionary;

  size_t size() const { return starts.size() - 1; }
  Residues sequence(size_t number) const {
    return residues.subspan(starts[number], starts[number + 1] - starts[number] - 1);
  }
  // The number of the sequence that holds a position of `residues`. It is quickest to find if it is
  // not far past `earliest`.
  size_t sequence_at(uint32_t position, size_t earliest = 0) const {
    size_t reach = 1;
    while (earliest + reach < size() && starts[earliest + reach] <= position) reach *= 4;
    const auto near = starts.subspan(earliest, std::min(reach, size() - earliest));
    return std::ranges::upper_bound(near, position) - near.begin() + earliest - 1;
  }
  bool searches(size_t number) const { return excluded.empty() || !excluded[number]; }
};

}  // namespace kinseq::nucleotide
