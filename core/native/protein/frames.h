// The frames of a block of queries, as every stage takes them. A frame is a protein that is
// searched: a query, or one of its translations.
#pragma once

#include "common/query_rows.h"
#include "composition/adjust.h"
#include "protein/profile.h"

namespace kinseq::protein {

// One frame's thresholds. The dtype PLAN of kinseq/search/protein/plan.py says what each means.
struct Plan {
  int32_t by_words, bias_allowance, word, most_below_best, context, ungapped, faint_band,
      narrow_band, wide_band, enough, slack, ungapped_x_drop, trigger, minimum_score;
};

struct Frame {
  QueryRows rows;
  Profile profile;  // the same scores
  ScoresByCode by_code;
  Profile seeding;  // less any correction for local composition
  Residues shown;   // before masking, and with kMasked where masked
  Plan plan;
  Composition composition;
};

// The rows [begin, end) of a frame. The dtype PIECE in Python.
struct Piece {
  int32_t frame, begin, end;
};

// All the frames' positions, one frame after another.
struct Letters {
  Residues codes, shown;
  std::span<const uint8_t> seedable;
};

// The rows of scores: a substitution matrix, or a PSSM with a row for each of the positions.
struct ScoreTable {
  std::span<const int32_t> rows;
  bool position_specific;
  // For Hauser's correction, and empty without it: each residue code's frequency in a typical
  // protein.
  std::span<const double> background;
};

// Keeps views of `letters` and `table`.
class Frames {
 public:
  Frames(Letters letters, std::span<const int64_t> lengths, ScoreTable table,
         std::span<const Plan> plans);
  Frames(const Frames&) = delete;

  const Frame& operator[](size_t index) const { return frames_[index]; }
  size_t size() const { return frames_.size(); }

 private:
  std::vector<int8_t> scores_, by_code_, corrected_;
  std::vector<Frame> frames_;
};

}  // namespace kinseq::protein
