// An upper bound on a query strand's score in a subject, for a fraction of an extension's cost.
//
// The query is cut into pieces of 32 letters. Myers's bit-vector algorithm, with a subject in each
// lane, finds the fewest edits with which a piece occurs in each. Any alignment has at least that
// many edits in each piece that it spans, and each edit costs it something.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "nucleotide/query.h"
#include "nucleotide/scoring.h"

namespace kinseq::nucleotide {

// The diagonals (subject position less query position) within which an alignment is sought. The
// time grows with their number.
struct SubjectBand {
  Residues subject;
  Interval diagonals;
  bool ruled_out = false;
};

class ScoreBound {
 public:
  static constexpr int kPieceLetters = 32;

  // The pieces that differ most in the `sample` are tried first, which saves time and changes no
  // verdict.
  ScoreBound(const Strand& query, const Scoring& scoring, std::span<const SubjectBand> sample);

  // Marks bands in which no alignment has that score, in Scoring's units.
  void rule_out(int score, std::span<SubjectBand> bands) const;

 private:
  struct Piece {
    int begin, length;
    // Bit k of a base's element is set if the piece's letter k may be that base.
    std::array<uint32_t, 4> letters;
  };

  // Writes the fewest edits for each band, not counting ambiguous letters of its subject.
  static void count_edits(const Piece& piece, std::span<const SubjectBand* const> bands,
                          uint8_t* edits);
  int best_score(std::span<const uint8_t> edits_by_piece) const;

  int length_, reward_;
  std::vector<Piece> pieces_;
  std::vector<int> order_;
  // The least that a number of edits in a piece takes from the score of a perfect match.
  std::array<int, kPieceLetters + 1> losses_;
};

}  // namespace kinseq::nucleotide
