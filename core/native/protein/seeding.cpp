#include "protein/seeding.h"

#include <memory>
#include <numeric>

#include "common/stopwatch.h"
#include "protein/postings.h"
#include "protein/ungapped.h"

namespace kinseq::protein {
namespace {

constexpr int kRowsPerGroup = 32;
// A batch takes this many at a time, so that most groups share their windows with the one before.
constexpr size_t kGroupsPerShare = 4;
// A batch ends at either. More words gain little, and each brings several matches to hold.
constexpr size_t kMostWords = 1 << 19,
                 kMostWindows = UINT16_MAX - 2 * kGroupsPerShare * kRowsPerGroup;
constexpr size_t kWordsPerScan = 2048;
// No window reaches further from its centre.
constexpr int kWindowReach = 8;
// A dictionary up to this size stays in the processor's cache, so its words need no sorting.
constexpr size_t kCachedBytes = 8 << 20;

// Some rows of a piece, and what they gave.
struct Group {
  size_t piece;
  Piece rows;
  size_t first_window = 0;  // in its batch
  std::vector<Seed> seeds = {};
  int64_t postings = 0, in_context = 0;
};

class Batch {
 public:
  // Untouched pages cost nothing, whereas growing would copy the words to fresh ones.
  Batch() { words_.reserve(2 * kMostWords); }

  bool full() const { return words_.size() >= kMostWords || windows_.size() >= kMostWindows; }

  // A group that continues the last one shares its windows as their context.
  void add(const Frames& frames, const WordShape& shape, Group& group) {
    const auto [number, begin, end] = group.rows;
    const Frame& frame = frames[number];
    const bool continues = !groups_.empty() && groups_.back()->piece == group.piece &&
                           groups_.back()->rows.end == begin;
    for (int row = continues ? begin + kWindowReach : begin - kWindowReach;
         row < end + kWindowReach; ++row) {
      windows_.emplace_back(frame.seeding.row(row));
    }
    group.first_window = windows_.size() - kWindowReach - (end - begin);
    groups_.push_back(&group);
    const Plan& plan = frame.plan;
    list_words(frame.seeding, shape, begin, end, {plan.word, plan.context, plan.most_below_best},
               group.first_window, words_);
  }

  void look_up(const Dictionary& dictionary, Control& control) {
    if (dictionary.postings.size() > kCachedBytes) sort_words(dictionary.shape);
    const size_t scans = (words_.size() + kWordsPerScan - 1) / kWordsPerScan;
    if (matches_.size() < scans) matches_.resize(scans);
    postings_.assign(windows_.size(), 0);
    std::mutex counting;
    parallel_for(control, scans, [&](size_t scan) {
      const size_t first = scan * kWordsPerScan;
      const std::span words(&words_[first], std::min(kWordsPerScan, words_.size() - first));
      const auto counts = scan_postings(words, windows_.data(), dictionary, matches_[scan]);
      const std::lock_guard held(counting);
      for (size_t k = 0; k < words.size(); ++k) postings_[words[k].window] += counts[k];
    });
    sort_matches(std::span(matches_).first(scans));
  }

  void filter(const Frames& frames, Residues residues, Control& control) const {
    parallel_for(control, groups_.size(), [&](size_t k) {
      Group& group = *groups_[k];
      const auto [number, begin, end] = group.rows;
      const size_t first = group.first_window, rows = end - begin;
      const Positions by_row{positions_.data(), {&starts_[first], rows + 1}, begin};
      group.seeds =
          filter_ungapped(frames[number].seeding, residues, by_row, frames[number].plan.ungapped);
      for (Seed& seed : group.seeds) seed.frame = number;
      group.postings = std::reduce(&postings_[first], &postings_[first] + rows);
      group.in_context = starts_[first + rows] - starts_[first];
    });
  }

  void clear() { groups_.clear(), words_.clear(), windows_.clear(); }

 private:
  void sort_words(const WordShape& shape) {
    constexpr int kBits = 11, kDigits = 1 << kBits;
    static_assert(WordShape(kLongestWord).words <= kDigits * kDigits);
    const int bits = std::bit_width(shape.words);
    spare_words_.resize(words_.size());
    // Neighbouring buckets of a short word are as good as one, so a single pass will do.
    for (int shift = bits > 2 * kBits - 2 ? 0 : bits - kBits; shift < bits; shift += kBits) {
      uint32_t next[kDigits + 1]{};
      for (const Word& word : words_) ++next[(word.code >> shift) % kDigits + 1];
      std::partial_sum(next, next + kDigits, next);
      for (const Word& word : words_) spare_words_[next[(word.code >> shift) % kDigits]++] = word;
      words_.swap(spare_words_);
    }
  }

  // Leaves window k's positions from starts_[k] to starts_[k + 1].
  void sort_matches(std::span<const std::vector<Match>> scans) {
    starts_.assign(windows_.size() + 2, 0);
    for (const auto& matches : scans) {
      for (const Match& match : matches) ++starts_[match.window + 2];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    if (positions_.size() < starts_.back()) positions_.resize(starts_.back());
    for (const auto& matches : scans) {
      for (const Match& match : matches) positions_[starts_[match.window + 1]++] = match.position;
    }
  }

  std::vector<Group*> groups_;
  std::vector<ClassScores> windows_;
  std::vector<Word> words_, spare_words_;
  std::vector<std::vector<Match>> matches_;
  std::vector<size_t> postings_, starts_;
  std::vector<uint32_t> positions_;
};

// Batches are kept for later calls, since fresh pages would cost a third as much as the look-ups.
class IdleBatches {
 public:
  std::unique_ptr<Batch> take() {
    const std::lock_guard held(mutex_);
    if (batches_.empty()) return std::make_unique<Batch>();
    std::unique_ptr<Batch> batch = std::move(batches_.back());
    batches_.pop_back();
    return batch;
  }

  void put_back(std::unique_ptr<Batch> batch) {
    batch->clear();
    const std::lock_guard held(mutex_);
    batches_.push_back(std::move(batch));
  }

 private:
  std::mutex mutex_;
  std::vector<std::unique_ptr<Batch>> batches_;
};

std::vector<Group> groups_of(std::span<const Piece> pieces) {
  std::vector<Group> groups;
  for (size_t k = 0; k < pieces.size(); ++k) {
    const auto [frame, begin, end] = pieces[k];
    for (int row = begin; row < end; row += kRowsPerGroup) {
      groups.push_back({k, {frame, row, std::min(end, row + kRowsPerGroup)}});
    }
  }
  return groups;
}

}  // namespace

std::vector<uint32_t> wanted_words(const Frames& frames, std::span<const Piece> pieces,
                                   const WordShape& shape) {
  std::vector<uint32_t> wanted(shape.words / 32);
  std::vector<Word> words;
  for (const auto [number, begin, end] : pieces) {
    const Plan& plan = frames[number].plan;
    for (int row = begin; row < end; row += kRowsPerGroup, words.clear()) {
      list_words(frames[number].seeding, shape, row, std::min(end, row + kRowsPerGroup),
                 {plan.word, plan.context, plan.most_below_best}, 0, words);
      for (const Word& word : words) wanted[word.code / 32] |= 1u << word.code % 32;
    }
  }
  return wanted;
}

Seeding seed_from_words(const Frames& frames, std::span<const Piece> pieces, Residues residues,
                        const Dictionary& dictionary, Control& control) {
  // Never freed, as a thread may still be searching when the process exits.
  static IdleBatches& idle = *new IdleBatches;
  std::vector<Group> groups = groups_of(pieces);
  std::atomic<size_t> next{0};
  std::atomic<double> looking_up{0}, filtering{0};
  // Threads fill batches side by side. A group's seeds do not depend on which batch takes it.
  const auto run_batch = [&](size_t) {
    if (next >= groups.size()) return;
    std::unique_ptr<Batch> batch = idle.take();
    double seconds[2]{};
    {
      const Stopwatch watch(seconds[0]);
      for (size_t first;
           !batch->full() && (first = next.fetch_add(kGroupsPerShare)) < groups.size();) {
        for (size_t k = first; k < std::min(groups.size(), first + kGroupsPerShare); ++k) {
          batch->add(frames, dictionary.shape, groups[k]);
        }
      }
      batch->look_up(dictionary, control);
    }
    {
      const Stopwatch watch(seconds[1]);
      batch->filter(frames, residues, control);
    }
    looking_up += seconds[0], filtering += seconds[1];
    idle.put_back(std::move(batch));
  };
  double elapsed = 0;
  {
    const Stopwatch watch(elapsed);
    parallel_for(control, (groups.size() + kGroupsPerShare - 1) / kGroupsPerShare, run_batch);
  }

  Seeding found{{}, std::vector<int64_t>(pieces.size()), std::vector<int64_t>(pieces.size())};
  found.ungapped_seconds = filtering > 0 ? elapsed * filtering / (looking_up + filtering) : 0;
  found.lookup_seconds = elapsed - found.ungapped_seconds;
  size_t count = 0;
  for (const Group& group : groups) count += group.seeds.size();
  found.seeds.reserve(count);
  for (Group& group : groups) {
    const std::vector<Seed> seeds = std::move(group.seeds);
    found.seeds.insert(found.seeds.end(), seeds.begin(), seeds.end());
    found.postings[group.piece] += group.postings;
    found.in_context[group.piece] += group.in_context;
  }
  return found;
}

}  // namespace kinseq::protein
