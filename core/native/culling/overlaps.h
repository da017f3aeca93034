// BLAST's filters that drop an alignment because better ones lie on the same part of the query.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/control.h"

namespace kinseq::culling {

// An alignment's range of the query, 0-based and half-open. Field for field QUERY_RANGE of
// kinseq/search/culling.py. Those of a group are adjacent, in falling order of score, and only they
// compete.
struct QueryRange {
  int64_t group, begin, end, score;
  double evalue;

  int64_t length() const { return end - begin; }
};

// Each function takes the ranges in turn. A new one is compared with those still kept, and either
// side is dropped once `limit` others have beaten it. The result is 1 for each range that is kept.
using Kept = std::vector<uint8_t>;

// A range is beaten by one with a higher score that holds it. That is transitive, so the result
// is the same in whatever portions and order the ranges are compared.
Kept not_enveloped(std::span<const QueryRange> ranges, int limit, const Control& control);

// -culling_limit. A range is beaten by one that covers half of it and is better, where a relative
// difference in score counts three times as much as one in length. Of equals, the earlier wins.
Kept not_dominated(std::span<const QueryRange> ranges, int limit, const Control& control);

// The Best-Hit algorithm. A range is beaten by one that holds it, once widened on both sides by the
// share `overhang` of its length, if that has no higher E-value and, less the share `score_edge`,
// a higher score per letter. With no overhang this is transitive.
Kept best_hits(std::span<const QueryRange> ranges, double overhang, double score_edge,
               const Control& control);

// -subject_besthit. A range is beaten by an earlier one that holds all but `slack` of each end.
Kept not_within_earlier(std::span<const QueryRange> ranges, int slack, const Control& control);

}  // namespace kinseq::culling
