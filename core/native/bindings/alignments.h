#pragma once

#include <cstring>

#include "bindings/bindings.h"
#include "common/alignments.h"

namespace kinseq {

// The arguments of Python's Alignments.from_native.
inline nb::tuple to_python(Alignments&& alignments) {
  constexpr Py_UCS4 kAscii = 127;
  const auto text = nb::steal(PyUnicode_New(alignments.text_size, kAscii));
  if (!text.is_valid()) throw nb::python_error();
  auto* end = PyUnicode_1BYTE_DATA(text.ptr());
  // Each page is freed once it is copied, so the text is never in memory twice.
  for (std::string& held : alignments.text_pages) {
    const std::string page = std::move(held);
    std::memcpy(end, page.data(), page.size());
    end += page.size();
  }
  return nb::make_tuple(to_numpy<uint8_t>(std::move(alignments.rows)), text);
}

}  // namespace kinseq
