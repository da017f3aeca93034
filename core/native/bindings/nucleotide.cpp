#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/alignments.h"
#include "bindings/bindings.h"
#include "nucleotide/score_bound.h"
#include "nucleotide/search.h"

using namespace kinseq;
using namespace kinseq::nucleotide;

namespace {

using Triple = std::tuple<int, int, int>;
using Costs = std::tuple<int, int, int, int>;
using CutoffsInput = std::tuple<int, int, int, int>;
using DictionaryInput =
    std::tuple<Input<uint64_t>, Input<uint32_t>, Input<uint32_t>, Input<uint32_t>, Input<uint32_t>>;
using SegmentInput =
    std::tuple<Input<uint8_t>, Input<uint32_t>, std::optional<Input<bool>>, DictionaryInput>;

Segment segment_of(const SegmentInput& input) {
  const auto& [residues, starts, excluded, dictionary] = input;
  const auto& [occupied, ranks, offsets, positions, contexts] = dictionary;
  return {view(residues),
          view(starts),
          excluded ? view(*excluded) : std::span<const bool>(),
          {view(occupied), view(ranks), view(offsets), view(positions), view(contexts)}};
}

DustSettings dust_settings(Triple values) { return std::make_from_tuple<DustSettings>(values); }

Padded padded(Residues codes) {
  Padded copy(codes.size(), kSeparator);
  std::ranges::copy(codes, copy.data());
  return copy;
}

void construct_settings(SearchSettings* settings, Costs costs, bool gapped, Triple x_drops,
                        int diagonal_separation, int word_size, int spaced_weight, int flank_bonus,
                        int repeat_copies, int64_t repeat_columns, std::optional<Triple> dust,
                        bool soft_masking, std::pair<bool, bool> strands, bool strict_trial,
                        bool exhaustive, bool optimal, int wanted_subjects, bool aligned_text) {
  const Scoring scoring = std::make_from_tuple<Scoring>(costs);
  const int units = scoring.units_per_point;
  const bool strict = gapped && scoring.linear();
  const auto [ungapped_drop, trial_drop, final_drop] = x_drops;
  new (settings) SearchSettings{{strict ? scoring.without_ambiguity() : scoring, scoring, gapped,
                                 ungapped_drop * units, trial_drop * units, final_drop * units,
                                 diagonal_separation, repeat_columns, strict_trial, exhaustive},
                                {word_size, spaced_weight, flank_bonus, repeat_copies},
                                dust ? std::optional(dust_settings(*dust)) : std::nullopt,
                                soft_masking,
                                strands.first,
                                strands.second,
                                optimal ? Refinement::kOptimal : Refinement::kExtension,
                                wanted_subjects,
                                aligned_text};
}

void construct_search(Search* search,
                      const std::vector<std::pair<Input<uint8_t>, CutoffsInput>>& query_inputs,
                      const SearchSettings& settings, Control& control) {
  const int units = settings.rules.scoring.units_per_point;
  std::vector<Query> queries;
  for (const auto& [marked, cutoffs] : query_inputs) {
    const auto [trigger, trial, keep, report] = cutoffs;
    queries.push_back(
        {view(marked), {trigger * units, trial * units, keep * units, report * units}});
  }
  without_gil([&] { new (search) Search(queries, settings, control); });
}

WordSet word_set(const Writable<uint64_t>& words) {
  if (words.size() != WordSet::extent) throw nb::value_error("Each word must have a bit.");
  return view(words).first<WordSet::extent>();
}

nb::tuple build(Input<uint8_t> residues, Input<uint32_t> starts, Writable<uint64_t> wanted,
                Control& control) {
  const WordSet words = word_set(wanted);
  auto built =
      without_gil([&] { return build_dictionary(view(residues), view(starts), words, control); });
  return nb::make_tuple(to_numpy(std::move(built.occupied)), to_numpy(std::move(built.ranks)),
                        to_numpy(std::move(built.offsets)), to_numpy(std::move(built.positions)),
                        to_numpy(std::move(built.contexts)));
}

std::vector<std::pair<int, int>> dust_intervals(Input<uint8_t> codes, Triple settings) {
  std::vector<std::pair<int, int>> intervals;
  for (const auto [begin, end] : dust(view(codes), dust_settings(settings), Control())) {
    intervals.emplace_back(begin, end);
  }
  return intervals;
}

nb::tuple extend(Input<uint8_t> query_codes, Input<uint8_t> subject_codes, Costs costs, int x_drop,
                 bool leftward) {
  const Padded query = padded(view(query_codes)), subject = padded(view(subject_codes));
  const int query_length = query_codes.size(), subject_length = subject_codes.size();
  const Side side{query.data() + leftward * query_length,
                  subject.data() + leftward * subject_length, query_length, subject_length,
                  leftward};
  Scoring scoring = std::make_from_tuple<Scoring>(costs);
  if (scoring.linear()) scoring = scoring.without_ambiguity();
  const Control control;
  const Extender extender{scoring, control};
  Growth growth{side, x_drop};
  extender.extend({&growth, 1});
  const Reach end = growth.reach;
  std::string steps;
  for (const Run run : extender.trace(side, x_drop, end))
    steps.append(run.length, "MID"[int(run.step)]);
  return nb::make_tuple(end.score, end.query, end.subject, nb::str(steps.c_str()));
}

bool may_score(Input<uint8_t> query, Input<uint8_t> subject_codes, Costs costs, int score,
               std::pair<int, int> diagonals) {
  const Strand strand(view(query), false, true, 0);
  const Padded subject = padded(view(subject_codes));
  SubjectBand band{subject.view(), {diagonals.first, diagonals.second}};
  ScoreBound(strand, std::make_from_tuple<Scoring>(costs), {}).rule_out(score, {&band, 1});
  return !band.ruled_out;
}

}  // namespace

KINSEQ_SUBMODULE(nucleotide, module) {
  nb::class_<SearchSettings>(module, "SearchSettings")
      .def("__init__", construct_settings, nb::kw_only(), "costs"_a, "gapped"_a, "x_drops"_a,
           "diagonal_separation"_a, "word_size"_a, "spaced_weight"_a, "flank_bonus"_a,
           "repeat_copies"_a, "repeat_columns"_a, "dust"_a.none(), "soft_masking"_a, "strands"_a,
           "strict_trial"_a, "exhaustive"_a, "optimal"_a, "wanted_subjects"_a,
           "aligned_text"_a = true);
  nb::class_<Search>(module, "Search")
      .def("__init__", construct_search, "queries"_a, "settings"_a, "control"_a,
           nb::keep_alive<1, 4>())
      .def("mark_words",
           [](const Search& self, Writable<uint64_t> given) {
             const WordSet words = word_set(given);
             without_gil([&] { self.mark_words(words); });
           })
      .def("search",
           [](Search& self, const SegmentInput& input) {
             const Segment segment = segment_of(input);
             return to_python(without_gil([&] { return self.search(segment); }));
           })
      .def("stages", [](const Search& self) { return to_numpy<double>(self.stages()); })
      .def("notes", &Search::notes);
  module.attr("WORDS") = kWords;
  module.def("build_dictionary", build, "residues"_a, "starts"_a, "wanted"_a, "control"_a);
  module.def("dust", dust_intervals, "codes"_a, "settings"_a);
  module.def("extend", extend, "query"_a, "subject"_a, "costs"_a, "x_drop"_a, "leftward"_a);
  module.def("may_score", may_score, "query"_a, "subject"_a, "costs"_a, "score"_a, "diagonals"_a);
}
