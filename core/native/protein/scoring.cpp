#include "protein/scoring.h"

#include "composition/seg.h"

namespace kinseq::protein {

bool PairScoring::mask_subject() {
  masked_.assign(subject_.begin(), subject_.end());
  mask_low_complexity(masked_, kSubjectSeg);
  return !std::ranges::equal(masked_, subject_);
}

}  // namespace kinseq::protein
