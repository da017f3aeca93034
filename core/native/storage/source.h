// The bytes of a database's file, of which a call needs many scattered ranges.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "common/control.h"

namespace kinseq::storage {

using Bytes = std::span<const uint8_t>;

// Reaches Python as a ValueError, whose text completes "The file is damaged: ".
struct Damage : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

struct Range {
  int64_t begin, end;
};

// An open file, or else bytes in memory. Another program's file is read and not mapped, because
// touching the map of a file that has been cut short kills the process.
struct Source {
  int descriptor = -1;
  Bytes memory{};

  // The result lasts until the thread's next read.
  Bytes read(Range range) const;
};

// Cuts `count` items into runs whose ranges lie close enough to be read at once. Returns where each
// run starts, and then `count`.
template <class RangeOf>
std::vector<size_t> runs_of(size_t count, RangeOf&& range_of) {
  // A run fits the processor's cache, and a gap costs no more to copy than another read to start.
  constexpr int64_t kMostBytes = 256 << 10, kLargestGap = 8 << 10;
  std::vector<size_t> firsts;
  Range run{0, 0};
  for (size_t k = 0; k < count; ++k) {
    const Range range = range_of(k);
    if (range.begin < 0 || range.end < range.begin) throw Damage("its offsets are out of order");
    if (k == 0 || range.begin < run.end || range.begin - run.end > kLargestGap ||
        range.end - run.begin > kMostBytes) {
      firsts.push_back(k), run.begin = range.begin;
    }
    run.end = range.end;
  }
  firsts.push_back(count);
  return firsts;
}

// Calls visit(run, k, bytes) with each item's bytes, a run on any of the job's threads.
template <class RangeOf, class Visit>
void read_runs(const Source& source, std::span<const size_t> runs, RangeOf&& range_of,
               Control& control, Visit&& visit) {
  parallel_for(control, runs.size() - 1, [&](size_t run) {
    const int64_t begin = range_of(runs[run]).begin;
    const Bytes bytes = source.read({begin, range_of(runs[run + 1] - 1).end});
    for (size_t k = runs[run]; k < runs[run + 1]; ++k) {
      const Range range = range_of(k);
      visit(run, k, bytes.subspan(range.begin - begin, range.end - range.begin));
    }
  });
}

}  // namespace kinseq::storage
