#include <stdexcept>

#include "bindings/bindings.h"
#include "linking/sum_statistics.h"

using namespace kinseq;

KINSEQ_SUBMODULE(linking, module) {
  module.def(
      "link",
      [](Writable<int64_t> words, bool gapped, Control& control) {
        if (words.nbytes() % sizeof(Piece)) throw std::invalid_argument("expected whole pieces");
        const std::span pieces(reinterpret_cast<Piece*>(words.data()),
                               words.nbytes() / sizeof(Piece));
        return without_gil(
            [&] { return gapped ? link_gapped(pieces, control) : link_ungapped(pieces, control); });
      },
      "pieces"_a.noconvert(), "gapped"_a, "control"_a);

  module.attr("MOST_LINKED") = kMostLinked;
  module.def("sum_tail", &sum_tail, "count"_a, "sum"_a);
}
