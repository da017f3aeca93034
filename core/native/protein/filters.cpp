#include "protein/filters.h"

#include "align/screen.h"
#include "protein/band.h"
#include "protein/ungapped.h"

namespace kinseq::protein {
namespace {

constexpr int kRunOverlap = 128;
constexpr int64_t kCellsPerScan = 1 << 24, kCellsPerScreen = 1 << 29;

std::vector<Seed> join(const std::vector<std::vector<Seed>>& parts) {
  size_t count = 0;
  for (const auto& part : parts) count += part.size();
  std::vector<Seed> all;
  all.reserve(count);
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

}  // namespace

std::vector<Seed> seed_from_diagonals(const Frames& frames, Piece piece, Residues residues,
                                      int x_drop, Control& control) {
  const Profile& query = frames[piece.frame].profile;
  const int threshold = frames[piece.frame].plan.ungapped;
  // The scan overlaps the next pieces, so that a run across the cut is seen whole by one of them.
  const Rectangle all{std::max(0, piece.begin - kRunOverlap),
                      std::min(query.length(), piece.end + kRunOverlap), kPadding,
                      int64_t(residues.size()) - kPadding};
  const int64_t first = kPadding - all.last_row;
  const int64_t step = (kCellsPerScan / (all.last_row - all.first_row + 1) / 64 + 1) * 64;
  std::vector<std::vector<Seed>> parts((all.last_position - first + step - 1) / step);
  parallel_for(control, parts.size(), [&](size_t part) {
    const int64_t from = first + part * step;
    scan_diagonals(frames[piece.frame], residues, all, threshold, x_drop, parts[part], {}, from,
                   from + step);
  });
  std::vector<Seed> seeds = join(parts);
  std::erase_if(seeds,
                [&](const Seed& seed) { return seed.row < piece.begin || seed.row >= piece.end; });
  for (Seed& seed : seeds) seed.frame = piece.frame;
  std::ranges::stable_sort(seeds, {}, &Seed::row);
  return seeds;
}

std::vector<Seed> filter_blocks(const Frames& frames, BandShape shape, GapCosts gaps,
                                Residues residues, std::span<const Seed> seeds, Control& control) {
  const auto first_row = [&](const Seed& seed) { return seed.row - seed.row % shape.block_rows; };
  std::vector<std::span<const Seed>> blocks;
  for (auto first = seeds.begin(); first != seeds.end();) {
    const int end_row = first_row(*first) + shape.block_rows;
    const auto last = std::find_if(first, seeds.end(), [&](const Seed& seed) {
      return seed.frame != first->frame || seed.row >= end_row;
    });
    blocks.emplace_back(std::exchange(first, last), last);
  }
  std::vector<std::vector<Seed>> kept(blocks.size());
  parallel_for(control, blocks.size(), [&](size_t k) {
    const Frame& frame = frames[blocks[k].front().frame];
    const Plan& plan = frame.plan;
    const Band band{shape.width, shape.reach, gaps, shape.wide ? plan.wide_band : plan.faint_band,
                    shape.wide ? plan.enough : plan.narrow_band};
    const int begin = first_row(blocks[k].front());
    kept[k].assign(blocks[k].begin(), blocks[k].end());
    filter_banded(shape.wide ? frame.profile : frame.seeding, begin, begin + shape.block_rows,
                  residues, band, kept[k]);
    // The next block can then have the pages that this one's rejected seeds were in.
    kept[k].shrink_to_fit();
  });
  return join(kept);
}

std::vector<int32_t> screen(const Frames& frames, GapCosts gaps, Residues residues,
                            std::span<const Pair> pairs, Control& control) {
  struct Task {
    uint32_t frame;
    size_t first, count;
  };
  std::vector<Task> tasks;
  std::vector<Residues> subjects;
  const std::vector<uint32_t> firsts = first_copies(pairs, residues);
  std::vector<uint32_t> places(pairs.size());
  int64_t cells = 0;
  for (size_t k = 0; k < pairs.size(); ++k) {
    const Pair& pair = pairs[k];
    places[k] = firsts[k] == k ? subjects.size() : places[firsts[k]];
    if (firsts[k] != k) continue;
    if (tasks.empty() || tasks.back().frame != pair.frame || cells >= kCellsPerScreen) {
      tasks.push_back({pair.frame, subjects.size(), 0}), cells = 0;
    }
    subjects.push_back(pair.subject().of(residues));
    ++tasks.back().count;
    cells += int64_t{frames[pair.frame].rows.length()} * pair.length;
  }
  std::vector<int32_t> scores(subjects.size());
  parallel_for(control, tasks.size(), [&](size_t k) {
    const auto [frame, first, count] = tasks[k];
    screen_local(frames[frame].rows, gaps, std::span(subjects).subspan(first, count),
                 &scores[first]);
  });
  std::vector<int32_t> by_pair;
  for (const uint32_t place : places) by_pair.push_back(scores[place]);
  return by_pair;
}

}  // namespace kinseq::protein
