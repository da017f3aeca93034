// The table of alignments that every search engine hands to Python.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/path.h"
#include "common/residues.h"

namespace kinseq {

// Added to a query's residue code to show it in lower case.
inline constexpr uint8_t kMasked = 32;

// Field for field the dtype ROW of kinseq/search/alignments.py, which says what each means.
struct AlignmentRow {
  double score = 0, evalue = 0;
  int64_t text = 0;
  int32_t segment = 0, subject = 0;
  int32_t query_start = 0, query_end = 0, query_frame = 0;
  int32_t subject_start = 0, subject_end = 0, subject_frame = 0;
  int32_t length = 0, identities = 0, positives = 0, gaps = 0, gap_opens = 0;
  int32_t linked = 1, adjustment = 0;
  int32_t query = 0;
};

struct Alignments {
  std::vector<AlignmentRow> rows = {};
  // Without text, rows still have every count. Text is most of the memory of a large result.
  bool with_text = true;
  // The text is these pages end to end. One growing string would be copied as it grew.
  std::vector<std::string> text_pages = {};
  size_t text_size = 0;

  // Adds a row with the path's score, coordinates, counts and text; the rest is the caller's.
  // A pair is positive where the 32 × 32 `matrix` is, or without one where it is identical.
  AlignmentRow& add(const Path& path, Residues query, Residues subject,
                    const int32_t* matrix = nullptr);
  void extend(Alignments other);
};

}  // namespace kinseq
