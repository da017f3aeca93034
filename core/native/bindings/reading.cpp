#include <nanobind/stl/vector.h>

#include "bindings/bindings.h"
#include "reading/fasta.h"
#include "reading/translation.h"

using namespace kinseq;

namespace {

std::string_view text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

nb::list list_of(const std::vector<std::string_view>& texts) {
  nb::list list;
  for (const auto text : texts) list.append(nb::bytes(text.data(), text.size()));
  return list;
}

}  // namespace

KINSEQ_SUBMODULE(reading, module) {
  module.def("scan_fasta", [](nb::bytes block) {
    const auto text = text_of(block);
    auto scan = without_gil([text] { return scan_fasta(text); });
    return nb::make_tuple(
        list_of(scan.ids), list_of(scan.titles), to_numpy(std::move(scan.lines)),
        to_numpy(std::move(scan.header_starts)), to_numpy(std::move(scan.body_starts)),
        nb::bytes(scan.letters.data(), scan.letters.size()), to_numpy(std::move(scan.starts)),
        scan.tidy, to_numpy(std::move(scan.short_lines)), to_numpy(std::move(scan.short_offsets)));
  });

  module.def("translate", [](Input<uint8_t> bases, const std::vector<int>& strands,
                             Input<int8_t> set_of_code, Input<uint8_t> residue_of_sets,
                             Writable<uint8_t> residues, Control& control) {
    if (set_of_code.size() != kCodes || residue_of_sets.size() != 4096 ||
        residues.size() != std::max<size_t>(bases.size() * strands.size(), 2) - 2) {
      throw nb::value_error("The tables or the residues have the wrong size.");
    }
    const GeneticCode code{view(set_of_code).first<kCodes>(), view(residue_of_sets).first<4096>()};
    without_gil([&] { translate(view(bases), strands, code, view(residues), control); });
  });

  module.def("letter_bits", [](nb::bytes letters, nb::bytes bits, uint8_t last_bit) {
    if (bits.size() != 256) throw nb::value_error("bits must have an entry for each byte");
    const std::span<const uint8_t, 256> table(static_cast<const uint8_t*>(bits.data()), 256);
    const auto text = text_of(letters);
    return to_numpy(without_gil([&] { return letter_bits(text, table, last_bit); }));
  });
}
