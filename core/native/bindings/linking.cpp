#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>

#include <stdexcept>

#include "bindings/bindings.h"
#include "linking/sum_statistics.h"

using namespace kinseq;

KINSEQ_SUBMODULE(linking, module) {
  module.def(
      "link",
      [](Writable<int64_t> words, bool gapped, std::optional<std::pair<int, int>> given,
         Control& control) {
        if (words.nbytes() % sizeof(Piece)) throw std::invalid_argument("expected whole pieces");
        const std::span pieces(reinterpret_cast<Piece*>(words.data()),
                               words.nbytes() / sizeof(Piece));
        const auto gaps =
            given ? std::optional(LongestGaps{given->first, given->second}) : std::nullopt;
        return without_gil([&] { return kinseq::link(pieces, gapped, gaps, control); });
      },
      "pieces"_a.noconvert(), "gapped"_a, "longest_gaps"_a.none(), "control"_a);

  module.attr("MOST_LINKED") = kMostLinked;
  module.def("sum_tail", &sum_tail, "count"_a, "sum"_a);
}
