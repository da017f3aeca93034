#pragma once

#include "bindings/bindings.h"
#include "common/alignments.h"

namespace kinseq {

// The arguments of Python's Alignments.from_native.
inline nb::tuple to_python(Alignments&& alignments) {
  return nb::make_tuple(to_numpy<uint8_t>(std::move(alignments.rows)),
                        nb::str(alignments.text.data(), alignments.text.size()));
}

}  // namespace kinseq
