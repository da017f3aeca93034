// Fills many rows at once, for affine gaps and no floor at 0: several times faster than by rows.
//
// The strip's rows are striped over 32-bit lanes as in striped.h. Cell (i, j) holds its score plus
// (i + j) × extend, which makes extending a gap free:
//
//   H(i, j) = max(H(i-1, j-1) + pair(i, j) + 2 × extend, V(i, j), W(i, j))
//   V(i, j) = max(V(i-1, j), H(i-1, j) - open)
//   W(i, j) = max(W(i, j-1), H(i, j-1) - open)
#pragma once

#include <span>

#include "align/problem.h"

namespace kinseq::align {

inline constexpr int kStripUnit = 16;  // a strip's height is a multiple of this

// Takes H of row `top` and V of the row after it down to row `bottom`, in place. It fills the
// whole rectangle around the band. Where a's end is free, the last column may improve `best`.
void fill_strip(const Problem& problem, int top, int bottom, std::span<int32_t> h,
                std::span<int32_t> v, Best& best);

}  // namespace kinseq::align
