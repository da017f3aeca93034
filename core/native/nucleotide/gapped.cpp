#include "nucleotide/gapped.h"

#include <memory>
#include <stdexcept>

#include "nucleotide/band.h"

namespace kinseq::nucleotide {
namespace {

static_assert(kTrailSteps == kBlockSteps);
constexpr unsigned kChunkBlocks = 512;
constexpr int kUnreachable = std::numeric_limits<int>::min() / 2;

Ray ray(const uint8_t* after_corner, int length, bool leftward) {
  return {after_corner - leftward, leftward ? -1 : 1, 0, length};
}
Ray query_ray(Side side) { return ray(side.query, side.query_length, side.leftward); }
Ray subject_ray(Side side) { return ray(side.subject, side.subject_length, side.leftward); }

// The first cell with `score` in the block of that number.
template <class T>
Reach locate(const Block<T>& block, int number, int score) {
  const T wanted = score - block.zero_score;
  for (int row = 0;; ++row) {
    const T* cells = block.cells[row];
    bool found = false;
    for (int lane = 0; lane < kBandLanes; lane += simd::kLanes<T>) {
      found |= simd::any_greater(simd::load(cells + lane), simd::splat<T>(wanted - 1));
    }
    if (!found) continue;
    int lane = kBandLanes - 1;
    while (cells[lane] != wanted) --lane;
    const int steps = number * kBlockSteps + row + 1;
    const int diagonal = block.first_diagonal + 2 * lane + steps % 2;
    return {score, (steps - diagonal) / 2, (steps + diagonal) / 2};
  }
}

template <class T, bool kAffine>
Reach find_best(const Extender& extender, Side side, int enough, Trail* trail) {
  Band<T, kAffine> band(query_ray(side), subject_ray(side), extender.scoring, extender.x_drop);
  auto front = band.start();
  Block<T> blocks[2];
  int best_slot = 0, best_number = 0;
  while (front.best < enough) {
    const int best_before = front.best;
    const Interval living = band.advance(front, blocks[1 - best_slot]);
    if (front.best > best_before) best_slot = 1 - best_slot, best_number = front.blocks - 1;
    if (living.begin == living.end) break;
    if (trail) trail->push_back(living);
    if (front.blocks % kChunkBlocks == 0) extender.control.throw_if_cancelled();
  }
  return front.best ? locate(blocks[best_slot], best_number, front.best) : Reach{};
}

// The band's scores up to some antidiagonal. Only two chunks of blocks are held; a walk back
// recomputes each earlier chunk from the front saved at its start.
template <class T, bool kAffine>
class Table {
 public:
  Table(const Extender& extender, Side side, int steps)
      : band_(query_ray(side), subject_ray(side), extender.scoring, extender.x_drop),
        control_(extender.control),
        count_((steps + kBlockSteps - 1) / kBlockSteps),
        blocks_(new Block<T>[std::min(count_, 2 * kChunkBlocks)]),
        fronts_{band_.start()} {
    for (unsigned chunk = 0; chunk * kChunkBlocks < count_; ++chunk) compute(chunk);
  }

  int score(int steps, int diagonal) {
    if (steps <= 0) return steps == 0 && diagonal == 0 ? 0 : kUnreachable;
    const unsigned row = steps - 1, number = row / kBlockSteps, chunk = number / kChunkBlocks;
    if (held_[chunk % 2] != chunk) [[unlikely]]
      compute(chunk);
    const Block<T>& block = blocks_[number % (2 * kChunkBlocks)];
    const unsigned lane = unsigned(diagonal - block.first_diagonal) / 2;
    if (lane >= kBandLanes) return kUnreachable;
    const int cell = block.cells[row % kBlockSteps][lane];
    return cell > kDead ? cell + block.zero_score : kUnreachable;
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

  Band<T, kAffine> band_;
  const Control& control_;
  unsigned count_, held_[2] = {};
  std::unique_ptr<Block<T>[]> blocks_;
  std::vector<typename Band<T, kAffine>::Front> fronts_;
};

template <class T, bool kAffine>
std::vector<Run> walk_back(const Extender& extender, Side side, Reach at) {
  const Scoring& scoring = extender.scoring;
  const Ray query = query_ray(side), subject = subject_ray(side);
  const int longest_gap =
      kAffine ? (extender.x_drop + kBlockSteps * scoring.reward) / scoring.gap_extend : 1;
  Table<T, kAffine> table(extender, side, at.query + at.subject);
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
  while (at.query || at.subject) {
    if (!(kAffine ? take_pair() || take_gap() : take_gap() || take_pair())) {
      throw std::logic_error("the traceback lost its way");
    }
  }
  return std::move(path.runs);
}

// Calls work.operator()<T, kAffine>() with the kernel that the scoring needs.
template <class Work>
auto with_kernel(const Extender& extender, Work&& work) {
  const auto with_lanes = [&]<class T>() {
    return extender.scoring.linear() ? work.template operator()<T, false>()
                                     : work.template operator()<T, true>();
  };
  return fits_bytes(extender.scoring, extender.x_drop) ? with_lanes.template operator()<int8_t>()
                                                       : with_lanes.template operator()<int32_t>();
}

}  // namespace

Reach Extender::extend(Side side, int enough, Trail* trail) const {
  if (!side.query_length || !side.subject_length) return {};
  return with_kernel(*this, [&]<class T, bool kAffine>() {
    return find_best<T, kAffine>(*this, side, enough, trail);
  });
}

std::vector<Run> Extender::trace(Side side, Reach end) const {
  if (!end.score) return {};
  return with_kernel(
      *this, [&]<class T, bool kAffine>() { return walk_back<T, kAffine>(*this, side, end); });
}

}  // namespace kinseq::nucleotide
