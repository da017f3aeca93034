#include <nanobind/stl/array.h>
#include <nanobind/stl/vector.h>

#include "align/anchors.h"
#include "align/band.h"
#include "align/edits.h"
#include "align/optimal.h"
#include "align/profiles.h"
#include "align/screen.h"
#include "bindings/bindings.h"

using namespace kinseq;
using namespace kinseq::align;

namespace {

void require(bool condition, const char* message) {
  if (!condition) throw nb::value_error(message);
}

Residues letters_of(const nb::bytes& codes, int letters = 256) {
  const Residues view(static_cast<const uint8_t*>(codes.data()), codes.size());
  uint8_t highest = 0;
  for (const uint8_t code : view) highest = std::max(highest, code);
  require(highest < letters, "a code is outside the matrix");
  return view;
}

// Runs go out as bytes, so that Python pays for them only if it looks.
nb::tuple to_python(const Path& path) {
  std::vector<int32_t> runs;
  runs.reserve(path.runs.size());
  for (const Run& run : path.runs) runs.push_back(run.length << 2 | static_cast<int>(run.step));
  return nb::make_tuple(path.score, path.query_begin, path.query_end, path.subject_begin,
                        path.subject_end, nb::bytes(runs.data(), runs.size() * sizeof(int32_t)));
}

template <class Work>
nb::tuple path_from(Work&& work) {
  return to_python(without_gil(work));
}

// Owns a matrix. A small one is padded to the shape that the striped kernels take.
class Scheme {
 public:
  Scheme(Input<int32_t> matrix, const std::vector<std::array<int, 3>>& pieces) {
    require(matrix.ndim() == 2 && matrix.shape(0) == matrix.shape(1), "the matrix must be square");
    letters_ = static_cast<int>(matrix.shape(0));
    const int side = std::max(letters_, kCodes);
    cells_.resize(side * side);
    for (int row = 0; row < letters_; ++row) {
      std::copy_n(matrix.data() + row * letters_, letters_, &cells_[row * side]);
    }
    scoring_ = {cells_.data(), side, {}};
    for (const auto& [open, extend, stride] : pieces) {
      require(stride == 1 || (stride == 3 && !scoring_.pieces.empty()), "a stride is unsupported");
      scoring_.pieces.push_back({open, extend, stride});
    }
    require(pieces.size() == 1 || pieces.size() == 2, "give one or two gap pieces");
  }
  Scheme(const Scheme&) = delete;

  Residues checked(const nb::bytes& codes) const { return letters_of(codes, letters_); }
  const Scoring& scoring() const { return scoring_; }
  bool can_stripe() const { return letters_ < kCodes && scoring_.pieces.size() == 1; }
  LocalScoring striped() const {
    require(can_stripe(), "striping takes affine gaps and at most 31 letters");
    return {cells_.data(), scoring_.pieces[0].open, scoring_.pieces[0].extend};
  }

 private:
  int letters_;
  std::vector<int32_t> cells_;
  Scoring scoring_;
};

// Bits of `free`: a's start, b's start, a's end, b's end; then one for local alignment.
Problem make_problem(const nb::bytes& a, const nb::bytes& b, const Scheme& scheme, int free) {
  const auto has = [&](int bit) { return (free >> bit & 1) != 0; };
  return {scheme.checked(a),
          scheme.checked(b),
          &scheme.scoring(),
          {has(0), has(1), has(4)},
          {has(2), has(3), has(4)}};
}

void define_problem(nb::module_ module) {
  const auto released = nb::call_guard<nb::gil_scoped_release>();
  nb::class_<Problem>(module, "Problem")
      .def(
          "__init__",
          [](Problem* self, nb::bytes a, nb::bytes b, const Scheme& scheme, int free) {
            new (self) Problem(make_problem(a, b, scheme, free));
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>())
      .def_prop_ro("area", &Problem::area)
      .def("set_band",
           [](Problem& p, int margin) {
             p.band = p.around_corners(margin);
             p.band_is_a_rule = true;
           })
      .def(
          "prove_band",
          [](Problem& p, int64_t largest_trial, Control& c) {
            p.band = proved_band(p, c, largest_trial);
          },
          released)
      .def("is_optimal",
           [](const Problem& p, int score) { return p.band.holds(band_for_score(p, score + 1)); })
      .def(
          "score", [](const Problem& p, Control& c) { return best_end(p, c).score; }, released)
      .def("table",
           [](const Problem& p, Control& c) {
             return to_numpy(without_gil([&] { return filled_table(p, c); }));
           })
      .def("full_table_path",
           [](const Problem& p, Control& c) {
             return path_from([&] { return full_table_path(p, c); });
           })
      .def("linear_space_path",
           [](const Problem& p, int64_t table_area, Control& c) {
             return path_from([&] { return linear_space_path(p, c, table_area); });
           })
      .def("anchored_path",
           [](const Problem& p, int64_t exact_area, Control& c) {
             return path_from([&] { return anchored_path(p, exact_area, c); });
           })
      .def("disjoint_local_paths", [](const Problem& p, int minimum, int most, Control& c) {
        nb::list found;
        const auto paths = without_gil([&] { return disjoint_local_paths(p, minimum, most, c); });
        for (const Path& path : paths) found.append(to_python(path));
        return found;
      });
}

void define_search_kernels(nb::module_ module) {
  module.def("local_score", [](nb::bytes a, nb::bytes b, const Scheme& scheme, Control& c) {
    const Residues x = scheme.checked(a), y = scheme.checked(b);
    const LocalScoring scoring = scheme.striped();
    return without_gil([&] { return local_score(scoring.rows(x), y, scoring.gaps(), c); });
  });
  module.def("local_path", [](nb::bytes a, nb::bytes b, const Scheme& scheme, Control& c) {
    const Residues x = scheme.checked(a), y = scheme.checked(b);
    return path_from([&] { return local_alignment(x, y, scheme.striped(), 1, c); });
  });
  module.def(
      "screen", [](nb::bytes query, const std::vector<nb::bytes>& subjects, const Scheme& scheme) {
        const LocalScoring scoring = scheme.striped();
        std::vector<std::vector<uint8_t>> padded(subjects.size());
        std::vector<Residues> views;
        for (size_t k = 0; k < subjects.size(); ++k) {
          padded[k].assign(subjects[k].size() + 16, 1);
          std::ranges::copy(scheme.checked(subjects[k]), padded[k].begin());
          views.emplace_back(padded[k].data(), subjects[k].size());
        }
        std::vector<int32_t> scores(subjects.size());
        screen_local(scoring.rows(scheme.checked(query)), scoring.gaps(), views, scores.data());
        return to_numpy(std::move(scores));
      });
}

void define_edits(nb::module_ module) {
  module.def("edit_distance", [](nb::bytes a, nb::bytes b, int64_t most_cells, Control& c) {
    const Residues x = letters_of(a), y = letters_of(b);
    return without_gil([&] { return edit_distance(x, y, most_cells, c); });
  });
  module.def("edit_path",
             [](nb::bytes a, nb::bytes b, int64_t most_cells, int64_t table_words, Control& c) {
               const Residues x = letters_of(a), y = letters_of(b);
               return path_from([&] { return edit_path(x, y, most_cells, table_words, c); });
             });
  module.def("four_russians_distance", [](nb::bytes a, nb::bytes b, Control& c) {
    const Residues x = letters_of(a), y = letters_of(b);
    return without_gil([&] { return four_russians_distance(x, y, c); });
  });
}

Profile profile_of(Input<double> counts, Input<double> by_letter) {
  require(counts.ndim() == 2 && by_letter.ndim() == 2 && counts.shape(0) > 0 &&
              counts.shape(1) * sizeof(double) == sizeof(ColumnCounts) &&
              by_letter.shape(1) == counts.shape(0),
          "a profile's arrays do not fit each other");
  return {{reinterpret_cast<const ColumnCounts*>(counts.data()), counts.shape(0)},
          by_letter.data()};
}

void define_multiple(nb::module_ module) {
  module.def("count_identities", [](const std::vector<nb::bytes>& sequences, const Scheme& scheme,
                                    Control& c) {
    std::vector<Residues> views;
    for (const nb::bytes& sequence : sequences) views.push_back(scheme.checked(sequence));
    return to_numpy(without_gil([&] { return count_identities(views, scheme.striped(), c); }));
  });
  module.def("align_profiles",
             [](Input<double> a_counts, Input<double> a_letters, Input<double> b_counts,
                Input<double> b_gains, double gap_open, Control& c) {
               const Profile a = profile_of(a_counts, a_letters), b = profile_of(b_counts, b_gains);
               require(a_letters.shape(0) == b_gains.shape(0), "the profiles' alphabets differ");
               const int letters = static_cast<int>(a_letters.shape(0));
               return path_from([&] { return align_profiles(a, b, letters, gap_open, c); });
             });
}

}  // namespace

KINSEQ_SUBMODULE(align, module) {
  nb::class_<Scheme>(module, "Scheme")
      .def(nb::init<Input<int32_t>, const std::vector<std::array<int, 3>>&>())
      .def_prop_ro("can_stripe", &Scheme::can_stripe);
  define_problem(module);
  define_search_kernels(module);
  define_edits(module);
  define_multiple(module);
}
