// An upper bound on the scores of a query strand in a subject, for a fraction of an extension's
// cost.
//
// The query is cut into pieces of 32 letters. Myers's bit-vector algorithm, with a piece in each
// lane, finds the fewest edits with which each piece occurs in the subject. Any alignment has at
// least that many edits in each piece that it spans, and each edit costs it something.
#pragma once

#include <array>
#include <vector>

#include "nucleotide/query.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

class ScoreBound {
 public:
  static constexpr int kPieceLetters = 32;

  ScoreBound(const Strand& query, const Scoring& scoring);

  // False only if no alignment that stays within `diagonals` (subject position less query position)
  // has that score, in Scoring's units. The time grows with the number of diagonals.
  bool allows(int score, Residues subject, Interval diagonals) const;

 private:
  int length_, pieces_, reward_;
  // Bit 31 - k of a base's element for a piece is set if the piece's letter k may be that base.
  std::array<std::vector<uint32_t>, 4> letters_;
  // The least that a number of edits in a piece takes from the score of a perfect match.
  std::array<int, kPieceLetters + 1> losses_;
  // An ambiguous letter in the subject may be counted as an edit, but can cost this much less.
  int ambiguity_refund_;
};

}  // namespace kinseq::nucleotide
