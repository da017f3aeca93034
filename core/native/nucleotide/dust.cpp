#include "nucleotide/dust.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "common/simd.h"

namespace kinseq::nucleotide {
namespace {

using simd::I8;

constexpr int kTriplets = 64;
// A power of two that holds the longest window.
constexpr int kRing = 64;
constexpr int kPollBases = 1 << 16;
// Each length of stretch waits for the one before, so two vectors of ends take turns.
constexpr int kVectors = 2, kEndsAtOnce = kVectors * simd::kBytes;

// Finds the few places at which a stretch ends whose score may be over the level. A lane holds, for
// one end and each length in turn, the stretch's equal pairs less what its length allows.
class Screen {
 public:
  explicit Screen(DustSettings settings)
      : most_steps_(settings.window - 3), allowance_(simd::splat<int8_t>(settings.level / 10)) {
    earlier_.fill(I8{});
  }

  // For the next kEndsAtOnce triplets, a bit for each such end.
  std::array<uint64_t, kVectors> advance(const int8_t* triplets) {
    I8 last[kVectors], gain[kVectors], excess[kVectors] = {}, most[kVectors] = {};
    for (int v = 0; v < kVectors; ++v) {
      last[v] = simd::load(triplets + v * simd::kBytes), gain[v] = -allowance_;
    }
    for (int steps = 1; steps <= most_steps_; ++steps) {
      I8 before = std::exchange(earlier_[steps], excess[kVectors - 1]);
#pragma GCC unroll 2
      for (int v = 0; v < kVectors; ++v) {
        // A stretch is the one that ends a triplet earlier, and the pairs of its last triplet.
        const I8 shorter = simd::shift_up(excess[v], std::exchange(before, excess[v]));
        gain[v] -= simd::load(triplets + v * simd::kBytes - steps) == last[v];
        excess[v] = simd::adds(shorter, gain[v]);
        most[v] = simd::max(most[v], excess[v]);
      }
    }
    std::array<uint64_t, kVectors> ends;
    for (int v = 0; v < kVectors; ++v) ends[v] = simd::greater_bits(most[v], I8{});
    return ends;
  }

 private:
  int most_steps_;
  I8 allowance_;
  std::array<I8, kRing> earlier_;  // the last vector's excess, for each length
};

struct Ratio {
  int pairs = 0, steps = 1;

  bool operator<(Ratio other) const { return pairs * other.steps < other.pairs * steps; }
};

// Collects the perfect stretches, given in order the ends at which there may be one.
class PerfectStretches {
 public:
  PerfectStretches(const int8_t* triplets, DustSettings settings)
      : triplets_(triplets), settings_(settings) {}

  // Tries the stretches that end with triplet `last`, shortest first.
  void try_end(int last) {
    for (known_ = std::max(known_, last - kRing); known_ <= last;)
      best_[known_++ & (kRing - 1)] = {};
    std::array<uint8_t, kTriplets> counts{};
    Ratio best_part;
    int longest = -1;
    for (int start = last, pairs = 0; start >= std::max(0, last - settings_.window + 3); --start) {
      pairs += counts[triplets_[start]]++;
      if (10 * pairs <= (last - start) * settings_.level && !best_[start % kRing].pairs) continue;
      const Ratio score{pairs, last - start};
      best_part = std::max(best_part, best_[start % kRing]);
      if (!(score < best_part)) best_part = best_[start % kRing] = score, longest = start;
    }
    if (longest < 0) return;
    for (; !masked.empty() && masked.back().end + settings_.linker > longest; masked.pop_back()) {
      longest = std::min(longest, masked.back().begin);
    }
    masked.push_back({longest, last + 3});
  }

  std::vector<Interval> masked;

 private:
  const int8_t* triplets_;
  DustSettings settings_;
  // For each start before `known_`, the best score of the perfect stretches from it.
  std::array<Ratio, kRing> best_;
  int known_ = 0;
};

DustSettings within_range(DustSettings given) {
  const auto checked = [](int value, int least, int most, int fallback) {
    return least <= value && value <= most ? value : fallback;
  };
  const DustSettings usual;
  return {checked(given.level, 2, 64, usual.level), checked(given.window, 8, 64, usual.window),
          checked(given.linker, 1, 32, usual.linker)};
}

// N reads as a random base, so that a run of them does not draw its neighbours into a mask.
uint8_t scrambled_base(uint32_t position) {
  position *= 0x9e3779b1;
  return (position ^ position >> 15) * 0x85ebca6b >> 30;
}

// The triplet that starts at each position, after kRing values that equal none.
std::vector<int8_t> triplets_of(Residues sequence) {
  constexpr int8_t kUnknown = 4;
  static constexpr auto kBases = table_of<int8_t>(
      [](int code) { return code == code_of('N') ? kUnknown : base_number(code) % 4; });
  const simd::Table32 bases_of(kBases.data());
  std::vector<int8_t> padded(kRing + sequence.size() + 2 * kEndsAtOnce);
  std::fill_n(padded.begin(), kRing, -1);
  int8_t* values = padded.data() + kRing;
  std::ranges::copy(sequence, values);
  for (size_t at = 0; at < sequence.size(); at += simd::kBytes) {
    const I8 bases = bases_of[simd::U8(simd::load(values + at)) % kCodes];
    simd::store(values + at, bases);
    for (uint64_t unknown = simd::greater_bits(bases, simd::splat<int8_t>(kUnknown - 1)); unknown;
         unknown &= unknown - 1) {
      const size_t position = at + std::countr_zero(unknown);
      values[position] = scrambled_base(position);
    }
  }
  for (size_t at = 0; at < sequence.size(); at += simd::kBytes) {
    const auto bases = [&](int offset) { return simd::load(values + at + offset); };
    simd::store(values + at, (bases(0) * 4 + bases(1)) * 4 + bases(2));
  }
  return padded;
}

}  // namespace

std::vector<Interval> dust(Residues sequence, DustSettings settings, const Control& control) {
  settings = within_range(settings);
  const std::vector<int8_t> padded = triplets_of(sequence);
  const int8_t* triplets = padded.data() + kRing;
  const int count = std::ssize(sequence) - 2;
  Screen screen(settings);
  PerfectStretches stretches(triplets, settings);
  for (int at = 0; at < count;) {
    if (at % kPollBases == 0) control.throw_if_cancelled();
    for (uint64_t ends : screen.advance(triplets + at)) {
      for (; ends && at + std::countr_zero(ends) < count; ends &= ends - 1) {
        stretches.try_end(at + std::countr_zero(ends));
      }
      at += simd::kBytes;
    }
  }
  return std::move(stretches.masked);
}

}  // namespace kinseq::nucleotide
