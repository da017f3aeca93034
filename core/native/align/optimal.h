// Optimal paths for any Problem: from a full table, or in linear space.
#pragma once

#include "align/problem.h"
#include "common/control.h"
#include "common/path.h"

namespace kinseq::align {

// Up to this Problem::area(), a table is faster than dividing it.
inline constexpr int64_t kSmallArea = 1 << 20;

// The best score and the first cell where a path ends with it, in linear space.
// The sweep stops early on reaching `enough`.
Best best_end(const Problem& problem, Control& control, int enough = -kImpossible);

// The table by rows, with kImpossible outside the band.
std::vector<int32_t> filled_table(const Problem& problem, Control& control);

Path full_table_path(const Problem& problem, Control& control);

// Hirschberg's method as Myers and Miller extended it. Parts up to `table_area` use a table.
Path linear_space_path(const Problem& problem, Control& control, int64_t table_area = kSmallArea);

// The same, when the best score and its last cell are known.
Path linear_space_path_to(const Problem& problem, Best end, Control& control,
                          int64_t table_area = kSmallArea);

// Widens a band until no path outside it can score as much as the best one inside.
// It gives up at `largest_trial`, an area, with the narrowest band proved so far.
Band proved_band(const Problem& problem, Control& control, int64_t largest_trial = INT64_MAX);

// Waterman-Eggert: the best local paths that share no pair of positions, best first.
std::vector<Path> disjoint_local_paths(Problem problem, int minimum_score, int most,
                                       Control& control);

}  // namespace kinseq::align
