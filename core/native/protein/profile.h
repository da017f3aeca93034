// What the filters know of a query and of the sequences searched.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "common/residues.h"

namespace kinseq::protein {

// A row of scores, by subject code, for each query position.
class Profile {
 public:
  // Rows that may be read on either side of the query. Nothing aligns with them.
  static constexpr int kMargin = 64;
  static constexpr int8_t kForbidden = -128;

  // `seedable` is 0 where the query may be aligned but must not start an alignment.
  Profile(Residues codes, std::span<const int8_t> scores, std::span<const uint8_t> seedable)
      : codes_(codes.size() + 2 * kMargin, kSeparator),
        scores_(codes_.size() * kCodes, kForbidden),
        seedable_(seedable.begin(), seedable.end()) {
    std::ranges::copy(codes, codes_.begin() + kMargin);
    std::ranges::copy(scores, scores_.begin() + kMargin * kCodes);
  }

  int length() const { return seedable_.size(); }
  const uint8_t* codes() const { return &codes_[kMargin]; }
  const int8_t* row(int position) const { return &scores_[size_t(position + kMargin) * kCodes]; }
  bool seedable(int position) const { return seedable_[position]; }

 private:
  std::vector<uint8_t> codes_;
  std::vector<int8_t> scores_;
  std::vector<uint8_t> seedable_;
};

// A sequence among the residues. The dtype STRETCH in Python.
struct Stretch {
  uint32_t begin, length;

  Residues of(Residues residues) const { return residues.subspan(begin, length); }
};

// A pair of residues through which an alignment may pass. The dtype SEED in Python.
struct Seed {
  uint32_t position;  // in the subjects' residues
  int32_t row;        // in the query
  int32_t score;      // from the last filter that it passed

  int64_t diagonal() const { return int64_t(position) - row; }
};

}  // namespace kinseq::protein
