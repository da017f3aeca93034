// Sequences as they are stored, and as residue codes. docs/storage.md gives the packed form, which
// is that of BLAST+'s files.
#pragma once

#include "common/residues.h"
#include "storage/source.h"

namespace kinseq::storage {

// Where a stored sequence lies, and where its codes go. The dtype EXTENT in Python.
struct Extent {
  int64_t begin, ambiguities, end;  // in the source; a protein has no ambiguities
  int64_t first, length;            // of the part that is wanted; `begin` holds the first
  int64_t whole_length, destination;
};

// Each of these writes every extent's codes and a separator.

// A byte for each residue, which `codes` turns into ours, and then a zero. A byte whose code is 0
// is no residue.
void read_residues(const Source& source, std::span<const Extent> extents,
                   std::span<const int8_t, kCodes> codes, std::span<uint8_t> residues,
                   Control& control);
void unpack_bases(const Source& source, std::span<const Extent> extents,
                  std::span<uint8_t> residues, Control& control);

// BLAST+ stores no lengths: a sequence's last byte says how many bases it holds.
std::vector<int64_t> packed_lengths(const Source& source, std::span<const Extent> extents,
                                    Control& control);

struct Packed {
  std::vector<uint8_t> bytes;
  std::vector<int64_t> starts;  // of each sequence, and of the end
};

// `residues` and `starts` are laid out as in a segment.
Packed pack_bases(Residues residues, std::span<const uint32_t> starts);

}  // namespace kinseq::storage
