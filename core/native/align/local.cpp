#include "align/local.h"

#include "align/optimal.h"
#include "align/striped.h"
#include "align/traceback.h"

namespace kinseq {
namespace {

using namespace align;

constexpr int64_t kLargestTable = 8 << 20;  // cells

// The table in 16-bit lanes for as long as the scores allow, and in 32-bit lanes from there on.
class LocalTable {
 public:
  // `head` holds the columns filled already.
  template <Keep kKeep>
  static const LocalTable& fill(QueryRows query, Residues subject, GapCosts gaps, Control& control,
                                const StripedSweep<int8_t>* head = nullptr) {
    LocalTable& table = of_this_thread();
    if (!table.narrow_.start(query, subject, gaps, kKeep, head ? head->column() : 0)) {
      throw std::invalid_argument("a score or gap cost does not fit 16 bits");
    }
    if (head) table.narrow_.take_over(*head);
    table.widened_ = !table.narrow_.template run<kKeep>(control);
    if (table.widened_) {
      table.wide_.start(query, subject, gaps, kKeep, table.narrow_.column());
      table.wide_.take_over(table.narrow_);
      table.wide_.template run<kKeep>(control);
    }
    return table;
  }

  int operator()(int i, int j) const {
    return j <= narrow_.column() ? narrow_.score(i, j) : wide_.score(i, j);
  }
  int best_score() const { return widened_ ? wide_.best_score() : narrow_.best_score(); }
  Best end() const { return widened_ ? wide_.end() : narrow_.end(); }
  Cell find_end() const {
    return best_score() > narrow_.best_score() ? wide_.find_end() : narrow_.find_end();
  }

 private:
  static LocalTable& of_this_thread() {
    thread_local LocalTable table;
    return table;
  }

  StripedSweep<int16_t> narrow_;
  StripedSweep<int32_t> wide_;
  bool widened_ = false;
};

Path score_alone(int score) {
  Path path;
  path.score = score;
  return path;
}

// No other best path fits before the first best cell, so a best path of the reversed prefixes
// is one that ends there.
Cell start_of(Cell end, QueryRows query, Residues subject, GapCosts gaps, Control& control) {
  const std::vector<uint8_t> a(query.codes.rend() - end.i, query.codes.rend());
  const std::vector<uint8_t> b(subject.rend() - end.j, subject.rend());
  std::vector<int32_t> table;
  for (int i = end.i - 1; query.position_specific && i >= 0; --i) {
    table.insert(table.end(), query.row(i), query.row(i) + kCodes);
  }
  const QueryRows reversed{a, table.empty() ? query.table : table.data(), query.position_specific};
  const Cell length = LocalTable::fill<Keep::kEnd>(reversed, b, gaps, control).end().cell;
  return {end.i - length.i, end.j - length.j};
}

}  // namespace

int local_score(QueryRows query, Residues subject, GapCosts gaps, Control& control) {
  if (query.codes.empty()) return 0;
  // Unrelated sequences seldom score past 8 bits.
  thread_local StripedSweep<int8_t> bytes;
  const bool fits = bytes.start(query, subject, gaps, Keep::kScore);
  if (fits && bytes.run<Keep::kScore>(control)) return bytes.best_score();
  return LocalTable::fill<Keep::kScore>(query, subject, gaps, control, fits ? &bytes : nullptr)
      .best_score();
}

Path local_alignment(QueryRows query, Residues subject, GapCosts gaps, int minimum_score,
                     Control& control) {
  if (query.codes.empty()) return {};
  minimum_score = std::max(minimum_score, 1);
  const Scoring pieces{query.table, kCodes, {{gaps.open, gaps.extend}}, query.position_specific};
  const Problem problem{query.codes, subject, &pieces, {.local = true}, {.local = true}};
  if ((query.length() + 96) * std::ssize(subject) <= kLargestTable) {
    const LocalTable& table = LocalTable::fill<Keep::kTable>(query, subject, gaps, control);
    if (table.best_score() < minimum_score) return score_alone(table.best_score());
    return trace_back(problem, table, table.find_end());
  }
  const Best end = LocalTable::fill<Keep::kEnd>(query, subject, gaps, control).end();
  if (end.score < minimum_score) return score_alone(end.score);
  const Cell start = start_of(end.cell, query, subject, gaps, control);
  const Problem inner = problem.between(start, end.cell);
  Path path = linear_space_path_to(inner, {end.score, inner.corner()}, control);
  path.shift(start.i, start.j);
  return path;
}

}  // namespace kinseq
