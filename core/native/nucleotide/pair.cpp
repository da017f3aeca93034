#include "nucleotide/pair.h"

#include <algorithm>
#include <optional>
#include <ranges>
#include <set>
#include <tuple>

#include "nucleotide/boxes.h"
#include "nucleotide/matches.h"
#include "nucleotide/paths.h"

namespace kinseq::nucleotide {
namespace {

// A whole order, so that nothing depends on the order in which seeds were found.
void sort_best_first(std::vector<Alignment>& alignments) {
  std::ranges::sort(alignments, {}, [](const Alignment& each) {
    const Path& path = each.path;
    return std::tuple(-path.score, path.subject_begin, -path.subject_end, path.query_begin,
                      -path.query_end, -each.core.length, each.core.query, each.core.subject);
  });
}

// Keeps, best first, the alignments that no kept one `spoils`. Returns the rest, each with the
// number of the best that does.
template <class Spoils>
auto keep_unspoiled(const Pair& pair, std::vector<Alignment>& alignments, Spoils&& spoils) {
  sort_best_first(alignments);
  std::vector<std::pair<Alignment, int>> spoiled;
  PathBins bins(pair.query.length, pair.subject.size(), alignments.size());
  int kept = 0;
  for (Alignment& each : alignments) {
    const Path& path = each.path;
    int spoiler = kept;
    const auto consider = [&](int number) {
      if (number < spoiler && spoils(alignments[number].path, path)) spoiler = number;
      return false;
    };
    bins.any_near(path.query_begin, path.subject_begin, consider);
    bins.any_near(path.query_end, path.subject_end, consider);
    if (spoiler < kept) {
      spoiled.emplace_back(std::move(each), spoiler);
    } else {
      bins.add(path, kept);
      std::swap(alignments[kept++], each);
    }
  }
  alignments.resize(kept);
  return spoiled;
}

PathEditor editor_of(const Pair& pair) {
  return {pair.query, pair.subject.data(), pair.rules.scoring};
}

// The best of what `weaker` has beyond the far end of `better`, with which it shares the other. In
// an exhaustive search it need be beyond that end in only one of the sequences.
Path overhang(const Pair& pair, Alignment& weaker, const Path& better) {
  const Path& path = weaker.path;
  const bool after = same_start(path, better);
  const Interval query{path.query_begin, path.query_end},
      subject{path.subject_begin, path.subject_end};
  const Interval query_beyond =
      after ? Interval{better.query_end, query.end} : Interval{query.begin, better.query_begin};
  const Interval subject_beyond = after ? Interval{better.subject_end, subject.end}
                                        : Interval{subject.begin, better.subject_begin};
  if (query_beyond.begin >= query_beyond.end && !pair.rules.exhaustive) return {};
  pair.trace(weaker);
  const PathEditor editor = editor_of(pair);
  if (!pair.rules.exhaustive) return editor.best_part(path, query_beyond, subject_beyond);
  return std::ranges::max(editor.best_part(path, query_beyond, subject),
                          editor.best_part(path, query, subject_beyond), {}, &Path::score);
}

// The best part of an alignment, if that scores more than the whole.
std::optional<Path> better_part(const Pair& pair, Alignment& alignment) {
  pair.trace(alignment);
  Path part = editor_of(pair).best_part(alignment.path);
  return part.score > alignment.path.score ? std::optional(std::move(part)) : std::nullopt;
}

int ambiguous_letters_near(const Pair& pair, const Path& path) {
  const auto count = [](Residues codes, int begin, int end) {
    const int last = std::min<int>(codes.size(), end + kAmbiguousEnd);
    return count_ambiguous(codes.data(), {std::max(0, begin - kAmbiguousEnd), last});
  };
  return (pair.query.has_ambiguous
              ? count(pair.query.codes.view(), path.query_begin, path.query_end)
              : 0) +
         count(pair.subject, path.subject_begin, path.subject_end);
}

// An alignment grown from a seed in a weak stretch may cross a dip that costs more than that
// stretch earns. No dip is deeper than the X-drop, so a part of it gains at most this.
int most_gain_of_a_part(const Pair& pair, const Alignment& alignment) {
  const int score = alignment.path.score, left = alignment.left_score;
  const int weaker_side =
      std::min(left + alignment.core.length * pair.rules.scoring.reward, score - left);
  return pair.rules.gapped && weaker_side < score ? std::max(0, pair.rules.final_drop - weaker_side)
                                                  : 0;
}

}  // namespace

Side Pair::left_of(Match core) const {
  return {query.codes.data() + core.query, subject.data() + core.subject, core.query,
          int(core.subject), true};
}

Side Pair::right_of(Match core) const {
  const int query_at = core.query + core.length, subject_at = core.subject + core.length;
  return {query.codes.data() + query_at, subject.data() + subject_at, query.length - query_at,
          int(subject.size() - subject_at), false};
}

Alignment Pair::joined(Match core, Reach left, Reach right) const {
  Path path{left.score + core.length * rules.scoring.reward + right.score,
            -left.query,
            core.length + right.query,
            -left.subject,
            core.length + right.subject,
            {}};
  path.shift(core.query, core.subject);
  return {path, core, left.score, left.widenings, right.widenings};
}

void Pair::drop_weak_bridges(std::vector<Alignment>& alignments) const {
  if (!rules.strict_trial || !rules.gapped || alignments.size() < 2) return;
  const auto passes_trial = [&](const Alignment& each) {
    Growth sides[] = {{left_of(each.core), rules.trial_drop, cutoffs.report},
                      {right_of(each.core), rules.trial_drop, cutoffs.report}};
    extender().extend(sides);
    return joined(each.core, sides[0].reach, sides[1].reach).path.score >= cutoffs.report;
  };
  const auto weak = std::ranges::partition(alignments, [&](const Alignment& each) {
    return each.path.score >= cutoffs.report && passes_trial(each);
  });
  std::set<std::pair<int, int>> starts, ends;
  for (const Alignment& each : std::ranges::subrange(alignments.begin(), weak.begin())) {
    starts.emplace(each.path.query_begin, each.path.subject_begin);
    ends.emplace(each.path.query_end, each.path.subject_end);
  }
  const auto bridges = std::ranges::remove_if(weak, [&](const Alignment& each) {
    return starts.contains({each.path.query_begin, each.path.subject_begin}) ||
           ends.contains({each.path.query_end, each.path.subject_end});
  });
  alignments.erase(bridges.begin(), bridges.end());
}

void Pair::add_better_parts(std::vector<Alignment>& alignments) const {
  for (size_t k = 0, count = alignments.size(); k < count; ++k) {
    const Match core = alignments[k].core;
    if (!most_gain_of_a_part(*this, alignments[k])) continue;
    // The dip must come before the score has passed the X-drop, so only the start need be traced.
    if (const int drop = rules.final_drop; alignments[k].path.score > 3 * drop) {
      Growth sides[] = {{left_of(core), drop, drop}, {right_of(core), drop, drop}};
      extender().extend(sides);
      Alignment start = joined(core, sides[0].reach, sides[1].reach);
      if (!better_part(*this, start)) continue;
    }
    if (auto part = better_part(*this, alignments[k]))
      alignments.push_back({std::move(*part), core});
  }
}

void Pair::remove_redundant(std::vector<Alignment>& alignments) const {
  std::erase_if(alignments, [&](const Alignment& each) { return each.path.score < cutoffs.keep; });
  if (alignments.size() < 2) return;
  const auto takes_its_end = [&](const Path& better, const Path& weaker) {
    return share_an_end(better, weaker) && (!rules.exhaustive || covers_half(better, weaker));
  };
  for (auto& [weaker, better] : keep_unspoiled(*this, alignments, takes_its_end)) {
    Path part = overhang(*this, weaker, alignments[better].path);
    if (part.score >= cutoffs.keep) alignments.push_back({std::move(part), weaker.core});
  }
  keep_unspoiled(*this, alignments, [&](const Path& better, const Path& weaker) {
    return takes_its_end(better, weaker) ||
           (rules.gapped && shadows(better, weaker, rules.diagonal_separation));
  });
}

void Pair::trace(Alignment& alignment) const {
  auto& [path, core, left_score, left_widenings, right_widenings] = alignment;
  if (!path.runs.empty()) return;
  if (!rules.gapped) return path.append(Step::kPair, path.query_end - path.query_begin);
  const int core_subject = core.subject;
  const Reach left{left_score, core.query - path.query_begin, core_subject - path.subject_begin,
                   left_widenings};
  const Reach right{path.score - left_score - core.length * rules.scoring.reward,
                    path.query_end - core.query - core.length,
                    path.subject_end - core_subject - core.length, right_widenings};
  path.runs = extender().trace(left_of(core), rules.final_drop, left);
  path.append(Step::kPair, core.length);
  const std::vector<Run> backward = extender().trace(right_of(core), rules.final_drop, right);
  for (const Run run : std::views::reverse(backward)) path.append(run.step, run.length);
  if (rules.scoring.linear()) editor_of(*this).tidy_gaps(path);
}

void Pair::finish(Alignment& alignment) const {
  trace(alignment);
  if (!ambiguous_letters_near(*this, alignment.path)) return;
  const PathEditor editor{query, subject.data(), rules.final_scoring};
  const int ceiling = alignment.path.score + most_gain(alignment.path);
  if (ceiling > alignment.path.score) alignment.path = editor.best_part(alignment.path);
  editor.cover_ambiguous_ends(alignment.path, ceiling);
}

int Pair::best_part_bound(const Alignment& alignment) const {
  return alignment.path.score + most_gain_of_a_part(*this, alignment) + most_gain(alignment.path);
}

int Pair::most_gain(const Path& path) const {
  const uint8_t two_bases = code_of('R');
  const int gain = rules.final_scoring.agreement[two_bases] - rules.scoring.agreement[two_bases];
  return gain ? gain * ambiguous_letters_near(*this, path) : 0;
}

}  // namespace kinseq::nucleotide
