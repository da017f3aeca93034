#include "storage/packing.h"

#include <cstring>

#include "common/simd.h"
#include "nucleotide/bases.h"

namespace kinseq::storage {
namespace {

using nucleotide::base_number, nucleotide::kBaseSets, nucleotide::kLetterOfSet, nucleotide::kNoBase;

constexpr uint32_t kLongForm = 1u << 31, kAnyBase = 15;
constexpr uint32_t kLongestShortRun = 16, kLongestRun = 4096, kLongestWithShortForm = 1 << 24;

constexpr auto kCodesOfByte = [] {
  std::array<std::array<uint8_t, 4>, 256> codes{};
  for (int byte = 0; byte < 256; ++byte) {
    for (int k = 0; k < 4; ++k) codes[byte][k] = code_of("ACGT"[byte >> (6 - 2 * k) & 3]);
  }
  return codes;
}();

uint32_t word_at(Bytes bytes, size_t number) {
  const uint8_t* at = &bytes[4 * number];
  return uint32_t(at[0]) << 24 | at[1] << 16 | at[2] << 8 | at[3];
}

void append_word(std::vector<uint8_t>& bytes, uint32_t word) {
  for (int shift = 24; shift >= 0; shift -= 8) bytes.push_back(word >> shift);
}

template <class Decode>
void decode_each(const Source& source, std::span<const Extent> extents, std::span<uint8_t> residues,
                 Control& control, Decode&& decode) {
  for (const Extent& extent : extents) {
    if (extent.length < 0) throw Damage("its offsets are out of order");
    if (extent.destination < 0 || extent.destination + extent.length >= std::ssize(residues)) {
      throw std::out_of_range("The residues have no room for a sequence.");
    }
  }
  const auto range_of = [&](size_t k) { return Range{extents[k].begin, extents[k].end}; };
  read_runs(source, runs_of(extents.size(), range_of), range_of, control,
            [&](size_t, size_t k, Bytes bytes) {
              const auto codes = residues.subspan(extents[k].destination, extents[k].length + 1);
              decode(extents[k], bytes, codes.first(codes.size() - 1));
              codes.back() = kSeparator;
            });
}

// Returns whether every byte has a code.
bool recode(Bytes bytes, std::span<const int8_t, kCodes> table, std::span<uint8_t> codes) {
  using namespace simd;
  if (codes.size() < kBytes) {
    for (size_t k = 0; k < codes.size(); ++k) codes[k] = bytes[k] < kCodes ? table[bytes[k]] : 0;
    return std::ranges::count(codes, 0) == 0;
  }
  const Table32 code_of_byte(table.data());
  I8 wrong{};
  for (size_t next = 0; next < codes.size(); next += kBytes) {
    const size_t at = std::min(next, codes.size() - kBytes);
    const U8 given = load(&bytes[at]), found = U8(code_of_byte[given % kCodes]);
    wrong |= (given >= kCodes) | (found == 0);
    store(&codes[at], found);
  }
  return !any_greater(I8{}, wrong);
}

// `codes` start at the sequence's base `first`. Returns where the last run ends.
int64_t apply_ambiguities(Bytes bytes, int64_t first, std::span<uint8_t> codes) {
  if (bytes.empty()) return 0;
  const uint32_t heading = bytes.size() < 4 ? 0 : word_at(bytes, 0), words = heading & ~kLongForm;
  const bool long_form = heading & kLongForm;
  if (bytes.size() < 4 * (size_t(words) + 1) || (long_form && words % 2)) {
    throw Damage("a list of ambiguous bases does not fit its place");
  }
  int64_t last = 0;
  for (size_t number = 1; number <= words; number += 1 + long_form) {
    const uint32_t word = word_at(bytes, number), set = word >> 28;
    const int64_t begin = long_form ? word_at(bytes, number + 1) : word & 0xffffff;
    const int64_t end = begin + 1 + (long_form ? word >> 16 & 0xfff : word >> 24 & 15);
    const uint32_t other = long_form && set == kAnyBase ? word & 0xffff : 0;
    const uint8_t code =
        other && other <= kStop ? other : code_of(kLetterOfSet[set ? set : kAnyBase]);
    const auto place = [&](int64_t at) {
      return codes.begin() + std::clamp<int64_t>(at - first, 0, codes.size());
    };
    std::fill(place(begin), place(end), code);
    last = std::max(last, end);
  }
  return last;
}

void append_ambiguities(Residues sequence, std::vector<uint8_t>& bytes) {
  struct Run {
    uint32_t begin, length, code;
  };
  std::vector<Run> runs;
  bool long_form = sequence.size() >= kLongestWithShortForm;
  for (uint32_t at = 0; at < sequence.size(); ++at) {
    if (base_number(sequence[at]) != kNoBase) continue;
    Run run{at, 1, sequence[at]};
    while (run.length < kLongestRun && at + 1 < sequence.size() && sequence[at + 1] == run.code) {
      ++at, ++run.length;
    }
    long_form |= run.length > kLongestShortRun || !kBaseSets[run.code];
    runs.push_back(run);
  }
  append_word(bytes, long_form ? kLongForm | 2 * runs.size() : runs.size());
  for (const auto [begin, length, code] : runs) {
    const uint32_t set = kBaseSets[code];
    if (long_form) {
      append_word(bytes, (set ? set << 28 : kAnyBase << 28 | code) | (length - 1) << 16);
      append_word(bytes, begin);
    } else {
      append_word(bytes, set << 28 | (length - 1) << 24 | begin);
    }
  }
}

}  // namespace

void read_residues(const Source& source, std::span<const Extent> extents,
                   std::span<const int8_t, kCodes> table, std::span<uint8_t> residues,
                   Control& control) {
  decode_each(source, extents, residues, control, [&](const Extent&, Bytes bytes, auto codes) {
    if (bytes.size() != codes.size() + 1 || bytes.back()) {
      throw Damage("a sequence does not end where its index says");
    }
    if (!recode(bytes, table, codes)) throw Damage("a sequence holds a byte that is no residue");
  });
}

void unpack_bases(const Source& source, std::span<const Extent> extents,
                  std::span<uint8_t> residues, Control& control) {
  decode_each(source, extents, residues, control,
              [](const Extent& extent, Bytes bytes, auto codes) {
                const size_t packed = extent.ambiguities - extent.begin, whole = codes.size() / 4;
                if (packed > bytes.size() || packed <= whole)
                  throw Damage("its offsets are out of order");
                const uint8_t* const from = bytes.data();
                uint8_t* const to = codes.data();
#pragma GCC unroll 8
                for (size_t k = 0; k < whole; ++k)
                  std::memcpy(to + 4 * k, &kCodesOfByte[from[k]], 4);
                std::memcpy(to + 4 * whole, &kCodesOfByte[from[whole]], codes.size() % 4);
                const int64_t last = apply_ambiguities(bytes.subspan(packed), extent.first, codes);
                if (last > extent.whole_length)
                  throw Damage("ambiguous bases lie past a sequence's end");
              });
}

std::vector<int64_t> packed_lengths(const Source& source, std::span<const Extent> extents,
                                    Control& control) {
  std::vector<int64_t> lengths(extents.size());
  const auto range_of = [&](size_t k) {
    return Range{extents[k].ambiguities - 1, extents[k].ambiguities};
  };
  read_runs(source, runs_of(extents.size(), range_of), range_of, control,
            [&](size_t, size_t k, Bytes last) {
              lengths[k] = 4 * (extents[k].ambiguities - extents[k].begin - 1) + last[0] % 4;
            });
  return lengths;
}

Packed pack_bases(Residues residues, std::span<const uint32_t> starts) {
  Packed packed{{}, {0}};
  packed.bytes.reserve(residues.size() / 4 + residues.size() / 32 + starts.size());
  for (size_t k = 0; k + 1 < starts.size(); ++k) {
    const Residues sequence = residues.subspan(starts[k], starts[k + 1] - starts[k] - 1);
    const size_t whole = sequence.size() / 4;
    packed.bytes.resize(packed.bytes.size() + whole + 1);
    uint8_t* const to = &packed.bytes[packed.starts.back()];
    unsigned seen = 0;
    const auto byte_of = [&](size_t at, size_t count) {
      unsigned byte = 0;
      for (size_t next = 0; next < count; ++next) {
        const unsigned base = base_number(sequence[at + next]);
        seen |= base, byte |= base % 4 << (6 - 2 * next);
      }
      return byte;
    };
    for (size_t byte = 0; byte < whole; ++byte) to[byte] = byte_of(4 * byte, 4);
    to[whole] = byte_of(4 * whole, sequence.size() % 4) | sequence.size() % 4;
    if (seen & kNoBase) append_ambiguities(sequence, packed.bytes);
    packed.starts.push_back(packed.bytes.size());
  }
  return packed;
}

}  // namespace kinseq::storage
