#include "nucleotide/gapped.h"

#include <memory>
#include <optional>
#include <stdexcept>

#include "nucleotide/band.h"

namespace kinseq::nucleotide {
namespace {

static_assert(kTrailSteps == kBlockSteps);
constexpr unsigned kChunkBlocks = 512;
constexpr int kUsualLetters = 2000, kUsualRuns = 128;
constexpr int kUnreachable = std::numeric_limits<int>::min() / 2;

Ray ray(const uint8_t* after_corner, int length, bool leftward) {
  return {after_corner - leftward, leftward ? -1 : 1, 0, length};
}
Ray query_ray(Side side) { return ray(side.query, side.query_length, side.leftward); }
Ray subject_ray(Side side) { return ray(side.subject, side.subject_length, side.leftward); }

// The nearest or furthest cell with the best score in the block of that number.
template <class Kernel>
[[gnu::noinline]] Reach locate(const typename Kernel::Block& block, int number, bool furthest) {
  for (int row = furthest ? kBlockSteps : 1;; row += furthest ? -1 : 1) {
    const uint64_t best =
        Kernel::Row::load(block.cells[row]).above(block.peak - block.zero_score - 1);
    if (!best) continue;
    const int lane = std::bit_width(best) - 1;
    const int steps = number * kBlockSteps + row;
    const int diagonal = block.first_diagonal + 2 * lane + steps % 2;
    return {block.peak, (steps - diagonal) / 2, (steps + diagonal) / 2};
  }
}

template <class Kernel>
[[gnu::flatten]] int best_score(const Extender& extender, Side side, int enough) {
  Kernel band(query_ray(side), subject_ray(side), extender.scoring, extender.x_drop);
  auto front = band.start();
  for (typename Kernel::Block unused; front.best < enough;) {
    const Interval living = band.advance(front, unused);
    if (living.begin == living.end) break;
    if (front.blocks % kChunkBlocks == 0) extender.control.throw_if_cancelled();
  }
  return front.best;
}

// A growth under way. It keeps the block that holds its best cell, and one to compute in.
template <class Kernel>
class Extension {
 public:
  Extension(const Extender& extender, Growth& growth)
      : band(query_ray(growth.side), subject_ray(growth.side), extender.scoring, extender.x_drop),
        front_(band.start()),
        growth_(growth),
        control_(extender.control),
        furthest_(!Kernel::kAffine && growth.side.leftward) {
    const int letters = std::min(growth.side.query_length, kUsualLetters);
    if (growth.trail) growth.trail->reserve(letters / kBlockPairs + 16);
  }

  Kernel::Sweep begin() { return band.begin(front_, blocks_[spare_]); }

  void end(Kernel::Sweep& sweep) {
    const int to_beat = front_.best - furthest_;
    const Interval living = band.end(sweep, front_);
    const bool best = sweep.block.peak > to_beat;
    spare_ ^= best;
    best_number_ += best * (front_.blocks - 1 - best_number_);
    done = living.begin == living.end || front_.best >= growth_.enough;
    if (growth_.trail && living.begin != living.end) growth_.trail->push_back(living);
    if (front_.blocks % kChunkBlocks == 0) control_.throw_if_cancelled();
    if (done && best_number_ >= 0) [[unlikely]] {
      growth_.reach = locate<Kernel>(blocks_[1 - spare_], best_number_, furthest_);
    }
  }

  Kernel band;
  bool done = false;

 private:
  Kernel::Front front_;
  Kernel::Block blocks_[2];
  Growth& growth_;
  const Control& control_;
  bool furthest_;
  int spare_ = 0, best_number_ = -1;
};

// Advances the extensions until one of them is done.
template <class First, class... Others>
[[gnu::noinline, gnu::flatten]] void advance(First& first, Others&... others) {
  do {
    [&](auto&& sweep, auto&&... other_sweeps) {
      first.band.fill(sweep, other_sweeps...);
      first.end(sweep), (others.end(other_sweeps), ...);
    }(first.begin(), others.begin()...);
  } while (!(first.done || ... || others.done));
}

template <class Kernel>
void extend_all(const Extender& extender, std::span<Growth> growths) {
  // Rows of more than one vector have work enough of their own.
  constexpr int kTogether = sizeof(typename Kernel::Row) <= std::min(32, simd::kBytes) ? 3 : 1;
  std::array<std::optional<Extension<Kernel>>, kTogether> slots;
  const auto is_free = [](const auto& slot) { return !slot || slot->done; };
  for (Growth& growth : growths) {
    if (!growth.side.query_length || !growth.side.subject_length) continue;
    std::ranges::find_if(slots, is_free)->emplace(extender, growth);
    if (std::ranges::any_of(slots, is_free)) continue;
    std::apply([](auto&... slot) { advance(*slot...); }, slots);
  }
  for (auto& slot : slots) {
    if (!is_free(slot)) advance(*slot);
  }
}

int row_of(int steps) { return unsigned(steps - 1) % kBlockSteps + 1; }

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

  // The block that holds an antidiagonal after the corner's.
  const Kernel::Block& block_of(int steps) {
    const unsigned number = unsigned(steps - 1) / kBlockSteps, chunk = number / kChunkBlocks;
    if (held_[chunk % 2] != chunk) [[unlikely]]
      compute(chunk);
    return blocks_[number % (2 * kChunkBlocks)];
  }

  int score(int steps, int diagonal) {
    if (steps <= 0) return steps == 0 && diagonal == 0 ? 0 : kUnreachable;
    const typename Kernel::Block& block = block_of(steps);
    const unsigned lane = unsigned(diagonal - block.first_diagonal) / 2;
    if (lane >= Kernel::kLanes) return kUnreachable;
    const int cell = block.cells[row_of(steps)][lane];
    return cell > kDead ? cell + block.zero_score : kUnreachable;
  }

 private:
  [[gnu::noinline, gnu::flatten]] void compute(unsigned chunk) {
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

// With linear costs a gap is taken wherever one explains a cell, and otherwise a pair must.
template <class Kernel>
  requires(!Kernel::kAffine)
std::vector<Run> walk_back(const Extender& extender, Side side, Reach end) {
  int steps = end.query + end.subject, diagonal = end.subject - end.query;
  const int gap = extender.scoring.gap(1);
  Table<Kernel> table(extender, side, steps);
  Path path;
  path.runs.reserve(std::min(steps / kBlockSteps, kUsualRuns));
  int pairs = 0;
  while (steps > 0) {
    const typename Kernel::Block& block = table.block_of(steps);
    const int lane = (diagonal - block.first_diagonal) / 2;
    // The lanes of the next diagonal up and down, in the row before.
    const int up = lane + steps % 2, down = up - 1;
    for (int row = row_of(steps); row > 0; row -= 2, steps -= 2, ++pairs) {
      const int opened = block.cells[row][lane] + gap;
      const bool query_only = up < Kernel::kLanes && block.cells[row - 1][up] == opened;
      if (query_only || (down >= 0 && block.cells[row - 1][down] == opened)) {
        path.append(Step::kPair, std::exchange(pairs, 0));
        path.append(query_only ? Step::kQueryOnly : Step::kSubjectOnly);
        --steps, diagonal += query_only ? 1 : -1;
        break;
      }
    }
  }
  if (steps || diagonal) throw std::logic_error("the traceback lost its way");
  path.append(Step::kPair, pairs);
  return std::move(path.runs);
}

// With affine costs a pair is taken wherever one explains a cell, and otherwise the longest gap.
template <class Kernel>
  requires(Kernel::kAffine)
std::vector<Run> walk_back(const Extender& extender, Side side, Reach at) {
  const Scoring& scoring = extender.scoring;
  const Ray query = query_ray(side), subject = subject_ray(side);
  const int longest_gap = (extender.x_drop + 2 * kBlockPairs * scoring.reward) / scoring.gap_extend;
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
  while (at.query || at.subject) {
    if (!take_pair() && !take_gap()) throw std::logic_error("the traceback lost its way");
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

void Extender::extend(std::span<Growth> growths) const {
  with_kernel(*this, [&]<class Kernel>() { extend_all<Kernel>(*this, growths); });
}

Reach Extender::extend(Side side, int enough) const {
  Growth growth{side, enough};
  extend({&growth, 1});
  return growth.reach;
}

std::vector<Run> Extender::trace(Side side, Reach end) const {
  if (!end.query) return {};
  return with_kernel(*this, [&]<class Kernel>() { return walk_back<Kernel>(*this, side, end); });
}

}  // namespace kinseq::nucleotide
