#include "protein/scoring.h"

#include "composition/seg.h"

namespace kinseq::protein {

bool PairScoring::mask_subject() {
  masked_.assign(subject_.begin(), subject_.end());
  mask_low_complexity(masked_, kSubjectSeg);
  return !std::ranges::equal(masked_, subject_);
}

namespace {

int shorter_side(const Path& path) {
  return std::min(path.query_end - path.query_begin, path.subject_end - path.subject_begin);
}

}  // namespace

double identity_of(const Path& path, Residues query, Residues subject) {
  int i = path.query_begin, j = path.subject_begin, identities = 0;
  for (const auto [step, count] : path.runs) {
    for (int k = 0; step == Step::kPair && k < count; ++k) {
      identities += query[i + k] == subject[j + k];
    }
    i += step == Step::kSubjectOnly ? 0 : count;
    j += step == Step::kQueryOnly ? 0 : count;
  }
  return double(identities) / shorter_side(path);
}

bool is_near_identical(const Path& path, Residues query, Residues subject, const Scheme& scheme) {
  const int length = shorter_side(path);
  // BLAST+ counts one residue more than the alignment has of the subject.
  return path.subject_end - path.subject_begin + 1 >= std::min<int>(50, query.size()) &&
         path.score >= scheme.near_identical_rate * length &&
         identity_of(path, query, subject) > 0.95;
}

}  // namespace kinseq::protein
