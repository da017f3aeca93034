#include "protein/filters.h"

#include "align/screen.h"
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

std::vector<Seed> seed_from_diagonals(const Profile& query, Residues residues, int threshold,
                                      int x_drop, Control& control) {
  const Rectangle all{0, query.length(), kPadding, int64_t(residues.size()) - kPadding};
  const int64_t first = kPadding - query.length();
  const int64_t step = (kCellsPerScan / (query.length() + 1) / 64 + 1) * 64;
  std::vector<std::vector<Seed>> parts((all.last_position - first + step - 1) / step);
  parallel_for(control, parts.size(), [&](size_t part) {
    const int64_t from = first + part * step;
    scan_diagonals(query, residues, all, threshold, x_drop, parts[part], from, from + step);
  });
  std::vector<Seed> seeds = join(parts);
  std::ranges::stable_sort(seeds, {}, &Seed::row);
  return seeds;
}

std::vector<Seed> filter_blocks(const Profile& query, int block_rows, Residues residues,
                                const Band& band, std::span<const Seed> seeds, Control& control) {
  std::vector<std::vector<Seed>> blocks;
  for (auto first = seeds.begin(); first != seeds.end();) {
    const int end_row = (first->row / block_rows + 1) * block_rows;
    const auto last =
        std::find_if(first, seeds.end(), [&](const Seed& seed) { return seed.row >= end_row; });
    blocks.emplace_back(first, last);
    first = last;
  }
  parallel_for(control, blocks.size(), [&](size_t k) {
    const int begin = blocks[k].front().row / block_rows * block_rows;
    filter_banded(query, begin, begin + block_rows, residues, band, blocks[k]);
  });
  return join(blocks);
}

std::vector<uint8_t> screen(Residues query, const Scheme& scheme, Residues residues,
                            std::span<const Stretch> stretches, Control& control) {
  std::vector<Residues> subjects;
  std::vector<size_t> task_starts;
  int64_t cells = kCellsPerScreen;
  for (const Stretch& stretch : stretches) {
    if (cells >= kCellsPerScreen) task_starts.push_back(subjects.size()), cells = 0;
    subjects.push_back(stretch.of(residues));
    cells += query.size() * stretch.length;
  }
  task_starts.push_back(subjects.size());

  const std::vector<int8_t> matrix(scheme.matrix.begin(), scheme.matrix.end());
  std::vector<uint8_t> scores(subjects.size());
  parallel_for(control, task_starts.size() - 1, [&](size_t task) {
    const size_t first = task_starts[task], count = task_starts[task + 1] - first;
    screen_local(query, matrix.data(), scheme.gap_open, scheme.gap_extend,
                 std::span(subjects).subspan(first, count), &scores[first]);
  });
  return scores;
}

}  // namespace kinseq::protein
