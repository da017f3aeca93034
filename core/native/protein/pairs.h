// The pairs of a frame and a subject that a search looks into.
#pragma once

#include <string_view>
#include <unordered_map>

#include "protein/profile.h"

namespace kinseq::protein {

// The dtype PAIR in Python.
struct Pair {
  uint32_t frame, begin, length;

  Stretch subject() const { return {begin, length}; }
};

// `seeds` are in the order of their frames and positions.
inline std::span<const Seed> seeds_in(Pair pair, std::span<const Seed> seeds) {
  const auto from = [&](uint32_t position) {
    const auto place = [](const Seed& seed) { return std::pair(seed.frame, seed.position); };
    return std::ranges::lower_bound(seeds, std::pair(pair.frame, position), {}, place);
  };
  return {from(pair.begin), from(pair.begin + pair.length)};
}

// For each pair, the first that has the same frame and residues. Such copies have the same
// alignments, and databases hold many strains. Pairs are in the order of their frames.
inline std::vector<uint32_t> first_copies(std::span<const Pair> pairs, Residues residues) {
  std::unordered_map<std::string_view, uint32_t> seen;
  std::vector<uint32_t> firsts;
  for (uint32_t k = 0; k < pairs.size(); ++k) {
    const Pair ahead = pairs[std::min<size_t>(k + 4, pairs.size() - 1)];
    for (uint32_t at = 0; at < std::min(ahead.length, 1024u); at += 64) {
      __builtin_prefetch(&residues[ahead.begin + at]);
    }
    if (k > 0 && pairs[k].frame != pairs[k - 1].frame) seen = {};
    const auto* letters = reinterpret_cast<const char*>(residues.data()) + pairs[k].begin;
    firsts.push_back(seen.try_emplace({letters, pairs[k].length}, k).first->second);
  }
  return firsts;
}

}  // namespace kinseq::protein
