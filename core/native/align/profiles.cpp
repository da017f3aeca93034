#include "align/profiles.h"

#include <array>

#include "align/problem.h"

namespace kinseq::align {
namespace {

// The best scores at a cell, by the Step that reached it.
using Scores = std::array<double, 3>;
constexpr double kNever = -1e300;

struct Choice {
  double score;
  int step;
};

Choice best_of(double after_pair, double after_a, double after_b) {
  const int step = std::max(after_a, after_b) <= after_pair ? 0 : after_a >= after_b ? 1 : 2;
  return {std::max(after_pair, std::max(after_a, after_b)), step};
}

void score_columns(const Profile& a, size_t i, const Profile& b, int letters,
                   std::vector<double>& scores) {
  std::fill(scores.begin(), scores.end(), 0);
  for (int letter = 0; letter < letters; ++letter) {
    const double count = a.by_letter[letter * a.columns.size() + i];
    if (count == 0) continue;
    const double* gains = b.by_letter + letter * b.columns.size();
    for (size_t j = 0; j < scores.size(); ++j) scores[j] += count * gains[j];
  }
}

// Two bits for each Step into a cell name the Step before it.
Path follow(const std::vector<uint8_t>& choices, int m, int n, int step) {
  Path path;
  path.query_end = m, path.subject_end = n;
  for (int i = m, j = n; i > 0 || j > 0;) {
    const auto taken = static_cast<Step>(step);
    path.append(taken);
    step = choices[i * (n + size_t{1}) + j] >> 2 * step & 3;
    i -= taken != Step::kSubjectOnly, j -= taken != Step::kQueryOnly;
  }
  std::reverse(path.runs.begin(), path.runs.end());
  return path;
}

int identities(Residues a, Residues b, const Path& path) {
  int count = 0;
  Cell at{path.query_begin, path.subject_begin};
  for (const Run& run : path.runs) {
    if (run.step == Step::kPair) {
      for (int k = 0; k < run.length; ++k) count += a[at.i + k] == b[at.j + k];
    }
    at = at.after(run);
  }
  return count;
}

}  // namespace

std::vector<int32_t> count_identities(std::span<const Residues> sequences,
                                      const LocalScoring& scoring, Control& control) {
  const size_t count = sequences.size();
  std::vector<int32_t> table(count * count);
  parallel_for(control, count, [&](size_t x) {
    table[x * count + x] = static_cast<int32_t>(sequences[x].size());
    for (size_t y = x + 1; y < count; ++y) {
      const Path path = local_alignment(sequences[x], sequences[y], scoring, 1, control);
      table[x * count + y] = table[y * count + x] = identities(sequences[x], sequences[y], path);
    }
  });
  return table;
}

Path align_profiles(const Profile& a, const Profile& b, int letters, double gap_open,
                    Control& control) {
  const size_t height = a.columns.size(), width = b.columns.size();
  constexpr Scores kOutside{kNever, kNever, kNever};
  std::vector<uint8_t> choices(height * width);
  std::vector<Scores> row(width, kOutside);
  std::vector<double> pairs(width);
  for (size_t i = 0; i < height; ++i) {
    control.throw_if_cancelled();
    score_columns(a, i, b, letters, pairs);
    const ColumnCounts own = a.columns[i];
    const ColumnCounts x{own.letters * gap_open, own.letters_going_on * gap_open,
                         own.gaps * gap_open, own.gaps_going_on * gap_open,
                         own.spanning * gap_open};
    Scores diagonal = i == 0 ? Scores{0, kNever, kNever} : kOutside, left = kOutside;
    for (size_t j = 0; j < width; ++j) {
      const ColumnCounts y = b.columns[j];
      const Scores above = row[j];
      // Every letter opposite a gap pays below; these are the refunds for gaps that go on.
      const double in_b = x.letters_going_on * y.gaps, in_a = x.gaps * y.letters_going_on;
      const double in_both =
          x.letters_going_on * y.gaps_going_on + x.gaps_going_on * y.letters_going_on;
      const Choice pair = best_of(diagonal[0] + in_both, diagonal[1] + in_b, diagonal[2] + in_a);
      const Choice a_only =
          best_of(above[0] + in_b, above[1] + x.letters_going_on * y.spanning, above[2]);
      const Choice b_only =
          best_of(left[0] + in_a, left[1], left[2] + x.spanning * y.letters_going_on);
      row[j] =
          left = {pair.score + pairs[j] - x.letters * y.gaps - x.gaps * y.letters,
                  a_only.score - x.letters * y.spanning, b_only.score - x.spanning * y.letters};
      choices[i * width + j] =
          static_cast<uint8_t>(pair.step | a_only.step << 2 | b_only.step << 4);
      diagonal = above;
    }
  }
  const int last_step = best_of(row.back()[0], row.back()[1], row.back()[2]).step;
  return follow(choices, static_cast<int>(height - 1), static_cast<int>(width - 1), last_step);
}

}  // namespace kinseq::align
