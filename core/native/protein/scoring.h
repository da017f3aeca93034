// How one query is scored against each of its subjects.
#pragma once

#include <array>

#include "composition/adjust.h"
#include "protein/extension.h"
#include "protein/profile.h"

namespace kinseq::protein {

// Scores and drops are in the matrix's own units.
struct Scheme {
  std::array<int32_t, kCodes * kCodes> matrix;
  int gap_open, gap_extend;
  int composition_mode;
  const CompositionModel* composition_model;
  int ungapped_x_drop, trial_x_drop;
  double x_drop;               // its fraction counts where scores are scaled
  double near_identical_rate;  // the score per column above which an alignment may be that

  LocalScoring plain() const { return {matrix.data(), gap_open, gap_extend}; }
};

// One protein, or one frame of a translated query.
struct Query {
  const Profile& profile;  // with the matrix's own scores
  Residues shown;          // before masking, and with kMasked where masked

  Residues codes() const { return {profile.codes(), shown.size()}; }
};

struct Window {
  int begin, end;

  Residues of(Residues sequence) const { return sequence.subspan(begin, end - begin); }
};

// The matrix for one pair, corrected for composition if the scheme says so.
class PairScoring {
 public:
  // Masks the subject's low complexity, unless `near_identical()`, asked only if it has any.
  // The subject's composition is that of its `counted` part.
  template <class Predicate>
  PairScoring(const Scheme& scheme, const Composition& query, Residues subject, Window counted,
              Predicate&& near_identical)
      : scheme_(scheme), subject_(subject) {
    if (scheme.composition_mode == 0) return;
    if (mask_subject() && !near_identical()) subject_ = masked_;
    method_ = adjust_matrix(*scheme.composition_model, query, composition_of(counted.of(subject_)),
                            scheme.composition_mode, matrix_);
  }
  PairScoring(const PairScoring&) = delete;

  Residues subject() const { return subject_; }
  int method() const { return method_; }
  int scale() const { return method_ ? kCompositionScale : 1; }
  int x_drop() const { return scheme_.x_drop * scale(); }
  LocalScoring scoring() const {
    if (!method_) return scheme_.plain();
    return {matrix_, scheme_.gap_open * scale(), scheme_.gap_extend * scale()};
  }

 private:
  bool mask_subject();

  const Scheme& scheme_;
  Residues subject_;
  std::vector<uint8_t> masked_;
  int method_ = 0;
  int32_t matrix_[kCodes * kCodes];
};

double identity_of(const Path& path, Residues query, Residues subject);

// BLAST+'s test, on an alignment by the plain matrix, for sparing a subject its masking.
bool is_near_identical(const Path& path, Residues query, Residues subject, const Scheme& scheme);

}  // namespace kinseq::protein
