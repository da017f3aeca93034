#include "protein/scoring.h"

#include "composition/seg.h"

namespace kinseq::protein {

bool PairScoring::mask_subject() {
  masked_.assign(subject_.begin(), subject_.end());
  mask_low_complexity(masked_, kSubjectSeg);
  return !std::ranges::equal(masked_, subject_);
}

bool is_near_identical(const Path& path, Residues query, Residues subject, const Scheme& scheme) {
  const int length =
      std::min(path.query_end - path.query_begin, path.subject_end - path.subject_begin);
  if (length < std::min<int>(50, query.size()) ||
      path.score < scheme.near_identical_rate * length) {
    return false;
  }
  int i = path.query_begin, j = path.subject_begin, identities = 0;
  for (const auto [step, count] : path.runs) {
    for (int k = 0; step == Step::kPair && k < count; ++k) {
      identities += query[i + k] == subject[j + k];
    }
    i += step == Step::kSubjectOnly ? 0 : count;
    j += step == Step::kQueryOnly ? 0 : count;
  }
  return identities > 0.95 * length;
}

}  // namespace kinseq::protein
