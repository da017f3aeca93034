// An alignment as a path through the table.
#pragma once

#include <cstdint>
#include <vector>

namespace kinseq {

// CIGAR's M, I and D: a pair of residues, a query residue alone, a subject residue alone.
enum class Step : uint8_t { kPair, kQueryOnly, kSubjectOnly };

struct Run {
  Step step;
  int length;
};

// Coordinates are 0-based and half-open.
struct Path {
  int score = 0;
  int query_begin = 0, query_end = 0;
  int subject_begin = 0, subject_end = 0;
  std::vector<Run> runs;

  void append(Step step, int length = 1) {
    if (length == 0) return;
    if (!runs.empty() && runs.back().step == step) {
      runs.back().length += length;
    } else {
      runs.push_back({step, length});
    }
  }

  void shift(int query_offset, int subject_offset) {
    query_begin += query_offset;
    query_end += query_offset;
    subject_begin += subject_offset;
    subject_end += subject_offset;
  }
};

inline bool same_start(const Path& a, const Path& b) {
  return a.query_begin == b.query_begin && a.subject_begin == b.subject_begin;
}

inline bool same_end(const Path& a, const Path& b) {
  return a.query_end == b.query_end && a.subject_end == b.subject_end;
}

inline bool share_an_end(const Path& a, const Path& b) {
  return same_start(a, b) || same_end(a, b);
}

inline bool spans(const Path& path, int query_at, int subject_at) {
  return path.query_begin <= query_at && query_at <= path.query_end &&
         path.subject_begin <= subject_at && subject_at <= path.subject_end;
}

inline bool contains(const Path& outer, const Path& inner) {
  return spans(outer, inner.query_begin, inner.subject_begin) &&
         spans(outer, inner.query_end, inner.subject_end);
}

}  // namespace kinseq
