// Logarithms are kept as whole billionths, so a sum depends on a window's counts alone and not on
// the path that led there, and equal windows tie exactly.
#include "composition/seg.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "common/simd.h"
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
  explicit Surprise(size_t longest) : by_count_(longest + 1) {
    for (size_t count = 0; count <= longest; ++count) by_count_[count] = {log_factorial(count), 0};
    by_count_[0].letters = 20;
  }

  template <int Step>
  void change(uint8_t code) {
    if (!is_standard(code)) return;
    ByCount &before = by_count_[counts_[code & 31]], &after = (&before)[Step];
    counts_[code & 31] += Step;
    sum_ += before.log_factorial - after.log_factorial + logs_[before.letters--] -
            logs_[++after.letters];
  }

  int64_t log_chance(size_t length) const {
    return sum_ + by_count_[length].log_factorial - static_cast<int64_t>(length) * kLogTwenty;
  }

 private:
  struct ByCount {
    int64_t log_factorial;
    int letters;  // that have this count
  };
  static inline const auto logs_ = [] {
    std::array<int64_t, 21> table{};
    for (int k = 1; k <= 20; ++k) table[k] = log_factorial(k) - log_factorial(k - 1);
    return table;
  }();
  std::array<uint32_t, kCodes> counts_{};
  std::vector<ByCount> by_count_;
  int64_t sum_ = 0;
};

// The least probable part of a region; of equals the longest, then the first.
[[gnu::flatten]] Region trim(Residues codes, Region region) {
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

// Rates a window by its start. With counts c that total n, entropy = log n - Σ c log c / n.
class Windows {
 public:
  Windows(Residues codes, SegParameters parameters) : codes_(codes), width_(parameters.window) {
    for (int unknown = 0; unknown <= kMostUnknown; ++unknown) {
      const int n = std::max(1, width_ - unknown);
      const double most = std::log2(n), rounding = 100;
      to_extend_[unknown] = std::llround(n * (most - parameters.extension) * kUnit - rounding);
      to_trigger_[unknown] = std::llround(n * (most - parameters.trigger) * kUnit - rounding);
    }
    mark_candidates(parameters.trigger);
  }

  size_t count() const { return codes_.size() - width_ + 1; }
  size_t width() const { return width_; }

  Level level(size_t start) const {
    static const auto gains = [] {
      std::array<int64_t, kLargestSegWindow + 1> table{};
      const auto weight = [](int c) { return c ? std::llround(c * std::log2(c) * kUnit) : 0; };
      for (int c = 0; c <= kLargestSegWindow; ++c) table[c] = weight(c + 1) - weight(c);
      return table;
    }();
    std::array<uint8_t, kCodes> counts{};
    int64_t sum = 0;
    int unknown = 0;
    for (const uint8_t code : codes_.subspan(start, width_)) {
      is_standard(code) ? sum += gains[counts[code & 31]++] : ++unknown;
    }
    if (unknown > kMostUnknown) return kComplex;
    return Level((sum >= to_extend_[unknown]) + (sum >= to_trigger_[unknown]));
  }

  // The first window from `first` on that triggers, or `last`.
  size_t next_trigger(size_t first, size_t last) const {
    for (; first < last; ++first) {
      const void* marked = std::memchr(&candidates_[first], 0xff, last - first);
      if (!marked) break;
      first = static_cast<const uint8_t*>(marked) - candidates_.data();
      if (level(first) == kTriggers) return first;
    }
    return last;
  }

 private:
  // Entropy is at least -log Σ (c / n)², so a window that triggers has many pairs of equal
  // residues. Vectors count those, and spare all but a few windows their rating. The bound does
  // not hold for a window with an unknown residue, which is always rated.
  void mark_candidates(double trigger) {
    using namespace simd;
    static constexpr auto kIsUnknown = [] {
      std::array<int8_t, kCodes> flags{};
      for (int code = 0; code < kCodes; ++code) flags[code] = is_standard(code) ? 0 : -1;
      return flags;
    }();
    const double pairs = (width_ * width_ * std::exp2(-trigger) - width_) / 2;
    const U8 enough = splat<uint8_t>(std::clamp(std::ceil(pairs - 1e-3), 0.0, 255.0));
    const Table32 is_unknown(kIsUnknown.data());
    // Each vector of marks replaces residues that no later window holds.
    candidates_.resize(codes_.size() + kBytes);
    std::ranges::transform(codes_, candidates_.begin(), [](uint8_t code) { return code & 31; });
    for (uint8_t* at = candidates_.data(); at < &candidates_[count()]; at += kBytes) {
      U8 found{};
      for (int k = 0; k < width_; ++k) {
        const U8 residues = load(at + k);
        U8 equal{};
        for (int before = 0; before < k; ++before) equal -= (U8)(residues == load(at + before));
        found = adds(found, equal) | (U8)is_unknown[residues];
      }
      store(at, (U8)(found >= enough));
    }
  }

  Residues codes_;
  int width_;
  std::array<int64_t, kMostUnknown + 1> to_extend_, to_trigger_;
  std::vector<uint8_t> candidates_;
};

// Finds the regions among the windows that start from `first` up to, not including, `last`.
void find_regions(Residues codes, const Windows& windows, size_t first, size_t last,
                  std::vector<Region>& regions) {
  const size_t width = windows.width();
  while (true) {
    const size_t trigger = windows.next_trigger(first, last);
    if (trigger == last) return;
    size_t low = trigger, high = trigger;
    while (low > first && windows.level(low - 1) != kComplex) --low;
    while (high + 1 < last && windows.level(high + 1) != kComplex) ++high;
    const Region region = trim(codes, {low, high + width});
    if (trigger + width <= region.begin) {
      // Trimming cut off the trigger itself. Of the regions in that part, BLAST+ keeps the last.
      std::vector<Region> left;
      find_regions(codes, windows, low, region.begin - width + 1, left);
      if (!left.empty()) regions.push_back(left.back());
    }
    regions.push_back(region);
    first = std::min(high + 1, region.end);
  }
}

std::vector<Region> low_complexity_regions(Residues codes, SegParameters parameters) {
  std::vector<Region> regions;
  if (codes.size() < static_cast<size_t>(parameters.window)) return regions;
  const Windows windows(codes, parameters);
  find_regions(codes, windows, 0, windows.count(), regions);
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
