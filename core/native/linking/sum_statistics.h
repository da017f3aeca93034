// Sum statistics (Karlin and Altschul, 1993): alignments of one pair that lie in a consistent
// order share the E-value of their summed scores. Sets are chosen as BLAST+ chooses them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "common/control.h"

namespace kinseq {

// Field for field PIECE of kinseq/search/linking.py. Positions count scored residues from 0 along
// the aligned strand, ends excluded. Lengths are less the length adjustment.
struct Piece {
  int64_t group;  // a subject and a pair of strands; only pieces of one group can be linked
  double score;
  double nats;    // λ × score - ln K
  double evalue;  // in, where gapped and merged: that of the piece alone; out: that of its set
  double search_space, query_length, subject_length;
  double near_cutoff, far_cutoff;  // where chained: the score that a piece must pass to join
  int32_t query_start, query_end, subject_start, subject_end;
  int64_t linked;  // out: the size of its set
};

// Pieces of a group are adjacent, best first. Only this many of them are linked, to bound the work.
inline constexpr size_t kMostLinked = 50'000;

// The most residues between two neighbours in a set.
struct LongestGaps {
  int query, subject;
};

// Returns whether a group had more pieces than that. With `gaps`, close neighbours are merged
// greedily. Without, the best chains are taken out in turn, whatever their pieces' distances.
bool link(std::span<Piece> pieces, bool gapped, std::optional<LongestGaps> gaps, Control& control);

// The chance that the best `count` normalised scores of a random pair add up to `sum` or more.
double sum_tail(int count, double sum);

}  // namespace kinseq
