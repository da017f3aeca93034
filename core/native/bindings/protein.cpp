#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/alignments.h"
#include "protein/filters.h"
#include "protein/refine.h"
#include "protein/seeding.h"

using namespace kinseq;
using namespace kinseq::protein;

namespace {

using Bytes = Input<uint8_t>;

// Structured arrays cross as their bytes.
template <class T>
std::span<const T> records(const Bytes& bytes) {
  return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
}

template <class Work>
nb::tuple refined(Work&& work) {
  return to_python(without_gil(work));
}

using PieceFields = std::tuple<const Profile*, int, int, std::tuple<int, int, int>>;

nb::tuple seed_pieces(const std::vector<PieceFields>& fields, Bytes residues,
                      std::tuple<Input<uint64_t>, Input<uint32_t>, Bytes> arrays,
                      Control& control) {
  std::vector<Piece> pieces;
  for (const auto& [query, begin, end, thresholds] : fields) {
    pieces.push_back({query, begin, end, std::make_from_tuple<Thresholds>(thresholds)});
  }
  const auto& [occurring, bucket_starts, postings] = arrays;
  const Dictionary dictionary{view(occurring), view(bucket_starts), view(postings)};
  Seeding found =
      without_gil([&] { return seed_from_words(pieces, view(residues), dictionary, control); });
  nb::list by_piece;
  for (auto& [seeds, scanned, in_context] : found.pieces) {
    by_piece.append(nb::make_tuple(to_numpy<uint8_t>(std::move(seeds)), scanned, in_context));
  }
  return nb::make_tuple(by_piece, found.lookup_seconds, found.ungapped_seconds);
}

void define_dictionary(nb::module_ module) {
  nb::class_<DictionaryBuilder>(module, "DictionaryBuilder")
      .def(
          "__init__",
          [](DictionaryBuilder* self, Bytes residues, Control& control) {
            without_gil([&] { new (self) DictionaryBuilder(view(residues), control); });
          },
          "residues"_a.noconvert(), "control"_a, nb::keep_alive<1, 2>())
      .def("occurring",
           [](const DictionaryBuilder& self) { return to_numpy(std::vector(self.occurring)); })
      .def("bucket_starts",
           [](const DictionaryBuilder& self) { return to_numpy(std::vector(self.bucket_starts)); })
      .def("postings_bytes",
           [](const DictionaryBuilder& self) {
             std::vector<size_t> sizes;
             for (int letter = 0; letter < kLetters; ++letter)
               sizes.push_back(self.postings_bytes(letter));
             return sizes;
           })
      .def("write_postings", [](DictionaryBuilder& self, int letter, Writable<uint8_t> postings,
                                Control& control) {
        if (letter < 0 || letter >= kLetters || postings.size() != self.postings_bytes(letter)) {
          throw nb::value_error("The array must be the size of the letter's postings.");
        }
        without_gil([&] { self.write_postings(letter, postings.data(), control); });
      });
}

void define_filters(nb::module_ module) {
  nb::class_<Profile>(module, "Profile")
      .def("__init__", [](Profile* self, Bytes codes, Input<int8_t> scores, Bytes seedable) {
        if (scores.size() != codes.size() * kCodes || seedable.size() != codes.size()) {
          throw nb::value_error("A profile needs 32 scores and a flag for each residue.");
        }
        new (self) Profile(view(codes), view(scores), view(seedable));
      });
  nb::class_<Band>(module, "Band")
      .def(nb::init<int, int, int, int, int, int>(), "width"_a, "reach"_a, "gap_open"_a,
           "gap_extend"_a, "threshold"_a, "enough"_a);

  module.def("seed_from_words", seed_pieces);
  module.def("seed_from_diagonals",
             [](const Profile& query, Bytes residues, int threshold, int x_drop, Control& control) {
               return to_numpy<uint8_t>(without_gil([&] {
                 return seed_from_diagonals(query, view(residues), threshold, x_drop, control);
               }));
             });
  module.def("filter_banded", [](const Profile& query, int block_rows, Bytes residues,
                                 const Band& band, Bytes seeds, Control& control) {
    return to_numpy<uint8_t>(without_gil([&] {
      return filter_blocks(query, block_rows, view(residues), band, records<Seed>(seeds), control);
    }));
  });
  module.def("screen", [](Bytes query, const Scheme& scheme, Bytes residues, Bytes stretches,
                          Control& control) {
    return to_numpy(without_gil([&] {
      return screen(view(query), scheme, view(residues), records<Stretch>(stretches), control);
    }));
  });
}

void define_refining(nb::module_ module) {
  nb::class_<Scheme>(module, "Scheme")
      .def(
          "__init__",
          [](Scheme* self, Input<int32_t> matrix, std::tuple<int, int> gap_costs, int mode,
             const CompositionModel* model, std::tuple<int, int, double> x_drops, double rate) {
            if (matrix.size() != kCodes * kCodes) throw nb::value_error("A matrix is 32 × 32.");
            const auto [open, extend] = gap_costs;
            const auto [ungapped, trial, gapped] = x_drops;
            new (self) Scheme{{}, open, extend, mode, model, ungapped, trial, gapped, rate};
            std::ranges::copy(view(matrix), self->matrix.begin());
          },
          "matrix"_a, "gap_costs"_a, "composition_mode"_a, "composition_model"_a.none(),
          "x_drops"_a, "near_identical_rate"_a, nb::keep_alive<1, 5>());

  nb::class_<Refiner>(module, "Refiner")
      .def(
          "__init__",
          [](Refiner* self, const Scheme& scheme, const Profile& profile, Bytes shown,
             Bytes residues, Bytes subjects, int trigger, int minimum_score, Control& control) {
            new (self)
                Refiner{scheme,  {profile, view(shown)}, view(residues), records<Stretch>(subjects),
                        trigger, minimum_score,          control};
          },
          "scheme"_a, "profile"_a, "shown"_a.noconvert(), "residues"_a.noconvert(),
          "subjects"_a.noconvert(), "trigger"_a, "minimum_score"_a, "control"_a,
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>(),
          nb::keep_alive<1, 5>(), nb::keep_alive<1, 6>(), nb::keep_alive<1, 9>())
      .def("best", [](const Refiner& self) { return refined([&] { return self.best(); }); })
      .def("further",
           [](const Refiner& self, Bytes best) {
             return refined([&] { return self.further(records<AlignmentRow>(best)); });
           })
      .def("from_seeds",
           [](const Refiner& self, Bytes seeds) {
             return refined([&] { return self.from_seeds(records<Seed>(seeds)); });
           })
      .def("from_runs",
           [](const Refiner& self) { return refined([&] { return self.from_runs(); }); })
      .def("in_regions",
           [](const Refiner& self, Bytes regions, bool query_translated, bool optimal) {
             return refined([&] {
               return self.in_regions(records<Region>(regions), query_translated, optimal);
             });
           })
      .def("ungapped", [](const Refiner& self, Bytes seeds) {
        return refined([&] { return self.ungapped(records<Seed>(seeds)); });
      });

  module.def("extend_gapped",
             [](Bytes query, Bytes subject, std::tuple<int, int> anchor, const Scheme& scheme) {
               const Path path =
                   extend_gapped(view(query), view(subject), std::make_from_tuple<Anchor>(anchor),
                                 scheme.plain(), scheme.x_drop);
               Alignments found;
               found.add(path, view(query), view(subject));
               return to_python(std::move(found));
             });
}

}  // namespace

KINSEQ_SUBMODULE(protein, module) {
  define_dictionary(module);
  define_filters(module);
  define_refining(module);
}
