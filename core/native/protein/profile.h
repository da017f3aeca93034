// What the filters know of a query and of the sequences searched.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "common/residues.h"

namespace kinseq::protein {

// A view of a query's rows of scores as the filters take them: in 8 bits, one for each position.
class Profile {
 public:
  // Rows that may be read on either side of the query. Nothing aligns with them.
  static constexpr int kMargin = 36;
  static constexpr int8_t kForbidden = -128;

  // `seedable` is 0 where the query may be aligned but must not start an alignment.
  Profile(Residues codes, const int8_t* scores, const uint8_t* seedable)
      : codes_(codes), scores_(scores), seedable_(seedable) {}

  int length() const { return codes_.size(); }
  const uint8_t* codes() const { return codes_.data(); }
  const int8_t* row(int position) const { return scores_ + ptrdiff_t{position} * kCodes; }
  bool seedable(int position) const { return seedable_[position]; }

 private:
  Residues codes_;
  const int8_t* scores_;
  const uint8_t* seedable_;
};

// The same scores the other way round: for each subject code, those of every query position in
// turn.
struct ScoresByCode {
  // Positions that may be read on either side of the query.
  static constexpr int kMargin = 128;

  const int8_t* column(int code) const { return scores + code * stride; }

  const int8_t* scores;
  ptrdiff_t stride;
};

// A sequence, or part of one, among the residues.
struct Stretch {
  uint32_t begin, length;

  Residues of(Residues residues) const { return residues.subspan(begin, length); }
};

// A pair of residues through which an alignment may pass. The dtype SEED in Python.
struct Seed {
  uint32_t position;   // in the subjects' residues
  int32_t row;         // in the query
  int32_t score;       // from the last filter that it passed
  uint32_t frame = 0;  // among those of the block

  int64_t diagonal() const { return int64_t(position) - row; }
};

}  // namespace kinseq::protein
