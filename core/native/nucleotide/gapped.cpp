#include "nucleotide/gapped.h"

#include <memory>
#include <optional>
#include <stdexcept>

#include "nucleotide/band.h"
#include "nucleotide/matches.h"

namespace kinseq::nucleotide {
namespace {

static_assert(kTrailSteps == kBlockSteps);
constexpr unsigned kChunkBlocks = 512;
constexpr int kUsualRuns = 128;
// Repeating a long extension in a wider band costs much. It is spared if it went on for this many
// blocks after its band was too narrow, or is this long and has reached a sequence's end.
constexpr int kRecoveryBlocks = 256;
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
    const int lane =
        Kernel::Row::load(block.cells[row]).span_above(block.peak - block.zero_score - 1).end - 1;
    if (lane < 0) continue;
    const int steps = number * kBlockSteps + row;
    const int diagonal = block.first_diagonal + 2 * lane + steps % 2;
    return {block.peak, (steps - diagonal) / 2, (steps + diagonal) / 2};
  }
}

// A cell that has fallen further than the side's letters can earn will never be the best, so a
// short side gets the same outcome from a smaller X-drop, and with it a narrower band.
int useful_drop(const Scoring& scoring, Side side, int x_drop) {
  return std::min<int64_t>(
      x_drop, int64_t(std::min(side.query_length, side.subject_length)) * scoring.reward);
}

// A growth under way. It keeps the block that holds its best cell, and one to compute in.
template <class Kernel>
class Extension {
 public:
  // If the band proves too narrow, the growth is added to `clipped`.
  Extension(const Extender& extender, Growth& growth, std::vector<Growth*>& clipped)
      : band(query_ray(growth.side), subject_ray(growth.side), extender.scoring,
             useful_drop(extender.scoring, growth.side, growth.x_drop)),
        front_(band.start()),
        growth_(growth),
        clipped_(clipped),
        control_(extender.control),
        furthest_(!Kernel::kAffine && growth.side.leftward) {}

  Kernel::Sweep begin() { return band.begin(front_, blocks_[spare_]); }

  void end(Kernel::Sweep& sweep) {
    const int to_beat = front_.best - furthest_;
    const Interval living = band.end(sweep, front_);
    const bool best = sweep.block.peak > to_beat;
    spare_ ^= best;
    best_number_ += best * (front_.blocks - 1 - best_number_);
    const int steps = front_.blocks * kBlockSteps;
    const bool past_an_end = (steps - living.end) / 2 >= growth_.side.query_length ||
                             (steps + living.begin - 1) / 2 >= growth_.side.subject_length;
    done = living.begin == living.end || past_an_end || front_.best >= growth_.enough;
    if (growth_.trail && living.begin != living.end) growth_.trail->push_back(living);
    if (front_.blocks % kChunkBlocks == 0) control_.throw_if_cancelled();
    if (done) [[unlikely]]
      conclude();
  }

  Kernel band;
  bool done = false;

 private:
  [[gnu::noinline]] void conclude() {
    if (best_number_ >= 0)
      growth_.reach = locate<Kernel>(blocks_[1 - spare_], best_number_, furthest_);
    const int letters_left = std::min(growth_.side.query_length - growth_.reach.query,
                                      growth_.side.subject_length - growth_.reach.subject);
    const bool recovered =
        best_number_ >= kRecoveryBlocks &&
        (front_.last_clipped < best_number_ - kRecoveryBlocks || letters_left < Kernel::kLanes);
    if (growth_.enough == kNeverEnough && front_.last_clipped >= 0 && !recovered)
      clipped_.push_back(&growth_);
  }

  Kernel::Front front_;
  Kernel::Block blocks_[2];
  Growth& growth_;
  std::vector<Growth*>& clipped_;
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
void extend_all(const Extender& extender, std::span<Growth* const> growths,
                std::vector<Growth*>& clipped) {
  // Rows of more than one vector have work enough of their own.
  constexpr int kTogether = sizeof(typename Kernel::Row) <= std::min(32, simd::kBytes) ? 3 : 1;
  std::array<std::optional<Extension<Kernel>>, kTogether> slots;
  const auto is_free = [](const auto& slot) { return !slot || slot->done; };
  for (Growth* growth : growths) {
    std::ranges::find_if(slots, is_free)->emplace(extender, *growth, clipped);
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
  Table(const Extender& extender, Side side, int x_drop, int steps)
      : band_(query_ray(side), subject_ray(side), extender.scoring, x_drop),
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
std::vector<Run> walk_back(const Extender& extender, Side side, int x_drop, Reach end) {
  int steps = end.query + end.subject, diagonal = end.subject - end.query;
  const int gap = extender.scoring.gap(1);
  Table<Kernel> table(extender, side, x_drop, steps);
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
std::vector<Run> walk_back(const Extender& extender, Side side, int x_drop, Reach at) {
  const Scoring& scoring = extender.scoring;
  const Ray query = query_ray(side), subject = subject_ray(side);
  Table<Kernel> table(extender, side, x_drop, at.query + at.subject);
  Path path;
  path.runs.reserve(std::min(at.query / kBlockPairs + 1, kUsualRuns));
  // Steps back over pairs for as long as they explain the score, as far as the block's first rows.
  const auto take_pairs = [&] {
    const int steps = at.query + at.subject, diagonal = at.subject - at.query;
    const typename Kernel::Block& block = table.block_of(steps);
    const int lane = (diagonal - block.first_diagonal) / 2;
    const int most = std::min({at.query, at.subject, (row_of(steps) + 1) / 2});
    int pairs = 0;
    for (int row = row_of(steps) - 2; pairs < most; row -= 2, ++pairs) {
      const int before = at.score - scoring.pair(query[at.query - 1], subject[at.subject - 1]);
      const bool explained = row > 0 ? block.cells[row][lane] > kDead &&
                                           block.cells[row][lane] + block.zero_score == before
                                     : table.score(at.query + at.subject - 2, diagonal) == before;
      if (!explained) break;
      at = {before, at.query - 1, at.subject - 1};
    }
    path.append(Step::kPair, pairs);
    return pairs > 0;
  };
  const auto take_gap = [&](Step step) {
    // A gap starts from a cell that scores no more than the best so far.
    const int most_cost = table.block_of(at.query + at.subject).best - at.score;
    const int letters = step == Step::kQueryOnly ? at.query : at.subject;
    for (int length = std::min(letters, (most_cost - scoring.gap_open) / scoring.gap_extend);
         length > 0; --length) {
      Reach from{at.score + scoring.gap(length), at.query, at.subject};
      (step == Step::kQueryOnly ? from.query : from.subject) -= length;
      if (table.score(from.query + from.subject, from.subject - from.query) != from.score) continue;
      path.append(step, length);
      at = from;
      return true;
    }
    return false;
  };
  while (at.query || at.subject) {
    if (!take_pairs() && !take_gap(Step::kQueryOnly) && !take_gap(Step::kSubjectOnly)) {
      throw std::logic_error("the traceback lost its way");
    }
  }
  return std::move(path.runs);
}

// What can be done with one kind of band.
struct KernelCalls {
  int lanes;
  void (*extend_all)(const Extender&, std::span<Growth* const>, std::vector<Growth*>&);
  std::vector<Run> (*walk_back)(const Extender&, Side, int, Reach);
};

template <class T, bool kAffine, int... kLanes>
constexpr KernelCalls kKernels[] = {
    {kLanes, extend_all<Band<T, kLanes, kAffine>>, walk_back<Band<T, kLanes, kAffine>>}...};

// The kernels that suit an X-drop, narrowest first. They do not depend on the instruction set.
std::span<const KernelCalls> kernels_for(const Scoring& scoring, int x_drop) {
  std::span<const KernelCalls> kernels;
  if (!fits_bytes(scoring, x_drop)) {
    kernels = scoring.linear() ? std::span(kKernels<int32_t, false, 64, 128>)
                               : std::span(kKernels<int32_t, true, 64, 256>);
  } else if (scoring.linear()) {
    kernels = kKernels<int8_t, false, 32, 64, 128>;
  } else {
    kernels = kKernels<int8_t, true, 16, 64, 256>;
  }
  const int lanes = lanes_needed(scoring, x_drop);
  if (lanes > kernels.back().lanes) [[unlikely]] {
    return scoring.linear() ? std::span(kKernels<int32_t, false, 512>)
                            : std::span(kKernels<int32_t, true, 1024>);
  }
  while (kernels.size() > 1 && kernels[0].lanes < lanes) kernels = kernels.subspan(1);
  return kernels;
}

// Extends each growth with the kernel that is `widenings` wider than its first, if there is one.
// Returns those for which that was too narrow.
std::vector<Growth*> extend_with(const Extender& extender, std::span<Growth* const> growths,
                                 size_t widenings) {
  std::vector<std::pair<const KernelCalls*, std::vector<Growth*>>> batches;
  for (Growth* growth : growths) {
    const Scoring& scoring = extender.scoring;
    const auto kernels = kernels_for(scoring, useful_drop(scoring, growth->side, growth->x_drop));
    if (widenings >= kernels.size()) continue;
    auto batch =
        std::ranges::find(batches, &kernels[widenings], [](auto& each) { return each.first; });
    if (batch == batches.end()) {
      batch = batches.insert(batch, {&kernels[widenings], {}});
      batch->second.reserve(growths.size());
    }
    batch->second.push_back(growth);
  }
  std::vector<Growth*> clipped;
  for (const auto& [kernel, batch] : batches) kernel->extend_all(extender, batch, clipped);
  return clipped;
}

// Whether the corner's own diagonal leads to a cell with that cell's score.
bool needs_no_gap(const Scoring& scoring, Side side, Reach end) {
  if (end.query != end.subject) return false;
  const int first = side.leftward ? -end.query : 0;
  const uint8_t *query = side.query + first, *subject = side.subject + first;
  const int mismatches = count_differences(query, subject, end.query);
  // With linear costs, two gaps can score the same as two mismatches, and are then preferred.
  if (scoring.linear() && mismatches > 1) return false;
  return end.score == (end.query - mismatches) * scoring.reward + mismatches * scoring.penalty &&
         !count_ambiguous(query, {0, end.query}) && !count_ambiguous(subject, {0, end.query});
}

}  // namespace

void Extender::extend(std::span<Growth> growths) const {
  std::vector<Growth*> waiting;
  waiting.reserve(growths.size());
  for (Growth& growth : growths) {
    if (growth.trail) growth.trail->clear();
    if (growth.side.query_length && growth.side.subject_length) waiting.push_back(&growth);
  }
  // In a tandem repeat, more diagonals can be alive than the usual band holds.
  for (Growth* growth : extend_with(*this, waiting, 0)) {
    Trail trail;
    for (uint8_t widenings = 1;; ++widenings, trail.clear()) {
      Growth wider{growth->side, growth->x_drop, kNeverEnough, &trail};
      const bool clipped = !extend_with(*this, std::array{&wider}, widenings).empty();
      if (wider.reach.score > growth->reach.score) {
        growth->reach = wider.reach, growth->reach.widenings = widenings;
        if (growth->trail) growth->trail->swap(trail);
      }
      if (!clipped) break;
    }
  }
}

std::vector<Run> Extender::trace(Side side, int x_drop, Reach end) const {
  if (!end.query) return {};
  if (needs_no_gap(scoring, side, end)) return {{Step::kPair, end.query}};
  x_drop = useful_drop(scoring, side, x_drop);
  return kernels_for(scoring, x_drop)[end.widenings].walk_back(*this, side, x_drop, end);
}

}  // namespace kinseq::nucleotide
