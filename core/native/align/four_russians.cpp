// Neighbouring cells of the table differ by -1, 0 or 1. So the differences along a block's bottom
// and right follow from those along its top and left and from which of its letters are equal, and
// can be looked up. An edge is a number in base 3, whose digit k is difference k plus one.
#include <array>
#include <vector>

#include "align/edits.h"

namespace kinseq::align {
namespace {

constexpr int kSide = 3, kEdges = 27, kAllRising = kEdges - 1;

struct Edges {
  uint8_t horizontal, vertical;
};

// Bit kSide × column + row of `equal` is set where the letters are equal.
Edges fill_block(Edges in, unsigned equal, int rows, int columns) {
  int across[kSide], down[kSide];
  for (int k = 0, weight = 1; k < kSide; ++k, weight *= 3) {
    across[k] = in.horizontal / weight % 3 - 1, down[k] = in.vertical / weight % 3 - 1;
  }
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < columns; ++j) {
      const int substitution = !(equal >> (kSide * j + i) & 1);
      const int cell =
          std::min(substitution, std::min(across[j], down[i]) + 1);  // less D(i-1, j-1)
      const int above = across[j];
      across[j] = cell - down[i], down[i] = cell - above;
    }
  }
  const auto pack = [](const int* d) {
    return static_cast<uint8_t>(13 + d[0] + 3 * d[1] + 9 * d[2]);
  };
  return {pack(across), pack(down)};
}

size_t index_of(Edges in, unsigned equal) {
  return (equal * kEdges + in.horizontal) * kEdges + in.vertical;
}

std::vector<Edges> all_blocks() {
  std::vector<Edges> blocks;
  for (unsigned equal = 0; equal < 1 << kSide * kSide; ++equal) {
    for (uint8_t top = 0; top < kEdges; ++top) {
      for (uint8_t left = 0; left < kEdges; ++left) {
        blocks.push_back(fill_block({top, left}, equal, kSide, kSide));
      }
    }
  }
  return blocks;
}

}  // namespace

int four_russians_distance(Residues a, Residues b, Control& control) {
  static const std::vector<Edges> blocks = all_blocks();
  const int m = static_cast<int>(a.size()), n = static_cast<int>(b.size());
  std::vector<uint8_t> tops((n + kSide - 1) / kSide, kAllRising);
  for (int i = 0; i < m; i += kSide) {
    control.throw_if_cancelled();
    const int rows = std::min(kSide, m - i);
    std::array<uint8_t, 256> rows_with{};
    for (int k = 0; k < rows; ++k) rows_with[a[i + k]] |= static_cast<uint8_t>(1 << k);
    Edges edges{0, kAllRising};
    for (int j = 0; j < n; j += kSide) {
      const int columns = std::min(kSide, n - j);
      unsigned equal = 0;
      for (int k = 0; k < columns; ++k) equal |= rows_with[b[j + k]] << kSide * k;
      edges.horizontal = tops[j / kSide];
      const bool is_whole = rows == kSide && columns == kSide;
      edges = is_whole ? blocks[index_of(edges, equal)] : fill_block(edges, equal, rows, columns);
      tops[j / kSide] = edges.horizontal;
    }
  }
  int distance = m;
  for (int j = 0; j < n; ++j) distance += tops[j / kSide] / std::array{1, 3, 9}[j % kSide] % 3 - 1;
  return distance;
}

}  // namespace kinseq::align
