#include "protein/seeding.h"

#include <numeric>

#include "common/stopwatch.h"
#include "protein/postings.h"
#include "protein/ungapped.h"

namespace kinseq::protein {
namespace {

constexpr int kRowsPerGroup = 32;
// A batch ends at either. More words gain little, and each brings several matches to hold.
constexpr size_t kMostWords = 1 << 19, kMostWindows = UINT16_MAX - 2 * kRowsPerGroup;
constexpr size_t kWordsPerScan = 2048;
// No window reaches further from its centre.
constexpr int kWindowReach = 8;
// A dictionary up to this size stays in the processor's cache, so its words need no sorting.
constexpr size_t kCachedBytes = 8 << 20;

// Some rows of a piece, whose windows the batch numbers from `first_window`.
struct Group {
  const Frame* frame;
  size_t piece;
  int begin, end;
  size_t first_window;
};

class Batch {
 public:
  // Untouched pages cost nothing, whereas growing would copy the words to fresh ones.
  Batch() { words_.reserve(2 * kMostWords); }

  bool full() const { return words_.size() >= kMostWords || windows_.size() >= kMostWindows; }

  // Rows that continue the last group's share its windows as their context.
  void add(const Frame& frame, const WordShape& shape, size_t piece, int begin, int end) {
    const bool continues = !groups_.empty() && groups_.back().piece == piece;
    for (int row = continues ? begin + kWindowReach : begin - kWindowReach;
         row < end + kWindowReach; ++row) {
      windows_.emplace_back(frame.seeding.row(row));
    }
    const size_t first_window = windows_.size() - kWindowReach - (end - begin);
    groups_.push_back({&frame, piece, begin, end, first_window});
    const Plan& plan = frame.plan;
    list_words(frame.seeding, shape, begin, end, {plan.word, plan.context, plan.most_below_best},
               first_window, words_);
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

  void filter(std::span<const Piece> pieces, Residues residues, Control& control,
              Seeding& found) const {
    std::vector<std::vector<Seed>> kept(groups_.size());
    parallel_for(control, groups_.size(), [&](size_t k) {
      const auto [frame, piece, begin, end, first] = groups_[k];
      const Positions by_row{positions_.data(), {&starts_[first], size_t(end - begin + 1)}, begin};
      kept[k] = filter_ungapped(frame->seeding, residues, by_row, frame->plan.ungapped);
      for (Seed& seed : kept[k]) seed.frame = pieces[piece].frame;
    });
    for (size_t k = 0; k < groups_.size(); ++k) {
      const auto [frame, piece, begin, end, first] = groups_[k];
      found.seeds.insert(found.seeds.end(), kept[k].begin(), kept[k].end());
      found.postings[piece] += std::reduce(&postings_[first], &postings_[first] + (end - begin));
      found.in_context[piece] += starts_[first + end - begin] - starts_[first];
    }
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

  std::vector<Group> groups_;
  std::vector<ClassScores> windows_;
  std::vector<Word> words_, spare_words_;
  std::vector<std::vector<Match>> matches_;
  std::vector<size_t> postings_, starts_;
  std::vector<uint32_t> positions_;
};

}  // namespace

Seeding seed_from_words(const Frames& frames, std::span<const Piece> pieces, Residues residues,
                        const Dictionary& dictionary, Control& control) {
  // Kept for the thread's next call, since fresh pages would cost a third as much as the look-ups.
  thread_local Batch kept;
  Batch& batch = kept;
  Seeding found{{}, std::vector<int64_t>(pieces.size()), std::vector<int64_t>(pieces.size())};
  size_t piece = 0;
  for (int done = 0; piece < pieces.size();) {
    {
      const Stopwatch watch(found.lookup_seconds);
      for (batch.clear(); piece < pieces.size() && !batch.full();) {
        const int row = pieces[piece].begin + done;
        if (row < pieces[piece].end) {
          batch.add(frames[pieces[piece].frame], dictionary.shape, piece, row,
                    std::min(pieces[piece].end, row + kRowsPerGroup));
          done += kRowsPerGroup;
        } else {
          ++piece, done = 0;
        }
      }
      batch.look_up(dictionary, control);
    }
    const Stopwatch watch(found.ungapped_seconds);
    batch.filter(pieces, residues, control, found);
  }
  return found;
}

}  // namespace kinseq::protein
