// Scores without gaps: around seeds, and along whole diagonals where there are no seeds.
#pragma once

#include "protein/frames.h"

namespace kinseq::protein {

inline constexpr int kUngappedReach = 32;

// Positions in the residues, by query row: those of row first_row + k are from all[starts[k]] up
// to all[starts[k + 1]].
struct Positions {
  const uint32_t* all;
  std::span<const size_t> starts;
  int first_row;
};

// Scores each position as the best run that starts at it plus the best that ends just before it,
// each of at most kUngappedReach residues, saturating at 255. Those that reach `threshold` are
// seeds.
std::vector<Seed> filter_ungapped(const Profile& query, Residues residues, Positions positions,
                                  int threshold);

// The middle of the best stretch of up to 11 residues in the diagonal's rows [begin, end). That is
// where BLAST+ starts a run's gapped extension.
int best_row(const Profile& query, const uint8_t* residues, int64_t diagonal, int begin, int end);

// Query rows and positions in the residues, half-open.
struct Rectangle {
  int64_t first_row, last_row, first_position, last_position;

  // Whether the rows [begin, end) of the diagonal lie within it.
  bool holds(int64_t diagonal, int begin, int end) const {
    return first_row <= begin && end <= last_row && first_position <= diagonal + begin &&
           diagonal + end <= last_position;
  }
};

// Adds a seed for each run in `area` that scores at least `threshold` (1 to 255). A run ends where
// it falls `x_drop` below its best; its seed lies in its best stretch. Only the diagonals
// [first, last) are scanned, and a run that lies within one of `skipped` gives no seed. `residues`
// are padded and separated as in a segment.
void scan_diagonals(const Frame& frame, Residues residues, Rectangle area, int threshold,
                    int x_drop, std::vector<Seed>& seeds, std::span<const Rectangle> skipped = {},
                    int64_t first = INT64_MIN, int64_t last = INT64_MAX);

}  // namespace kinseq::protein
