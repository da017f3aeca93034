#include "nucleotide/pair.h"

#include <algorithm>
#include <optional>
#include <ranges>
#include <tuple>

#include "nucleotide/boxes.h"
#include "nucleotide/matches.h"
#include "nucleotide/paths.h"

namespace kinseq::nucleotide {
namespace {

// Two tandem repeats align at every shift. A seed under this many alignments is not extended.
constexpr int kDeepestPile = 32;
constexpr size_t kFetchedBases = 1024;

// A whole order, so that nothing depends on the order in which seeds were found.
void sort_best_first(std::vector<Alignment>& alignments) {
  std::ranges::sort(alignments, {}, [](const Alignment& each) {
    const Path& path = each.path;
    return std::tuple(-path.score, path.subject_begin, -path.subject_end, path.query_begin,
                      -path.query_end, -each.core.length, each.core.query, each.core.subject);
  });
}

Side left_of(const Pair& pair, Match core) {
  return {pair.query.codes.data() + core.query, pair.subject.data() + core.subject, core.query,
          int(core.subject), true};
}

Side right_of(const Pair& pair, Match core) {
  const int query_at = core.query + core.length, subject_at = core.subject + core.length;
  return {pair.query.codes.data() + query_at, pair.subject.data() + subject_at,
          pair.query.length - query_at, int(pair.subject.size() - subject_at), false};
}

// Megablast grows its alignments from their longest matches, and the other tasks from one pair
// near the start of their best ungapped stretch. Equal paths then come out as in BLAST+.
std::vector<Alignment> seeds_of(const Pair& pair, std::span<Match> matches) {
  const Rules& rules = pair.rules;
  std::vector<Alignment> seeds;
  if (rules.scoring.linear()) {
    seeds.reserve(matches.size());
    for (const Match match : matches) {
      Path path{match.length * rules.scoring.reward, 0, match.length, 0, match.length, {}};
      path.shift(match.query, match.subject);
      seeds.push_back({path, match});
    }
  } else {
    seeds = extend_all_ungapped(pair.query, pair.subject.data(), matches, rules.scoring,
                                rules.ungapped_drop, pair.control);
    std::erase_if(seeds,
                  [&](const Alignment& seed) { return seed.path.score < pair.cutoffs.trigger; });
    for (auto& [path, core, left_score] : seeds) {
      const int offset = std::min<int>(core.length - 1, 7 - (core.subject + 3) % 4);
      core = {core.query + offset, core.subject + offset, 1};
    }
  }
  sort_best_first(seeds);
  return seeds;
}

// Most seeds are chance, and a small X-drop shows it quickly.
bool passes_trial(const Pair& pair, const Alignment& seed) {
  if (seed.path.score >= pair.cutoffs.trial) return true;
  const Rules& rules = pair.rules;
  const int x_drop =
      rules.scoring.linear() ? rules.trial_drop : std::min(rules.trial_drop, seed.path.score);
  const Extender extender{rules.scoring, x_drop, pair.control};
  int needed = pair.cutoffs.trial - seed.core.length * pair.rules.scoring.reward;
  needed -= extender.score(right_of(pair, seed.core), needed);
  return needed <= 0 || extender.score(left_of(pair, seed.core), needed) >= needed;
}

Alignment joined(const Pair& pair, Match core, Reach left, Reach right) {
  Path path{left.score + core.length * pair.rules.scoring.reward + right.score,
            -left.query,
            core.length + right.query,
            -left.subject,
            core.length + right.subject,
            {}};
  path.shift(core.query, core.subject);
  return {path, core, left.score};
}

// A wait for memory in one extension would hold up those that take turns with it.
void fetch_subject(const Pair& pair, Match core) {
  const size_t begin = core.subject - std::min<size_t>(core.subject, kFetchedBases);
  const size_t end = std::min(pair.subject.size(), core.subject + kFetchedBases);
  for (size_t at = begin; at < end; at += 64) __builtin_prefetch(&pair.subject[at]);
}

Extender final_extender(const Pair& pair) {
  return {pair.rules.scoring, pair.rules.final_drop, pair.control};
}

// Works through a pair's seeds, and remembers the ground that its alignments' bands have covered.
class Explorer {
 public:
  Explorer(const Pair& pair, std::span<Match> matches, std::pmr::memory_resource* memory)
      : pair_(pair), seeds_(seeds_of(pair, matches)), trails_(memory), bins_(memory) {}

  // Adds the two sides of the next seed that is worth extending, if there is one.
  bool propose(std::vector<Growth>& growths) {
    for (; next_ < seeds_.size(); ++next_) {
      pair_.control.throw_if_cancelled();
      const Alignment& seed = seeds_[next_];
      if (accounts_for(seed) || !passes_trial(pair_, seed)) continue;
      fetch_subject(pair_, seed.core);
      auto& [left_trail, right_trail] = trails_.emplace_back();
      growths.push_back({left_of(pair_, seed.core), kNeverEnough, &left_trail});
      growths.push_back({right_of(pair_, seed.core), kNeverEnough, &right_trail});
      return true;
    }
    return false;
  }

  void accept(Reach left, Reach right) {
    alignments.push_back(joined(pair_, seeds_[next_++].core, left, right));
    bins_.add(alignments.back().path, alignments.size() - 1);
  }

  std::vector<Alignment> alignments;

 private:
  bool accounts_for(const Alignment& seed) const {
    const int half = seed.core.length / 2;
    const int query_at = seed.core.query + half, subject_at = seed.core.subject + half;
    int pile = 0;
    for (const int number : bins_.near(subject_at)) {
      const Path& path = alignments[number].path;
      if (!spans(path, query_at, subject_at)) continue;
      if (++pile == kDeepestPile || shadows(path, seed.path, pair_.rules.diagonal_separation) ||
          (contains(path, seed.path) && in_band(number, query_at, subject_at))) {
        return true;
      }
    }
    return false;
  }

  // An extension from a cell that was alive in the band would only find the same alignment.
  bool in_band(int number, int query_at, int subject_at) const {
    const Match core = alignments[number].core;
    int query = query_at - core.query, subject = subject_at - int(core.subject);
    const bool leftward = query + subject < 0;
    if (leftward) {
      query = -query, subject = -subject;
    } else {
      query -= core.length, subject -= core.length;
    }
    const Trail& trail = leftward ? trails_[number].first : trails_[number].second;
    const size_t step = std::max(0, query + subject) / kTrailSteps;
    return step < trail.size() && trail[step].begin <= subject - query &&
           subject - query < trail[step].end;
  }

  const Pair& pair_;
  std::vector<Alignment> seeds_;
  size_t next_ = 0;
  std::pmr::vector<std::pair<Trail, Trail>> trails_;
  SubjectBins bins_;
};

// Keeps, best first, the alignments that no kept one `spoils`. Returns the rest, each with that
// one.
template <class Spoils>
auto keep_unspoiled(std::vector<Alignment>& alignments, Spoils&& spoils) {
  sort_best_first(alignments);
  std::vector<Alignment> kept;
  std::vector<std::pair<Alignment, int>> spoiled;
  SubjectBins bins;
  for (Alignment& each : alignments) {
    int spoiler = -1;
    for (const int end : {each.path.subject_begin, each.path.subject_end}) {
      for (const int number : bins.near(end)) {
        if (spoiler < 0 && spoils(kept[number].path, each.path)) spoiler = number;
      }
    }
    if (spoiler >= 0) {
      spoiled.emplace_back(std::move(each), spoiler);
    } else {
      bins.add(each.path, kept.size());
      kept.push_back(std::move(each));
    }
  }
  alignments = std::move(kept);
  return spoiled;
}

int count_ambiguous(const uint8_t* codes, Interval range) {
  static constexpr auto kAmbiguous =
      table_of<int8_t>([](int code) { return base_number(code) == kNoBase; });
  const simd::Table32 ambiguous(kAmbiguous.data());
  int count = 0;
  for (int at = range.begin; at < range.end; at += simd::kBytes) {
    const uint64_t found = simd::greater_bits(ambiguous[simd::load(codes + at)], simd::I8{});
    count += std::popcount(found & lowest_bits(range.end - at));
  }
  return count;
}

PathEditor editor_of(const Pair& pair) {
  return {pair.query, pair.subject.data(), pair.rules.scoring};
}

// The best of what `weaker` has beyond the far end of `better`, with which it shares the other.
Path overhang(const Pair& pair, Alignment& weaker, const Path& better) {
  const Path& path = weaker.path;
  const bool after = same_start(path, better);
  if (after ? path.query_end <= better.query_end : path.query_begin >= better.query_begin)
    return {};
  pair.trace(weaker);
  return after ? editor_of(pair).best_part(path, {better.query_end, path.query_end},
                                           {better.subject_end, path.subject_end})
               : editor_of(pair).best_part(path, {path.query_begin, better.query_begin},
                                           {path.subject_begin, better.subject_begin});
}

// The best part of an alignment, if that scores more than the whole.
std::optional<Path> better_part(const Pair& pair, Alignment& alignment) {
  pair.trace(alignment);
  Path part = editor_of(pair).best_part(alignment.path);
  return part.score > alignment.path.score ? std::optional(std::move(part)) : std::nullopt;
}

// An alignment grown from a seed in a weak stretch may cross a dip that costs more than that
// stretch earns. No dip is much deeper than the X-drop, so only the start need be looked at.
void add_better_parts(const Pair& pair, std::vector<Alignment>& alignments) {
  for (size_t k = 0, count = alignments.size(); k < count; ++k) {
    const auto& [path, core, left_score] = alignments[k];
    const int core_score = core.length * pair.rules.scoring.reward;
    const int weaker_side = std::min(left_score + core_score, path.score - left_score);
    if (weaker_side >= std::min(path.score, pair.rules.final_drop)) continue;
    if (path.score > 3 * pair.rules.final_drop) {
      const Extender extender = final_extender(pair);
      Alignment start = joined(pair, core, extender.extend(left_of(pair, core), extender.x_drop),
                               extender.extend(right_of(pair, core), extender.x_drop));
      if (!better_part(pair, start)) continue;
    }
    if (auto part = better_part(pair, alignments[k]))
      alignments.push_back({std::move(*part), core});
  }
}

}  // namespace

std::vector<std::vector<Alignment>> align(std::span<const Pair> pairs,
                                          std::span<const std::span<Match>> matches) {
  std::vector<std::vector<Alignment>> found(pairs.size());
  if (!pairs[0].rules.gapped) {
    for (size_t k = 0; k < pairs.size(); ++k) {
      const Pair& pair = pairs[k];
      found[k] = extend_all_ungapped(pair.query, pair.subject.data(), matches[k],
                                     pair.rules.scoring, pair.rules.ungapped_drop, pair.control);
    }
    return found;
  }
  std::pmr::monotonic_buffer_resource memory;
  std::vector<Explorer> explorers;
  explorers.reserve(pairs.size());
  std::vector<Explorer*> active;
  for (size_t k = 0; k < pairs.size(); ++k)
    active.push_back(&explorers.emplace_back(pairs[k], matches[k], &memory));
  for (std::vector<Growth> growths; !active.empty(); growths.clear()) {
    std::erase_if(active, [&](Explorer* explorer) { return !explorer->propose(growths); });
    final_extender(pairs[0]).extend(growths);
    for (size_t k = 0; k < active.size(); ++k) {
      active[k]->accept(growths[2 * k].reach, growths[2 * k + 1].reach);
    }
  }
  for (size_t k = 0; k < pairs.size(); ++k) {
    found[k] = std::move(explorers[k].alignments);
    add_better_parts(pairs[k], found[k]);
  }
  return found;
}

void Pair::remove_redundant(std::vector<Alignment>& alignments) const {
  std::erase_if(alignments,
                [&](const Alignment& each) { return each.path.score < cutoffs.report; });
  if (alignments.size() < 2) return;
  for (auto& [weaker, better] : keep_unspoiled(alignments, share_an_end)) {
    Path part = overhang(*this, weaker, alignments[better].path);
    if (part.score >= cutoffs.report) alignments.push_back({std::move(part), weaker.core});
  }
  keep_unspoiled(alignments, [&](const Path& better, const Path& weaker) {
    return share_an_end(better, weaker) ||
           (rules.gapped && shadows(better, weaker, rules.diagonal_separation));
  });
}

void Pair::trace(Alignment& alignment) const {
  auto& [path, core, left_score] = alignment;
  if (!path.runs.empty()) return;
  if (!rules.gapped) return path.append(Step::kPair, path.query_end - path.query_begin);
  const Extender extender = final_extender(*this);
  const int core_subject = core.subject;
  const Reach left{left_score, core.query - path.query_begin, core_subject - path.subject_begin};
  const Reach right{path.score - left_score - core.length * rules.scoring.reward,
                    path.query_end - core.query - core.length,
                    path.subject_end - core_subject - core.length};
  path.runs = extender.trace(left_of(*this, core), left);
  path.append(Step::kPair, core.length);
  const std::vector<Run> backward = extender.trace(right_of(*this, core), right);
  for (const Run run : std::views::reverse(backward)) path.append(run.step, run.length);
  if (rules.scoring.linear()) editor_of(*this).tidy_gaps(path);
}

void Pair::finish(Alignment& alignment) const {
  trace(alignment);
  if (!most_gain(alignment.path)) return;
  const PathEditor editor{query, subject.data(), rules.final_scoring};
  alignment.path = editor.best_part(alignment.path);
}

int Pair::most_gain(const Path& path) const {
  const uint8_t two_bases = code_of('R');
  const int gain = rules.final_scoring.agreement[two_bases] - rules.scoring.agreement[two_bases];
  if (!gain) return 0;
  return gain * (count_ambiguous(query.codes.data(), {path.query_begin, path.query_end}) +
                 count_ambiguous(subject.data(), {path.subject_begin, path.subject_end}));
}

}  // namespace kinseq::nucleotide
