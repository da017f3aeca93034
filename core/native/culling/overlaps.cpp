#include "culling/overlaps.h"

#include <algorithm>

namespace kinseq::culling {
namespace {

bool holds(const QueryRange& outer, const QueryRange& inner, int64_t margin) {
  return outer.begin - margin <= inner.begin && inner.end <= outer.end + margin;
}

// A range can beat only those whose middles lie within margin_of(range) of it. So the query is cut
// into bins, and each lists the kept ranges that reach it and those whose middles it holds.
void compete_in_group(std::span<const QueryRange> ranges, int limit, auto&& margin_of, auto&& beats,
                      const Control& control, Kept& kept) {
  int64_t total = 0, last = 0;
  for (const QueryRange& range : ranges) total += range.length(), last = std::max(last, range.end);
  const int64_t width = std::max(total, last) / std::ssize(ranges) + 1;
  const auto bin_of = [&](int64_t at) { return std::clamp<int64_t>(at, 0, last) / width; };
  std::vector<std::vector<int>> reaching(bin_of(last) + 1), centred(reaching.size());
  std::vector<int> lives(ranges.size(), limit);
  for (int k = 0; k < std::ssize(ranges); ++k) {
    control.throw_if_cancelled();
    const QueryRange& next = ranges[k];
    const int64_t home = bin_of((next.begin + next.end) / 2), margin = margin_of(next);
    for (const int other : reaching[home]) {
      if (lives[other] && beats(ranges[other], next) && !--lives[k]) break;
    }
    if (!lives[k]) continue;
    for (int64_t bin = bin_of(next.begin - margin); bin <= bin_of(next.end + margin); ++bin) {
      for (const int other : centred[bin]) {
        if (lives[other] && beats(next, ranges[other])) --lives[other];
      }
      reaching[bin].push_back(k);
    }
    centred[home].push_back(k);
  }
  for (const int left : lives) kept.push_back(left > 0);
}

Kept compete(std::span<const QueryRange> ranges, int limit, auto&& margin_of, auto&& beats,
             const Control& control) {
  Kept kept;
  kept.reserve(ranges.size());
  for (size_t first = 0, end = 0; first < ranges.size(); first = end) {
    while (end < ranges.size() && ranges[end].group == ranges[first].group) ++end;
    compete_in_group(ranges.subspan(first, end - first), limit, margin_of, beats, control, kept);
  }
  return kept;
}

int64_t no_margin(const QueryRange&) { return 0; }

}  // namespace

Kept not_enveloped(std::span<const QueryRange> ranges, int limit, const Control& control) {
  const auto envelops = [](const QueryRange& a, const QueryRange& b) {
    return a.score > b.score && holds(a, b, 0);
  };
  return compete(ranges, limit, no_margin, envelops, control);
}

Kept not_dominated(std::span<const QueryRange> ranges, int limit, const Control& control) {
  const auto dominates = [](const QueryRange& a, const QueryRange& b) {
    if (2 * (std::min(a.end, b.end) - std::max(a.begin, b.begin)) < b.length()) return false;
    const int64_t own = a.score * (2 * a.length() + b.length());
    const int64_t other = b.score * (a.length() + 2 * b.length());
    return own != other ? own > other : &a < &b;
  };
  return compete(ranges, limit, no_margin, dominates, control);
}

Kept best_hits(std::span<const QueryRange> ranges, double overhang, double score_edge,
               const Control& control) {
  const auto margin_of = [=](const QueryRange& range) {
    return int64_t(range.length() * overhang);
  };
  const auto beats = [=](const QueryRange& a, const QueryRange& b) {
    return (1 - score_edge) * a.score * b.length() > double(b.score) * a.length() &&
           a.evalue <= b.evalue && holds(a, b, margin_of(a));
  };
  return compete(ranges, 1, margin_of, beats, control);
}

Kept not_within_earlier(std::span<const QueryRange> ranges, int slack, const Control& control) {
  const auto beats = [=](const QueryRange& a, const QueryRange& b) {
    return &a < &b && holds(a, b, slack);
  };
  return compete(ranges, 1, [=](const QueryRange&) { return slack; }, beats, control);
}

}  // namespace kinseq::culling
