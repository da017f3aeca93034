// A query striped over the lanes (Farrar's layout), with its scores against each subject letter.
// Position p is in stripe p % stripes, lane p / stripes.
#pragma once

#include <vector>

#include "align/local.h"
#include "common/simd.h"

namespace kinseq::align {

struct Place {
  int stripe, lane;
};

template <class T>
class StripedProfile {
 public:
  using V = simd::Vec<T>;

  // Returns false if 8-bit lanes cannot hold a score. Wider ones take any of 16 bits.
  bool build(Residues query, Residues subject, const int32_t* matrix) {
    uint32_t present = 0;
    for (const uint8_t code : subject) present |= 1u << code;
    stripe_query(query);
    if (scores_.size() < kCodes * codes_.size()) scores_.resize(kCodes * codes_.size());
    top_score_ = bottom_score_ = 0;
    for (int code = 0; code < kCodes; ++code) {
      if (present >> code & 1) add_letter(code, matrix);
    }
    return sizeof(T) > 1 || (bottom_score_ >= INT8_MIN && top_score_ <= INT8_MAX);
  }

  int stripes() const { return static_cast<int>(codes_.size()); }
  int top_score() const { return top_score_; }
  const V* scores() const { return scores_.data(); }  // [code × stripes + stripe]
  Place place_of_row(int i) const { return places_[i - 1]; }

 private:
  static constexpr int kPaddingCode = kCodes - 1;

  void stripe_query(Residues query) {
    const int rows = static_cast<int>(query.size()), stripes = (rows - 1) / simd::kLanes<T> + 1;
    codes_.assign(stripes, simd::splat<T>(kPaddingCode));
    places_.resize(rows);
    V* const codes = codes_.data();
    Place* const places = places_.data();
    for (int lane = 0, i = 0; i < rows; ++lane) {
      for (int stripe = 0, end = std::min(stripes, rows - i); stripe < end; ++stripe, ++i) {
        codes[stripe][lane] = static_cast<T>(query[i]);
        places[i] = {stripe, lane};
      }
    }
  }

  void add_letter(int code, const int32_t* matrix) {
    // Rows past the query's end score -128, so they never hold a first best cell.
    int8_t low[kCodes], high[kCodes];
    low[kPaddingCode] = -128, high[kPaddingCode] = -1;
    int top = top_score_, bottom = bottom_score_;
    for (int row = 0; row < kPaddingCode; ++row) {
      const int score = matrix[row * kCodes + code];
      top = std::max(top, score), bottom = std::min(bottom, score);
      low[row] = static_cast<int8_t>(score), high[row] = static_cast<int8_t>(score >> 8);
    }
    top_score_ = top, bottom_score_ = bottom;
    const simd::Table32 low_bytes(low), high_bytes(high);
    V* scores = &scores_[code * codes_.size()];
    for (const V codes : codes_) {
      V found = (V)low_bytes[(simd::U8)codes];
      if constexpr (sizeof(T) > 1) {
        constexpr int kUpperBits = 8 * (sizeof(T) - 1);
        const auto upper = (simd::Vec<std::make_unsigned_t<T>>)high_bytes[(simd::U8)codes];
        found = (V)(upper << kUpperBits) >> (kUpperBits - 8) | (found & 255);
      }
      *scores++ = found;
    }
  }

  std::vector<V> codes_, scores_;
  std::vector<Place> places_;
  int top_score_ = 0, bottom_score_ = 0;
};

}  // namespace kinseq::align
