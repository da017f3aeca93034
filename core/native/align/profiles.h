// The two hot loops of progressive alignment.
#pragma once

#include "align/local.h"

namespace kinseq::align {

// For each pair, the identical letters in its best local alignment: a square table.
std::vector<int32_t> count_identities(std::span<const Residues> sequences,
                                      const LocalScoring& scoring, Control& control);

// Counts of sequences at one column of an alignment. Gaps at a sequence's ends do not count.
struct ColumnCounts {
  double letters, letters_going_on;  // with a letter here; and in the column before too
  double gaps, gaps_going_on;        // the same for gaps
  double spanning;                   // with letters both up to here and after
};

struct Profile {
  std::span<const ColumnCounts> columns;  // from a column 0 of zeros
  const double* by_letter;                // letters × columns
};

// The global path with the best sum of pairs. Columns i and j score the sum over the letters of
// a.by_letter × b.by_letter. Each pair of sequences pays `gap_open` where one has a letter and the
// other a gap, unless the column before was the same (Altschul's quasi-natural gaps).
Path align_profiles(const Profile& a, const Profile& b, int letters, double gap_open,
                    Control& control);

}  // namespace kinseq::align
