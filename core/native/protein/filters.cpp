#include "protein/filters.h"

#include "align/screen.h"
#include "protein/band.h"
#include "protein/ungapped.h"

namespace kinseq::protein {
namespace {

constexpr int64_t kCellsPerScan = 1 << 24, kCellsPerScreen = 1 << 30;

std::vector<Seed> join(const std::vector<std::vector<Seed>>& parts) {
  std::vector<Seed> all;
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

}  // namespace

std::vector<Seed> seed_from_diagonals(const Frames& frames, uint32_t frame, Residues residues,
                                      int x_drop, Control& control) {
  const Profile& query = frames[frame].profile;
  const int threshold = frames[frame].plan.ungapped;
  const Rectangle all{0, query.length(), kPadding, int64_t(residues.size()) - kPadding};
  const int64_t first = kPadding - query.length();
  const int64_t step = (kCellsPerScan / (query.length() + 1) / 64 + 1) * 64;
  std::vector<std::vector<Seed>> parts((all.last_position - first + step - 1) / step);
  parallel_for(control, parts.size(), [&](size_t part) {
    const int64_t from = first + part * step;
    scan_diagonals(query, residues, all, threshold, x_drop, parts[part], from, from + step);
  });
  std::vector<Seed> seeds = join(parts);
  for (Seed& seed : seeds) seed.frame = frame;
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
    const Band band{shape.width, shape.reach, gaps, shape.wide ? plan.wide_band : plan.narrow_band,
                    shape.wide ? plan.enough : plan.narrow_band};
    const int begin = first_row(blocks[k].front());
    kept[k].assign(blocks[k].begin(), blocks[k].end());
    filter_banded(shape.wide ? frame.profile : frame.seeding, begin, begin + shape.block_rows,
                  residues, band, kept[k]);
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
  int64_t cells = 0;
  for (const Pair& pair : pairs) {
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
  return scores;
}

}  // namespace kinseq::protein
