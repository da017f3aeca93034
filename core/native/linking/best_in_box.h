// Finds the point of highest value in a rectangle, among fixed points whose values change.
// It is a k-d tree in which each node knows the bounds and the best point of its subtree.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <limits>
#include <vector>

namespace kinseq {

class BestInBox {
 public:
  using Point = std::array<int, 2>;
  struct Box {
    Point low, high;  // both included
  };
  // Of equal values, the higher index wins.
  struct Entry {
    double value = kAbsent;
    int index = -1;
    auto operator<=>(const Entry&) const = default;
  };
  static constexpr double kAbsent = -std::numeric_limits<double>::infinity();

  // Every point is absent until it is given a value.
  explicit BestInBox(const std::vector<Point>& points) : node_of_(points.size()) {
    for (const Point& point : points) nodes_.push_back({point, {kAbsent, int(nodes_.size())}});
    root_ = build(0, nodes_.size(), -1);
  }

  void set(int index, double value) {
    nodes_[node_of_[index]].own.value = value;
    for (int at = node_of_[index]; at >= 0; at = nodes_[at].parent) {
      Node& node = nodes_[at];
      const Entry best = std::max({node.own, best_below(node.left), best_below(node.right)});
      if (best == node.best) break;
      node.best = best;
    }
  }

  // The index of the best point of all, or -1.
  int best() const { return best_below(root_).value > kAbsent ? nodes_[root_].best.index : -1; }

  // The index of the best point in `box` with a positive value and an index below `end`, or -1.
  int best_positive(const Box& box, int end) const {
    Entry found{0, std::numeric_limits<int>::max()};
    search(root_, box, end, found);
    return found.value > 0 ? found.index : -1;
  }

 private:
  struct Node {
    Point point;
    Entry own, best = {};
    Box bounds = {};
    int parent = -1, left = -1, right = -1;
  };

  static bool meet(const Box& a, const Box& b) {
    return a.low[0] <= b.high[0] && b.low[0] <= a.high[0] && a.low[1] <= b.high[1] &&
           b.low[1] <= a.high[1];
  }

  Entry best_below(int at) const { return at < 0 ? Entry{} : nodes_[at].best; }

  int build(int first, int last, int parent, int axis = 0) {
    if (first == last) return -1;
    Box bounds{nodes_[first].point, nodes_[first].point};
    for (int k = first; k < last; ++k) {
      for (int side : {0, 1}) {
        bounds.low[side] = std::min(bounds.low[side], nodes_[k].point[side]);
        bounds.high[side] = std::max(bounds.high[side], nodes_[k].point[side]);
      }
    }
    if (bounds.low[axis] == bounds.high[axis]) axis = 1 - axis;
    const int middle = first + (last - first) / 2;
    std::nth_element(
        nodes_.begin() + first, nodes_.begin() + middle, nodes_.begin() + last,
        [axis](const Node& a, const Node& b) { return a.point[axis] < b.point[axis]; });
    Node& node = nodes_[middle];
    node_of_[node.own.index] = middle;
    node.bounds = bounds, node.parent = parent;
    node.left = build(first, middle, middle, 1 - axis);
    node.right = build(middle + 1, last, middle, 1 - axis);
    return middle;
  }

  void search(int at, const Box& box, int end, Entry& found) const {
    if (best_below(at) <= found || !meet(nodes_[at].bounds, box)) return;
    const Node& node = nodes_[at];
    if (node.own > found && node.own.index < end && meet({node.point, node.point}, box)) {
      found = node.own;
    }
    const bool left_first = best_below(node.left) > best_below(node.right);
    search(left_first ? node.left : node.right, box, end, found);
    search(left_first ? node.right : node.left, box, end, found);
  }

  std::vector<Node> nodes_;
  std::vector<int> node_of_;
  int root_;
};

}  // namespace kinseq
