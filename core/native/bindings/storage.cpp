#include <sys/mman.h>
#include <unistd.h>

#include "bindings/bindings.h"
#include "storage/headers.h"
#include "storage/packing.h"

using namespace kinseq;
using namespace kinseq::storage;

namespace {

using ByteArray = Input<uint8_t>;

// A file's descriptor, or an array.
Source source_of(nb::handle given) {
  if (nb::isinstance<nb::int_>(given)) return {nb::cast<int>(given)};
  return {-1, view(nb::cast<ByteArray>(given, false))};
}

// Python's own map keeps a descriptor open, and a database may have more files than a process may
// have descriptors.
nb::ndarray<nb::numpy, const uint8_t, nb::ndim<1>> map_file(int descriptor, size_t size) {
  struct Map {
    void* start;
    size_t size;
    ~Map() { munmap(start, size); }
  };
  void* const start = mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0);
  if (start == MAP_FAILED) PyErr_SetFromErrno(PyExc_OSError), throw nb::python_error();
#ifdef MADV_HUGEPAGE
  madvise(start, size, MADV_HUGEPAGE);
#endif
  nb::capsule owner(new Map{start, size},
                    [](void* map) noexcept { delete static_cast<Map*>(map); });
  return {start, {size}, owner};
}

// The oldest databases are in Latin-1.
nb::object text_of(const std::string& text) {
  PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), text.size(), nullptr);
  if (!decoded) PyErr_Clear(), decoded = PyUnicode_DecodeLatin1(text.data(), text.size(), nullptr);
  if (!decoded) throw nb::python_error();
  return nb::steal(decoded);
}

nb::list to_python(const std::vector<std::vector<Defline>>& headers) {
  nb::list all;
  for (const auto& deflines : headers) {
    nb::list own;
    for (const auto& [id, title, taxids, seqid, accession, gi] : deflines) {
      nb::list numbers;
      for (const uint32_t taxid : taxids) numbers.append(taxid);
      own.append(nb::make_tuple(text_of(id), text_of(title), nb::tuple(numbers), text_of(seqid),
                                text_of(accession), gi));
    }
    all.append(own);
  }
  return all;
}

nb::tuple to_python(NameKeys&& found) {
  return nb::make_tuple(to_numpy(std::move(found.keys)), to_numpy(std::move(found.owners)));
}

nb::tuple to_python(DeflineTable&& table) {
  return nb::make_tuple(to_numpy(std::move(table.counts)), to_numpy(std::move(table.memberships)),
                        to_numpy(std::move(table.gis)), to_numpy(std::move(table.taxid_counts)),
                        to_numpy(std::move(table.taxids)));
}

template <auto read>
nb::object read_headers(nb::handle given, ByteArray ranges, Control& control) {
  const Source source = source_of(given);
  return to_python(without_gil([&] { return read(source, records<Range>(ranges), control); }));
}

}  // namespace

KINSEQ_SUBMODULE(storage, module) {
  module.def("map_file", map_file);
  module.def("release", [](ByteArray mapped) {
    const uintptr_t start = uintptr_t(mapped.data()), before = start % sysconf(_SC_PAGESIZE);
    madvise(reinterpret_cast<void*>(start - before), mapped.size() + before, MADV_DONTNEED);
  });

  module.def("read_bytes", [](nb::handle given, int64_t begin, int64_t size) {
    if (begin < 0 || size < 0) throw Damage("its offsets are out of order");
    const Source source = source_of(given);
    return to_numpy(without_gil([&] {
      const Bytes bytes = source.read({begin, begin + size});
      return std::vector(bytes.begin(), bytes.end());
    }));
  });
  module.def("read_residues", [](nb::handle given, ByteArray extents, Input<int8_t> codes,
                                 Writable<uint8_t> residues, Control& control) {
    if (codes.size() != kCodes) throw nb::type_error("There are 32 codes.");
    const Source source = source_of(given);
    without_gil([&] {
      read_residues(source, records<Extent>(extents), view(codes).first<kCodes>(), view(residues),
                    control);
    });
  });
  module.def("unpack_bases", [](nb::handle given, ByteArray extents, Writable<uint8_t> residues,
                                Control& control) {
    const Source source = source_of(given);
    without_gil([&] { unpack_bases(source, records<Extent>(extents), view(residues), control); });
  });
  module.def("packed_lengths", [](nb::handle given, ByteArray extents, Control& control) {
    const Source source = source_of(given);
    return to_numpy(
        without_gil([&] { return packed_lengths(source, records<Extent>(extents), control); }));
  });
  module.def("pack_bases", [](ByteArray residues, Input<uint32_t> starts) {
    Packed packed = without_gil([&] { return pack_bases(view(residues), view(starts)); });
    return nb::make_tuple(to_numpy(std::move(packed.bytes)), to_numpy(std::move(packed.starts)));
  });

  module.def("read_deflines", read_headers<read_deflines>);
  module.def("tabulate_deflines", read_headers<tabulate_deflines>);
  module.def("keys_of_headers", read_headers<keys_of_headers>);
  module.def("keys_of_lines", [](ByteArray lines, bool unversioned) {
    const std::string_view text(reinterpret_cast<const char*>(lines.data()), lines.size());
    return to_python(without_gil([&] { return keys_of_lines(text, unversioned); }));
  });
}
