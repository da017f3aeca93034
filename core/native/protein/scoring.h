// How one query is scored against each of its subjects.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "composition/adjust.h"
#include "protein/extension.h"

namespace kinseq::protein {

// Scores and drops are in the matrix's own units.
struct Scheme {
  std::array<int32_t, kCodes * kCodes> matrix;  // says which pairs count as positive
  GapCosts gaps;
  int composition_mode;
  const CompositionModel* composition_model;
  int trial_x_drop;
  double x_drop;               // its fraction counts where scores are scaled
  double near_identical_rate;  // the score per column above which an alignment may be that
  bool optimal;                // a pair's best alignment is its optimum, not an extension
  // A corrected score is at most ceiling() of the pair's plain optimum, where neither sequence is
  // longer than this. That lets a screen rule a pair out of the best few without correcting it.
  int longest_with_ceiling;
  bool aligned_text;  // is wanted, beside the rows
};

// The correction's changes to the scores of an alignment's columns mostly cancel, so what it can
// add grows as the root of the score. The factor leaves real pairs alone: see
// docs/protein-search.md.
inline double ceiling(int plain_score) { return plain_score + 4.5 * std::sqrt(plain_score); }

struct Window {
  int begin, end;

  Residues of(Residues sequence) const { return sequence.subspan(begin, end - begin); }
};

// The rows of scores for one pair, corrected for composition if the scheme says so. The correction
// is of a substitution matrix, so a PSSM gets none.
class PairScoring {
 public:
  // Masks the subject's low complexity, unless `near_identical()`, asked only if it has any.
  // The subject's composition is that of its `counted` part.
  template <class Predicate>
  PairScoring(const Scheme& scheme, QueryRows query, const Composition& composition,
              Residues subject, Window counted, Predicate&& near_identical)
      : scheme_(scheme), query_(query), subject_(subject) {
    if (scheme.composition_mode == 0 || query.position_specific) return;
    if (mask_subject() && !near_identical()) subject_ = masked_;
    Composition of_subject = composition_of(counted.of(subject_));
    of_subject.length = subject.size();
    method_ = adjust_matrix(*scheme.composition_model, composition, of_subject,
                            scheme.composition_mode, matrix_);
    if (method_) query_.table = matrix_;
  }
  PairScoring(const PairScoring&) = delete;

  QueryRows query() const { return query_; }
  Residues subject() const { return subject_; }
  int method() const { return method_; }
  int scale() const { return method_ ? kCompositionScale : 1; }
  int x_drop() const { return scheme_.x_drop * scale(); }
  GapCosts gaps() const { return {scheme_.gaps.open * scale(), scheme_.gaps.extend * scale()}; }
  Path extend(Anchor anchor) const {
    return extend_gapped(query_, subject_, anchor, gaps(), x_drop());
  }

 private:
  bool mask_subject();

  const Scheme& scheme_;
  QueryRows query_;
  Residues subject_;
  std::vector<uint8_t> masked_;
  int method_ = 0;
  int32_t matrix_[kCodes * kCodes];
};

}  // namespace kinseq::protein
