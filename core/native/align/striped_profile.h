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
  bool build(QueryRows query, Residues subject) {
    uint32_t present = 0;
    for (const uint8_t code : subject) present |= 1u << code;
    stripe_query(query.codes);
    if (scores_.size() < kCodes * codes_.size()) scores_.resize(kCodes * codes_.size());
    top_score_ = bottom_score_ = 0;
    for (int code = 0; code < kCodes; ++code) {
      if (!(present >> code & 1)) continue;
      query.position_specific ? add_letter_by_position(code, query) : add_letter(code, query.table);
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

  // Rows past the query's end score -128, so they never hold a first best cell.
  void add_letter_by_position(int code, QueryRows query) {
    V* const scores = &scores_[code * codes_.size()];
    std::fill_n(scores, codes_.size(), simd::splat<T>(-128));
    for (int i = 0; i < query.length(); ++i) {
      const int score = query.row(i)[code];
      top_score_ = std::max(top_score_, score), bottom_score_ = std::min(bottom_score_, score);
      scores[places_[i].stripe][places_[i].lane] = static_cast<T>(score);
    }
  }

  // The same for a table of 32 rows, which a shuffle looks up for a whole stripe.
  void add_letter(int code, const int32_t* matrix) {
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
