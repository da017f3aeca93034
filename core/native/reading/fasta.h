// The passes over every byte of a FASTA file. What to make of untidy text is decided in Python.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace kinseq {

// Offsets count from the start of the text, and lines from 0 after its first line feed.
struct FastaScan {
  std::vector<std::string_view> ids, titles;
  // For each record: its header's line, the line feed before that, and the one after it.
  std::vector<int64_t> lines, header_starts, body_starts;
  // Each record's lines joined and ended by a NUL, and where each starts, with one more at the end.
  std::vector<char> letters;
  std::vector<int64_t> starts;
  // Whether all of those are letters.
  bool tidy = true;
  // The line and offset of each short line above a longer one, as a name that lost its `>` is.
  std::vector<int64_t> short_lines, short_offsets;
};

// `text` opens with a line feed. What lies above the first header belongs to no record.
FastaScan scan_fasta(std::string_view text);

// For each NUL-ended sequence, the union of `bits[letter]`, up to the first that has `last_bit`.
std::vector<uint8_t> letter_bits(std::string_view letters, std::span<const uint8_t, 256> bits,
                                 uint8_t last_bit);

}  // namespace kinseq
