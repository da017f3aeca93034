// Taking an alignment's pairs away lowers only the cells in its shadow, so the table is kept as
// blocks of rows and filled again only until a block ends as it did before.
#include <cstring>

#include "align/optimal.h"
#include "align/rows.h"

namespace kinseq::align {
namespace {

class BlockedTable {
 public:
  BlockedTable(const Problem& problem, Control& control) : sweep_(problem, control) {
    constexpr int kMostBlocks = 256, kCheckpointColumns = 4 << 20;
    const int blocks = std::clamp(kCheckpointColumns / (problem.columns() + 1), 1, kMostBlocks);
    height_ = problem.rows() / blocks + 1;
    blocks_.resize(problem.rows() / height_ + 1);
    blocks_[0].state_before = sweep_.state();
    refill(0, problem.rows());
  }

  void refill(int first_changed_row, int last_changed_row) {
    size_t k = first_changed_row / height_;
    sweep_.restore(blocks_[k].state_before, static_cast<int>(k) * height_ - 1);
    while (true) {
      fill(blocks_[k]);
      if (++k == blocks_.size()) return;
      RowSweep::State& kept = blocks_[k].state_before;
      if (sweep_.row() >= last_changed_row && same(kept, sweep_.state())) return;
      kept = sweep_.state();
    }
  }

  Best best() const {
    const auto lower = [](const Block& x, const Block& y) { return x.best.score < y.best.score; };
    return std::max_element(blocks_.begin(), blocks_.end(), lower)->best;
  }

 private:
  struct Block {
    RowSweep::State state_before;
    Best best;
  };

  static bool same(const RowSweep::State& x, const RowSweep::State& y) {
    return std::memcmp(x.data(), y.data(), x.size() * sizeof x[0]) == 0;
  }

  void fill(Block& block) {
    block.best = {};
    for (int count = 0; count < height_ && sweep_.row() < sweep_.last_row(); ++count) {
      sweep_.advance();
      sweep_.improve(block.best);
    }
  }

  RowSweep sweep_;
  int height_;
  std::vector<Block> blocks_;
};

void take_pairs(const Path& path, TakenPairs& taken) {
  Cell at{path.query_begin, path.subject_begin};
  for (const Run& run : path.runs) {
    if (run.step == Step::kPair) {
      for (int k = 0; k < run.length; ++k) taken[at.i + k].push_back(at.j + k);
    }
    at = at.after(run);
  }
}

}  // namespace

std::vector<Path> disjoint_local_paths(Problem problem, int minimum_score, int most,
                                       Control& control) {
  TakenPairs taken(problem.rows());
  problem.taken = &taken;
  BlockedTable table(problem, control);
  std::vector<Path> paths;
  while (std::ssize(paths) < most && table.best().score >= std::max(minimum_score, 1)) {
    const Path& path = paths.emplace_back(linear_space_path_to(problem, table.best(), control));
    take_pairs(path, taken);
    if (std::ssize(paths) < most) table.refill(path.query_begin + 1, path.query_end);
  }
  return paths;
}

}  // namespace kinseq::align
