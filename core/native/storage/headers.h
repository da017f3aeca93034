// BLAST+'s headers: a Blast-def-line-set in BER for each sequence.
#pragma once

#include <string>
#include <string_view>

#include "storage/source.h"

namespace kinseq::storage {

// As Defline in kinseq/index/deflines.py.
struct Defline {
  std::string id, title;
  std::vector<uint32_t> taxids;
  std::string seqid, accession;
  int64_t gi = 0;
};

std::vector<std::vector<Defline>> read_deflines(const Source& source,
                                                std::span<const Range> headers, Control& control);

// What the filters need of many headers. As DeflineTable in kinseq/index/deflines.py.
struct DeflineTable {
  std::vector<uint32_t> counts;  // of each header's deflines
  std::vector<uint32_t> memberships, taxid_counts;
  std::vector<int64_t> gis;
  std::vector<uint32_t> taxids;
};

DeflineTable tabulate_deflines(const Source& source, std::span<const Range> headers,
                               Control& control);

// Hashes of the names by which sequences can be found, each with the number of its header or line.
struct NameKeys {
  std::vector<uint64_t> keys;
  std::vector<uint32_t> owners;

  // Adds the identifier and the accessions within it, and with `unversioned` also each of those
  // without its version. Case is ignored.
  void add(std::string_view id, uint32_t owner, bool unversioned);
};

NameKeys keys_of_headers(const Source& source, std::span<const Range> headers, Control& control);
// Each identifier is ended by a line feed.
NameKeys keys_of_lines(std::string_view lines, bool unversioned);

}  // namespace kinseq::storage
