#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <numeric>

#include "bindings/alignments.h"
#include "protein/filters.h"
#include "protein/partners.h"
#include "protein/refine.h"
#include "protein/seeding.h"

using namespace kinseq;
using namespace kinseq::protein;

namespace {

using Bytes = Input<uint8_t>;

template <class Work>
nb::tuple refined(Work&& work) {
  return to_python(without_gil(work));
}

WordShape shape_of(int word_length) {
  if (word_length < kShortestWord || word_length > kLongestWord) {
    throw nb::value_error("A word has 3 to 5 letters.");
  }
  return WordShape(word_length);
}

nb::tuple seed_pieces(const Frames& frames, Bytes pieces, Bytes residues,
                      std::tuple<int, Input<uint64_t>, Input<uint32_t>, Bytes> arrays,
                      Control& control) {
  const auto& [word_length, occurring, bucket_starts, postings] = arrays;
  const Dictionary dictionary{shape_of(word_length), view(occurring), view(bucket_starts),
                              view(postings)};
  Seeding found = without_gil([&] {
    return seed_from_words(frames, records<Piece>(pieces), view(residues), dictionary, control);
  });
  return nb::make_tuple(to_numpy<uint8_t>(std::move(found.seeds)),
                        to_numpy(std::move(found.postings)), to_numpy(std::move(found.in_context)),
                        found.lookup_seconds, found.ungapped_seconds);
}

void make_frames(Frames* self, Bytes codes, Bytes shown, Bytes seedable, Input<int64_t> lengths,
                 Input<int32_t> table, bool position_specific, Input<double> background,
                 Bytes plans) {
  const size_t positions = std::reduce(lengths.data(), lengths.data() + lengths.size());
  if (codes.size() != positions || shown.size() != positions || seedable.size() != positions ||
      table.size() != (position_specific ? positions : kCodes) * kCodes ||
      background.size() % kCodes || records<Plan>(plans).size() != lengths.size()) {
    throw nb::value_error("The arrays do not fit the frames' lengths.");
  }
  without_gil([&] {
    new (self) Frames({view(codes), view(shown), view(seedable)}, view(lengths),
                      {view(table), position_specific, view(background)}, records<Plan>(plans));
  });
}

void make_builder(DictionaryBuilder* self, Bytes residues, std::tuple<size_t, size_t> part,
                  int word_length, Input<uint32_t> wanted, Control& control) {
  const WordShape shape = shape_of(word_length);
  const auto [begin, end] = part;
  if (begin < kPadding || end < begin || end + kPadding > residues.size() ||
      (wanted.size() && wanted.size() != shape.words / 32)) {
    throw nb::value_error("The part must lie within the padding, and each word must have a bit.");
  }
  without_gil([&] {
    new (self) DictionaryBuilder(view(residues), {uint32_t(begin), uint32_t(end - begin)}, shape,
                                 view(wanted), control);
  });
}

// A view of one of the builder's arrays.
template <auto member>
auto array_of(DictionaryBuilder& self) {
  auto& values = self.*member;
  return Output<std::remove_reference_t<decltype(values[0])>>(values.data(), {values.size()});
}

void define_dictionary(nb::module_ module) {
  nb::class_<DictionaryBuilder>(module, "DictionaryBuilder")
      .def("__init__", make_builder, "residues"_a.noconvert(), "part"_a, "word_length"_a,
           "wanted"_a, "control"_a, nb::keep_alive<1, 2>())
      .def_prop_ro("occurring", array_of<&DictionaryBuilder::occurring>)
      .def_prop_ro("bucket_starts", array_of<&DictionaryBuilder::bucket_starts>)
      .def_prop_ro("group_starts", array_of<&DictionaryBuilder::group_starts>)
      .def("write_postings", [](DictionaryBuilder& self, int first, int end,
                                Writable<uint8_t> postings, Control& control) {
        if (first < 0 || end < first || end > DictionaryBuilder::kGroups ||
            postings.size() < (self.group_starts[end] - self.group_starts[first]) * kPostingBytes) {
          throw nb::value_error("The array must have room for the groups' postings.");
        }
        without_gil([&] { self.write_postings(first, end, postings.data(), control); });
      });
  module.attr("POSTING_BYTES") = kPostingBytes;
  module.def("wanted_words", [](const Frames& frames, Bytes pieces, int word_length) {
    const WordShape shape = shape_of(word_length);
    return to_numpy(
        without_gil([&] { return wanted_words(frames, records<Piece>(pieces), shape); }));
  });
}

void define_filters(nb::module_ module) {
  nb::class_<Frames>(module, "Frames")
      .def("__init__", make_frames, "codes"_a.noconvert(), "shown"_a.noconvert(),
           "seedable"_a.noconvert(), "lengths"_a, "table"_a.noconvert(), "position_specific"_a,
           "background"_a, "plans"_a, nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(),
           nb::keep_alive<1, 4>(), nb::keep_alive<1, 6>());
  nb::class_<BandShape>(module, "BandShape")
      .def(nb::init<int, int, int, bool>(), "block_rows"_a, "width"_a, "reach"_a, "wide"_a)
      .def_ro("block_rows", &BandShape::block_rows)
      .def_ro("width", &BandShape::width)
      .def_ro("reach", &BandShape::reach);

  module.def("seed_from_words", seed_pieces);
  module.def("seed_from_diagonals", [](const Frames& frames, std::tuple<int, int, int> piece,
                                       Bytes residues, int x_drop, Control& control) {
    return to_numpy<uint8_t>(without_gil([&] {
      return seed_from_diagonals(frames, std::make_from_tuple<Piece>(piece), view(residues), x_drop,
                                 control);
    }));
  });
  module.def("filter_banded", [](const Frames& frames, BandShape shape, const Scheme& scheme,
                                 Bytes residues, Bytes seeds, Control& control) {
    return to_numpy<uint8_t>(without_gil([&] {
      return filter_blocks(frames, shape, scheme.gaps, view(residues), records<Seed>(seeds),
                           control);
    }));
  });
  module.attr("ROWS_IN_A_PIECE") = kRowsInAPiece;
  module.def("have_partners", [](Bytes seeds, int query_phases, Input<uint32_t> begins,
                                 int subject_phases) {
    return to_numpy(without_gil([&] {
      return have_partners(records<Seed>(seeds), query_phases, {view(begins), subject_phases});
    }));
  });
  module.def("ceilings", [](Input<int32_t> scores) {
    std::vector<double> ceilings(scores.size());
    std::ranges::transform(view(scores), ceilings.begin(), ceiling);
    return to_numpy(std::move(ceilings));
  });
  module.def("screen", [](const Frames& frames, const Scheme& scheme, Bytes residues, Bytes pairs,
                          Control& control) {
    return to_numpy(without_gil([&] {
      return screen(frames, scheme.gaps, view(residues), records<Pair>(pairs), control);
    }));
  });
}

void define_refining(nb::module_ module) {
  nb::class_<Scheme>(module, "Scheme")
      .def(
          "__init__",
          [](Scheme* self, Input<int32_t> matrix, std::tuple<int, int> gap_costs, int mode,
             const CompositionModel* model, std::tuple<int, double> x_drops, double rate,
             bool optimal, int longest_with_ceiling, bool aligned_text) {
            if (matrix.size() != kCodes * kCodes) throw nb::value_error("A matrix is 32 × 32.");
            const auto [open, extend] = gap_costs;
            const auto [trial, gapped] = x_drops;
            new (self)
                Scheme{{},      {open, extend},       mode,        model, trial, gapped, rate,
                       optimal, longest_with_ceiling, aligned_text};
            std::ranges::copy(view(matrix), self->matrix.begin());
          },
          "matrix"_a, "gap_costs"_a, "composition_mode"_a, "composition_model"_a.none(),
          "x_drops"_a, "near_identical_rate"_a, "optimal"_a = false, "longest_with_ceiling"_a = 0,
          "aligned_text"_a = true, nb::keep_alive<1, 5>());

  nb::enum_<Anchors>(module, "Anchors")
      .value("SEEDS", Anchors::kSeeds)
      .value("RUNS", Anchors::kRuns)
      .value("OPTIMUM", Anchors::kOptimum);
  nb::class_<Refiner>(module, "Refiner")
      .def(
          "__init__",
          [](Refiner* self, const Scheme& scheme, const Frames& frames, Bytes residues, Bytes pairs,
             Control& control) {
            new (self) Refiner{scheme, frames, view(residues), records<Pair>(pairs), control};
          },
          "scheme"_a, "frames"_a, "residues"_a.noconvert(), "pairs"_a.noconvert(), "control"_a,
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>(),
          nb::keep_alive<1, 5>(), nb::keep_alive<1, 6>())
      .def("whole_pairs",
           [](const Refiner& self, Bytes seeds, Anchors anchors) {
             return refined([&] { return self.whole_pairs(records<Seed>(seeds), anchors); });
           })
      .def("in_regions",
           [](const Refiner& self, Bytes seeds, Bytes regions, bool query_translated,
              bool from_optimum) {
             return refined([&] {
               return self.in_regions(records<Seed>(seeds), records<Region>(regions),
                                      query_translated, from_optimum);
             });
           })
      .def("ungapped", [](const Refiner& self, Bytes seeds, Bytes regions, int word_threshold) {
        return refined([&] {
          return self.ungapped(records<Seed>(seeds), records<Region>(regions), word_threshold);
        });
      });

  module.def("extend_gapped", [](const Frames& frames, Bytes subject, std::tuple<int, int> anchor,
                                 const Scheme& scheme) {
    const Path path =
        extend_gapped(frames[0].rows, view(subject), std::make_from_tuple<Anchor>(anchor),
                      scheme.gaps, scheme.x_drop);
    Alignments found;
    found.add(path, frames[0].shown, view(subject));
    return to_python(std::move(found));
  });
}

}  // namespace

KINSEQ_SUBMODULE(protein, module) {
  define_dictionary(module);
  define_filters(module);
  define_refining(module);
}
