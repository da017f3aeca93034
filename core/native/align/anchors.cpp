// Finds the words that occur once in each sequence, and the longest chain of them.
#include "align/anchors.h"

namespace kinseq::align {
namespace {

constexpr int kWindow = 256;              // letters of a that share one anchor
constexpr size_t kSampleAbove = 100'000;  // longer sequences use a quarter of their words

struct Word {
  uint64_t hash;
  int position;
};

// Long enough that chance would give a shared word in one such pair of sixteen.
int word_length(Residues a, Residues b) {
  std::vector<double> in_a(256);
  for (const uint8_t letter : a) ++in_a[letter];
  double equal_pairs = 0;
  for (const uint8_t letter : b) equal_pairs += in_a[letter];
  const double pairs = static_cast<double>(a.size()) * static_cast<double>(b.size());
  int length = 1;
  for (double expected = equal_pairs; expected > 1.0 / 16 && length < 64; ++length) {
    expected *= equal_pairs / pairs;
  }
  return length;
}

// Sorted by hash.
std::vector<Word> unique_words(Residues sequence, int length, bool sampled) {
  constexpr uint64_t kBase = 0x9e3779b97f4a7c15;
  uint64_t hash = 0, leaving_weight = 1;
  for (int k = 0; k < length; ++k) leaving_weight *= kBase;
  std::vector<Word> words;
  for (int end = 0; end < std::ssize(sequence); ++end) {
    if (end >= length) hash -= sequence[end - length] * leaving_weight;
    hash = (hash + sequence[end]) * kBase;
    if (end + 1 >= length && (!sampled || hash >> 62 == 0))
      words.push_back({hash, end + 1 - length});
  }
  std::sort(words.begin(), words.end(), [](Word x, Word y) { return x.hash < y.hash; });
  std::vector<Word> unique;
  for (size_t k = 0; k < words.size(); ++k) {
    const bool repeated = (k > 0 && words[k - 1].hash == words[k].hash) ||
                          (k + 1 < words.size() && words[k + 1].hash == words[k].hash);
    if (!repeated) unique.push_back(words[k]);
  }
  return unique;
}

// The middles of the shared words, by position in a.
std::vector<Cell> shared_words(Residues a, Residues b, Control& control) {
  const int length = word_length(a, b);
  const bool sampled = std::min(a.size(), b.size()) > kSampleAbove;
  const std::vector<Word> in_a = unique_words(a, length, sampled);
  control.throw_if_cancelled();
  const std::vector<Word> in_b = unique_words(b, length, sampled);
  std::vector<Cell> cells;
  auto other = in_b.begin();
  for (const Word& word : in_a) {
    while (other != in_b.end() && other->hash < word.hash) ++other;
    if (other == in_b.end() || other->hash != word.hash) continue;
    if (std::equal(&a[word.position], &a[word.position] + length, &b[other->position])) {
      cells.push_back({word.position + (length + 1) / 2, other->position + (length + 1) / 2});
    }
  }
  std::sort(cells.begin(), cells.end(), [](Cell x, Cell y) { return x.i < y.i; });
  return cells;
}

// The longest subsequence that rises in j too.
std::vector<Cell> longest_chain(const std::vector<Cell>& cells) {
  std::vector<int> ends;  // for each length, the chain that ends lowest
  std::vector<int> previous(cells.size());
  for (int k = 0; k < std::ssize(cells); ++k) {
    const auto is_lower = [&](int end) { return cells[end].j < cells[k].j; };
    const size_t length = std::partition_point(ends.begin(), ends.end(), is_lower) - ends.begin();
    previous[k] = length ? ends[length - 1] : -1;
    ends.resize(std::max(ends.size(), length + 1));
    ends[length] = k;
  }
  std::vector<Cell> chain;
  for (int k = ends.empty() ? -1 : ends.back(); k >= 0; k = previous[k]) chain.push_back(cells[k]);
  std::reverse(chain.begin(), chain.end());
  return chain;
}

}  // namespace

// Of each window's words, the surest is the one deepest in a stretch on one diagonal.
std::vector<Cell> find_anchors(Residues a, Residues b, Control& control) {
  const std::vector<Cell> chain = longest_chain(shared_words(a, b, control));
  std::vector<Cell> anchors;
  int kept_depth = 0;
  for (auto first = chain.begin(); first != chain.end();) {
    const auto leaves = [&](Cell cell) { return cell.j - cell.i != first->j - first->i; };
    const auto end = std::find_if(first, chain.end(), leaves);
    for (auto cell = first; cell != end; ++cell) {
      const int depth = std::min(cell->i - first->i, end[-1].i - cell->i);
      if (anchors.empty() || anchors.back().i / kWindow != cell->i / kWindow) {
        anchors.push_back(*cell), kept_depth = depth;
      } else if (depth > kept_depth) {
        anchors.back() = *cell, kept_depth = depth;
      }
    }
    first = end;
  }
  return anchors;
}

}  // namespace kinseq::align
