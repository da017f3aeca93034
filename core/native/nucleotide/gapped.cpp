#include "nucleotide/gapped.h"

#include <memory>
#include <stdexcept>

#include "nucleotide/band.h"

namespace kinseq::nucleotide {
namespace {

static_assert(kTrailSteps == kBlockSteps);
constexpr unsigned kChunkBlocks = 512;
constexpr size_t kUsualTrail = 128;
constexpr int kUnreachable = std::numeric_limits<int>::min() / 2;

Ray ray(const uint8_t* after_corner, int length, bool leftward) {
  return {after_corner - leftward, leftward ? -1 : 1, 0, length};
}
Ray query_ray(Side side) { return ray(side.query, side.query_length, side.leftward); }
Ray subject_ray(Side side) { return ray(side.subject, side.subject_length, side.leftward); }

// The nearest or furthest cell with the best score in the block of that number.
template <class Kernel>
Reach locate(const typename Kernel::Block& block, int number, bool furthest) {
  for (int row = furthest ? kBlockSteps - 1 : 0;; row += furthest ? -1 : 1) {
    const uint64_t best =
        Kernel::Row::load(block.cells[row]).above(block.peak - block.zero_score - 1);
    if (!best) continue;
    const int lane = std::bit_width(best) - 1;
    const int steps = number * kBlockSteps + row + 1;
    const int diagonal = block.first_diagonal + 2 * lane + steps % 2;
    return {block.peak, (steps - diagonal) / 2, (steps + diagonal) / 2};
  }
}

template <class Kernel>
int best_score(const Extender& extender, Side side, int enough) {
  Kernel band(query_ray(side), subject_ray(side), extender.scoring, extender.x_drop);
  auto front = band.start();
  for (typename Kernel::Block unused; front.best < enough;) {
    const Interval living = band.advance(front, unused);
    if (living.begin == living.end) break;
    if (front.blocks % kChunkBlocks == 0) extender.control.throw_if_cancelled();
  }
  return front.best;
}

template <class Kernel>
Reach find_best(const Extender& extender, Side side, int enough, Trail* trail) {
  if (trail) trail->reserve(kUsualTrail);
  Kernel band(query_ray(side), subject_ray(side), extender.scoring, extender.x_drop);
  auto front = band.start();
  typename Kernel::Block blocks[2];
  int best_slot = 0, best_number = -1;
  const bool furthest = !Kernel::kAffine && side.leftward;
  while (front.best < enough) {
    const int to_beat = front.best - furthest;
    const Interval living = band.advance(front, blocks[1 - best_slot]);
    if (blocks[1 - best_slot].peak > to_beat)
      best_slot = 1 - best_slot, best_number = front.blocks - 1;
    if (living.begin == living.end) break;
    if (trail) trail->push_back(living);
    if (front.blocks % kChunkBlocks == 0) extender.control.throw_if_cancelled();
  }
  return best_number < 0 ? Reach{} : locate<Kernel>(blocks[best_slot], best_number, furthest);
}

// The band's scores up to some antidiagonal. Only two chunks of blocks are held; a walk back
// recomputes each earlier chunk from the front saved at its start.
template <class Kernel>
class Table {
 public:
  Table(const Extender& extender, Side side, int steps)
      : band_(query_ray(side), subject_ray(side), extender.scoring, extender.x_drop),
        control_(extender.control),
        count_((steps + kBlockSteps - 1) / kBlockSteps),
        blocks_(new typename Kernel::Block[std::min(count_, 2 * kChunkBlocks)]),
        fronts_{band_.start()} {
    for (unsigned chunk = 0; chunk * kChunkBlocks < count_; ++chunk) compute(chunk);
  }

  int score(int steps, int diagonal) {
    if (steps <= 0) return steps == 0 && diagonal == 0 ? 0 : kUnreachable;
    const unsigned row = steps - 1, number = row / kBlockSteps, chunk = number / kChunkBlocks;
    if (held_[chunk % 2] != chunk) [[unlikely]]
      compute(chunk);
    const typename Kernel::Block& block = blocks_[number % (2 * kChunkBlocks)];
    const unsigned lane = unsigned(diagonal - block.first_diagonal) / 2;
    if (lane >= Kernel::kLanes) return kUnreachable;
    const int cell = block.cells[row % kBlockSteps][lane];
    return cell > kDead ? cell + block.zero_score : kUnreachable;
  }

  // With linear costs: how many pairs lead back from a cell to one that a gap explains, or to the
  // edge of its block. The cell's chunk must be held.
  int pairs_before_gap(int steps, int diagonal, int gap) const {
    const unsigned number = unsigned(steps - 1) / kBlockSteps;
    const typename Kernel::Block& block = blocks_[number % (2 * kChunkBlocks)];
    const int lane = (diagonal - block.first_diagonal) / 2,
              beside = steps % 2 ? lane + 1 : lane - 1;
    if (beside < 0 || beside == Kernel::kLanes) return 0;
    int pairs = 0;
    for (int row = (steps - 1) % kBlockSteps; row > 0; row -= 2, ++pairs) {
      const auto* before = block.cells[row - 1];
      if (std::max(before[lane], before[beside]) - gap == block.cells[row][lane]) break;
    }
    return pairs;
  }

 private:
  [[gnu::noinline]] void compute(unsigned chunk) {
    control_.throw_if_cancelled();
    auto front = fronts_[chunk];
    const unsigned end = std::min(count_, (chunk + 1) * kChunkBlocks);
    for (unsigned number = front.blocks; number < end; ++number) {
      band_.advance(front, blocks_[number % (2 * kChunkBlocks)]);
    }
    if (fronts_.size() == chunk + 1) fronts_.push_back(front);
    held_[chunk % 2] = chunk;
  }

  Kernel band_;
  const Control& control_;
  unsigned count_, held_[2] = {};
  std::unique_ptr<typename Kernel::Block[]> blocks_;
  std::vector<typename Kernel::Front> fronts_;
};

template <class Kernel>
std::vector<Run> walk_back(const Extender& extender, Side side, Reach at) {
  const Scoring& scoring = extender.scoring;
  const Ray query = query_ray(side), subject = subject_ray(side);
  const int longest_gap =
      Kernel::kAffine ? (extender.x_drop + 2 * kBlockPairs * scoring.reward) / scoring.gap_extend
                      : 1;
  Table<Kernel> table(extender, side, at.query + at.subject);
  Path path;
  // Steps back if the cell that many letters back, with `gain` added, explains this one's score.
  const auto take = [&](Step step, int query_letters, int subject_letters, int gain) {
    const Reach from{at.score - gain, at.query - query_letters, at.subject - subject_letters};
    if (table.score(from.query + from.subject, from.subject - from.query) != from.score)
      return false;
    path.append(step, std::max(query_letters, subject_letters));
    at = from;
    return true;
  };
  const auto take_pair = [&] {
    return at.query && at.subject &&
           take(Step::kPair, 1, 1, scoring.pair(query[at.query - 1], subject[at.subject - 1]));
  };
  const auto take_gap = [&] {
    for (int length = std::min(longest_gap, at.query); length > 0; --length) {
      if (take(Step::kQueryOnly, length, 0, -scoring.gap(length))) return true;
    }
    for (int length = std::min(longest_gap, at.subject); length > 0; --length) {
      if (take(Step::kSubjectOnly, 0, length, -scoring.gap(length))) return true;
    }
    return false;
  };
  const auto take_pairs_before_gap = [&] {
    const int diagonal = at.subject - at.query, steps = at.query + at.subject;
    const int pairs = table.pairs_before_gap(steps, diagonal, scoring.gap(1));
    if (!pairs) return false;
    path.append(Step::kPair, pairs);
    at = {table.score(steps - 2 * pairs, diagonal), at.query - pairs, at.subject - pairs};
    return true;
  };
  while (at.query || at.subject) {
    const bool moved = Kernel::kAffine ? take_pair() || take_gap()
                                       : take_pairs_before_gap() || take_gap() || take_pair();
    if (!moved) throw std::logic_error("the traceback lost its way");
  }
  return std::move(path.runs);
}

// Calls work.operator()<Kernel>() with the cheapest kernel that suits the scoring. The choice does
// not depend on the instruction set.
template <class Work>
auto with_kernel(const Extender& extender, Work&& work) {
  const bool bytes = fits_bytes(extender.scoring, extender.x_drop);
  const int lanes = lanes_needed(extender.scoring, extender.x_drop);
  if (extender.scoring.linear()) {
    if (bytes && lanes <= 32) return work.template operator()<Band<int8_t, 32, false>>();
    return work.template operator()<Band<int32_t, 64, false>>();
  }
  if (bytes && lanes <= 16) return work.template operator()<Band<int8_t, 16, true>>();
  if (bytes) return work.template operator()<Band<int8_t, 64, true>>();
  return work.template operator()<Band<int32_t, 64, true>>();
}

}  // namespace

int Extender::score(Side side, int enough) const {
  return with_kernel(*this,
                     [&]<class Kernel>() { return best_score<Kernel>(*this, side, enough); });
}

Reach Extender::extend(Side side, int enough, Trail* trail) const {
  if (!side.query_length || !side.subject_length) return {};
  return with_kernel(*this,
                     [&]<class Kernel>() { return find_best<Kernel>(*this, side, enough, trail); });
}

std::vector<Run> Extender::trace(Side side, Reach end) const {
  if (!end.query) return {};
  return with_kernel(*this, [&]<class Kernel>() { return walk_back<Kernel>(*this, side, end); });
}

}  // namespace kinseq::nucleotide
