#include "bindings/bindings.h"
#include "culling/overlaps.h"

using namespace kinseq;
using namespace kinseq::culling;

namespace {

template <class... Parameters>
auto bound(auto filter) {
  return [filter](Input<uint8_t> ranges, Parameters... parameters, Control& control) {
    return to_numpy(
        without_gil([&] { return filter(records<QueryRange>(ranges), parameters..., control); }));
  };
}

}  // namespace

KINSEQ_SUBMODULE(culling, module) {
  module.def("not_enveloped", bound<int>(not_enveloped));
  module.def("not_dominated", bound<int>(not_dominated));
  module.def("best_hits", bound<double, double>(best_hits));
  module.def("not_within_earlier", bound<int>(not_within_earlier));
}
