// Banded Smith-Waterman around seeds, scores only, one seed in each 8-bit lane.
#pragma once

#include "common/query_rows.h"
#include "protein/profile.h"

namespace kinseq::protein {

struct Band {
  int width;  // diagonals, from the seed's less width / 2
  int reach;  // query rows added on either side of the seeds' own
  GapCosts gaps;
  int threshold;  // a seed is kept from this score up
  int enough;     // and from this one up it is not scored again
};

// `seeds` lie in the query rows [begin, end), in the order of their rows on each diagonal. Each is
// scored as the best local alignment with its own subject inside the band, saturating at 255. Seeds
// on one diagonal of one subject become the best of them.
void filter_banded(const Profile& query, int begin, int end, Residues residues, const Band& band,
                   std::vector<Seed>& seeds);

}  // namespace kinseq::protein
