// Logarithms are kept as whole billionths, so a sum depends on a window's counts alone and not on
// the path that led there, and equal windows tie exactly.
#include "composition/seg.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "composition/standard.h"

namespace kinseq {
namespace {

constexpr double kUnit = 1e9;
constexpr int kMostUnknown = 2;  // non-standard residues that a window may hold
constexpr int kMostTrimmed = 50;
constexpr int64_t kLogTwenty = 2995732274;

struct Region {
  size_t begin, end;
};

// Rounded to millionths like NCBI's table, which settles near ties the same way.
int64_t log_factorial(size_t n) {
  static const auto small = [] {
    std::array<int64_t, 1024> table{};
    double sum = 0;
    for (size_t k = 2; k < table.size(); ++k) {
      sum += std::log(k);
      table[k] = std::llround(sum * 1e6) * 1000;
    }
    return table;
  }();
  if (n < small.size()) [[likely]]
    return small[n];
  const double x = static_cast<double>(n);
  const double stirling = (x + 0.5) * std::log(x) - x + std::log(2 * std::numbers::pi) / 2;
  return std::llround((stirling + 1 / (12 * x)) * 1e6) * 1000;
}

// The log of the chance that random residues are as unevenly counted as those added.
class Surprise {
 public:
  explicit Surprise(size_t longest) : letters_with_count_(longest + 1) {
    letters_with_count_[0] = 20;
  }

  template <int Step>
  void change(uint8_t code) {
    if (!is_standard(code)) return;
    const size_t before = counts_[code & 31], after = counts_[code & 31] = before + Step;
    const int left = letters_with_count_[before]--, joined = letters_with_count_[after]++;
    sum_ += log_factorial(before) - log_factorial(after);
    sum_ += logs_[left] - logs_[joined + 1];
  }

  int64_t log_chance(size_t length) const {
    return sum_ + log_factorial(length) - static_cast<int64_t>(length) * kLogTwenty;
  }

 private:
  static inline const auto logs_ = [] {
    std::array<int64_t, 21> table{};
    for (int k = 1; k <= 20; ++k) table[k] = log_factorial(k) - log_factorial(k - 1);
    return table;
  }();
  std::array<size_t, kCodes> counts_{};
  std::vector<int> letters_with_count_;
  int64_t sum_ = 0;
};

// The least probable part of a region; of equals the longest, then the first.
Region trim(Residues codes, Region region) {
  const size_t size = region.end - region.begin;
  const size_t shortest = std::max<size_t>(2, size + 1 - std::min<size_t>(size, kMostTrimmed));
  Surprise surprise(size);
  Region best = region;
  auto lowest = static_cast<int64_t>(kUnit);
  size_t end = region.begin;
  // The end sweeps out and back in turn, so each part is one residue away from the last.
  for (size_t begin = region.begin; begin + shortest <= region.end; ++begin) {
    const auto consider = [&] {
      const int64_t chance = surprise.log_chance(end - begin);
      if (chance < lowest || (chance == lowest && end - begin > best.end - best.begin)) {
        lowest = chance;
        best = {begin, end};
      }
    };
    while (end < begin + shortest) surprise.change<1>(codes[end++]);
    consider();
    if (end == region.end) {
      for (; end > begin + shortest; consider()) surprise.change<-1>(codes[--end]);
    } else {
      for (; end < region.end; consider()) surprise.change<1>(codes[end++]);
    }
    surprise.change<-1>(codes[begin]);
  }
  return best;
}

enum Level : uint8_t { kComplex, kExtends, kTriggers };

// Rates each window by its start. With counts c that total n, entropy = log n - Σ c log c / n.
std::vector<uint8_t> rate_windows(Residues codes, SegParameters parameters) {
  static const auto gains = [] {
    std::array<int64_t, kLargestSegWindow + 1> table{};
    const auto weight = [](int c) { return c ? std::llround(c * std::log2(c) * kUnit) : 0; };
    for (int c = 0; c <= kLargestSegWindow; ++c) table[c] = weight(c + 1) - weight(c);
    return table;
  }();
  const size_t window = parameters.window;
  std::array<int64_t, kMostUnknown + 2> to_extend, to_trigger;
  to_extend.back() = to_trigger.back() = INT64_MAX;
  for (int unknown = 0; unknown <= kMostUnknown; ++unknown) {
    const double n = std::max(1, parameters.window - unknown);
    const double most = std::log2(n), rounding = 100;
    to_extend[unknown] = std::llround(n * (most - parameters.extension) * kUnit - rounding);
    to_trigger[unknown] = std::llround(n * (most - parameters.trigger) * kUnit - rounding);
  }
  std::vector<uint8_t> levels(codes.size() - window + 1);
  std::array<int, kCodes> counts{};
  int64_t sum = 0;
  int unknown = 0;
  const auto enter = [&](uint8_t code) {
    is_standard(code) ? sum += gains[counts[code & 31]++] : ++unknown;
  };
  for (size_t k = 0; k + 1 < window; ++k) enter(codes[k]);
  for (size_t start = 0; start < levels.size(); ++start) {
    enter(codes[start + window - 1]);
    const int row = std::min(unknown, kMostUnknown + 1);
    levels[start] = (sum >= to_extend[row]) + (sum >= to_trigger[row]);
    is_standard(codes[start]) ? sum -= gains[--counts[codes[start] & 31]] : --unknown;
  }
  return levels;
}

// Finds the regions among the windows that start from `first` up to, not including, `last`.
void find_regions(Residues codes, const uint8_t* levels, size_t first, size_t last, size_t window,
                  std::vector<Region>& regions) {
  while (true) {
    const size_t trigger = std::find(levels + first, levels + last, kTriggers) - levels;
    if (trigger == last) return;
    size_t low = trigger, high = trigger;
    while (low > first && levels[low - 1] != kComplex) --low;
    while (high + 1 < last && levels[high + 1] != kComplex) ++high;
    const Region region = trim(codes, {low, high + window});
    if (trigger + window <= region.begin) {
      // Trimming cut off the trigger itself. Of the regions in that part, BLAST+ keeps the last.
      std::vector<Region> left;
      find_regions(codes, levels, low, region.begin - window + 1, window, left);
      if (!left.empty()) regions.push_back(left.back());
    }
    regions.push_back(region);
    first = std::min(high + 1, region.end);
  }
}

std::vector<Region> low_complexity_regions(Residues codes, SegParameters parameters) {
  std::vector<Region> regions;
  if (codes.size() < static_cast<size_t>(parameters.window)) return regions;
  const auto levels = rate_windows(codes, parameters);
  find_regions(codes, levels.data(), 0, levels.size(), parameters.window, regions);
  return regions;
}

}  // namespace

void mask_low_complexity(std::span<uint8_t> codes, SegParameters parameters) {
  for (const Region region : low_complexity_regions(codes, parameters)) {
    std::fill(codes.begin() + region.begin, codes.begin() + region.end, code_of('X'));
  }
}

void flag_low_complexity(Residues codes, SegParameters parameters, bool* masked) {
  for (const Region region : low_complexity_regions(codes, parameters)) {
    std::fill(masked + region.begin, masked + region.end, true);
  }
}

}  // namespace kinseq
