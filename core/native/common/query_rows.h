// A query as every alignment kernel sees it: a row of scores, by subject code, for each position.
#pragma once

#include "common/residues.h"

namespace kinseq {

// A view of a table of rows, kCodes scores each. A plain query's table is the substitution matrix,
// and a position's letter picks its row. A PSSM's table has a row for each position.
struct QueryRows {
  Residues codes;
  const int32_t* table;
  bool position_specific = false;

  int length() const { return static_cast<int>(codes.size()); }
  int table_rows() const { return position_specific ? length() : kCodes; }
  int index(int position) const { return position_specific ? position : codes[position]; }
  const int32_t* row(int position) const { return table + size_t(index(position)) * kCodes; }

  // The positions [begin, end).
  QueryRows part(int begin, int end) const {
    return {codes.subspan(begin, end - begin), position_specific ? row(begin) : table,
            position_specific};
  }
};

// A gap of length k costs open + k × extend.
struct GapCosts {
  int open, extend;

  int of(int length) const { return open + length * extend; }
};

}  // namespace kinseq
