#include "nucleotide/dust.h"

#include <algorithm>
#include <array>

namespace kinseq::nucleotide {
namespace {

constexpr int kTriplets = 64;
// A power of two that holds the longest window.
constexpr unsigned kRing = 64;
constexpr int kPollBases = 1 << 16;

// The triplets of a stretch.
struct Tally {
  std::array<uint8_t, kTriplets> counts{};
  int equal_pairs = 0;

  void add(uint8_t triplet) { equal_pairs += counts[triplet]++; }
  void remove(uint8_t triplet) { equal_pairs -= --counts[triplet]; }
};

struct Ratio {
  int pairs = 0, steps = 1;

  bool operator<(Ratio other) const { return pairs * other.steps < other.pairs * steps; }
};

class Scanner {
 public:
  explicit Scanner(DustSettings settings) : settings_(settings) {}

  void push(uint8_t triplet) {
    if (end_ - begin_ == settings_.window - 2) drop_first();
    slot(end_++) = {triplet, {}, 0};
    window_.add(triplet);
    tail_.add(triplet);
    while (tail_.counts[triplet] > settings_.level / 5) tail_.remove(slot(tail_begin_++).triplet);
    if (10 * window_.equal_pairs > (end_ - tail_begin_) * settings_.level) find_perfect();
  }

  std::vector<Interval> finish() {
    while (begin_ < end_) drop_first();
    return std::move(masked_);
  }

 private:
  // A triplet, with the best score and the furthest end of the perfect stretches it starts.
  struct Slot {
    uint8_t triplet;
    Ratio best;
    int perfect_end;
  };

  Slot& slot(int position) { return slots_[position % kRing]; }

  void drop_first() {
    const Slot& first = slot(begin_);
    window_.remove(first.triplet);
    if (tail_begin_ == begin_) tail_.remove(slot(tail_begin_++).triplet);
    if (first.perfect_end) {
      if (masked_.empty() || masked_.back().end + settings_.linker <= begin_) {
        masked_.push_back({begin_, first.perfect_end});
      }
      masked_.back().end = std::max(masked_.back().end, first.perfect_end);
    }
    ++begin_;
  }

  // Tries the stretches that end with the last triplet, shortest first.
  void find_perfect() {
    Tally stretch = tail_;
    Ratio best_part;
    for (int start = tail_begin_ - 1; start >= begin_; --start) {
      Slot& first = slot(start);
      stretch.add(first.triplet);
      const Ratio score{stretch.equal_pairs, end_ - start - 1};
      best_part = std::max(best_part, first.best);
      if (stretch.counts[first.triplet] > 1 && 10 * score.pairs > score.steps * settings_.level &&
          !(score < best_part)) {
        best_part = first.best = score;
        first.perfect_end = end_ + 2;
      }
    }
  }

  DustSettings settings_;
  std::array<Slot, kRing> slots_;
  // The tail is the window's longest suffix in which no triplet is frequent enough to matter.
  int begin_ = 0, tail_begin_ = 0, end_ = 0;
  Tally window_, tail_;
  std::vector<Interval> masked_;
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

}  // namespace

std::vector<Interval> dust(Residues sequence, DustSettings settings, const Control& control) {
  Scanner scanner(within_range(settings));
  uint8_t triplet = 0;
  for (size_t at = 0; at < sequence.size(); ++at) {
    if (at % kPollBases == 0) control.throw_if_cancelled();
    const uint8_t code = sequence[at] % kCodes;
    const uint8_t base = code == code_of('N') ? scrambled_base(at) : base_number(code) % 4;
    triplet = (triplet * 4 + base) % kTriplets;
    if (at >= 2) scanner.push(triplet);
  }
  return scanner.finish();
}

}  // namespace kinseq::nucleotide
