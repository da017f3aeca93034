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
  static const LocalTable& fill(Residues query, Residues subject, const LocalScoring& scoring,
                                Control& control, const StripedSweep<int8_t>* head = nullptr) {
    LocalTable& table = of_this_thread();
    if (!table.narrow_.start(query, subject, scoring, kKeep, head ? head->column() : 0)) {
      throw std::invalid_argument("a score or gap cost does not fit 16 bits");
    }
    if (head) table.narrow_.take_over(*head);
    table.widened_ = !table.narrow_.template run<kKeep>(control);
    if (table.widened_) {
      table.wide_.start(query, subject, scoring, kKeep, table.narrow_.column());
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

Scoring general(const LocalScoring& scoring) {
  return {scoring.matrix, kCodes, {{scoring.gap_open, scoring.gap_extend}}};
}

Path score_alone(int score) {
  Path path;
  path.score = score;
  return path;
}

// No other best path fits before the first best cell, so a best path of the reversed prefixes
// is one that ends there.
Cell start_of(Cell end, Residues query, Residues subject, const LocalScoring& scoring,
              Control& control) {
  const std::vector<uint8_t> a(query.rend() - end.i, query.rend());
  const std::vector<uint8_t> b(subject.rend() - end.j, subject.rend());
  const Cell length = LocalTable::fill<Keep::kEnd>(a, b, scoring, control).end().cell;
  return {end.i - length.i, end.j - length.j};
}

}  // namespace

int local_score(Residues query, Residues subject, const LocalScoring& scoring, Control& control) {
  if (query.empty()) return 0;
  // Unrelated sequences seldom score past 8 bits.
  thread_local StripedSweep<int8_t> bytes;
  const bool fits = bytes.start(query, subject, scoring, Keep::kScore);
  if (fits && bytes.run<Keep::kScore>(control)) return bytes.best_score();
  return LocalTable::fill<Keep::kScore>(query, subject, scoring, control, fits ? &bytes : nullptr)
      .best_score();
}

Path local_alignment(Residues query, Residues subject, const LocalScoring& scoring,
                     int minimum_score, Control& control) {
  if (query.empty()) return {};
  minimum_score = std::max(minimum_score, 1);
  const Scoring pieces = general(scoring);
  const Problem problem{query, subject, &pieces, {.local = true}, {.local = true}};
  if ((std::ssize(query) + 96) * std::ssize(subject) <= kLargestTable) {
    const LocalTable& table = LocalTable::fill<Keep::kTable>(query, subject, scoring, control);
    if (table.best_score() < minimum_score) return score_alone(table.best_score());
    return trace_back(problem, table, table.find_end());
  }
  const Best end = LocalTable::fill<Keep::kEnd>(query, subject, scoring, control).end();
  if (end.score < minimum_score) return score_alone(end.score);
  const Cell start = start_of(end.cell, query, subject, scoring, control);
  const Problem inner = problem.between(start, end.cell);
  Path path = linear_space_path_to(inner, {end.score, inner.corner()}, control);
  path.shift(start.i, start.j);
  return path;
}

}  // namespace kinseq
