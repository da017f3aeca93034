#include "reading/fasta.h"

#include <algorithm>

namespace kinseq {
namespace {

constexpr size_t kLongestName = 30;

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

std::string_view without_indent(std::string_view line) {
  for (;;) {
    if (line.starts_with("\xc2\xa0")) line.remove_prefix(1);  // A no-break space, in UTF-8.
    if (line.empty() || !(is_space(line[0]) || line[0] == '\xa0')) return line;
    line.remove_prefix(1);
  }
}

void add_header(std::string_view header, FastaScan& scan) {
  const auto id = std::find_if_not(header.begin(), header.end(), is_space);
  const auto gap = std::find_if(id, header.end(), is_space);
  scan.ids.emplace_back(id, gap);
  scan.titles.emplace_back(std::find_if_not(gap, header.end(), is_space), header.end());
}

// Counted without a branch, so that the compiler makes vector code of it.
size_t count_letters(std::span<const char> text) {
  size_t count = 0;
  for (size_t at = 0; at < text.size(); at += 128) {
    uint8_t some = 0;
    for (char c : text.subspan(at, std::min<size_t>(128, text.size() - at))) {
      some += static_cast<uint8_t>((c | 32) - 'a') < 26;
    }
    count += some;
  }
  return count;
}

}  // namespace

FastaScan scan_fasta(std::string_view text) {
  FastaScan scan;
  scan.letters.reserve(text.size() + 1);
  const auto end_record = [&scan] {
    if (!scan.ids.empty()) scan.letters.push_back(0);
    scan.starts.push_back(scan.letters.size());
  };
  size_t previous_size = 0;  // 0 for a header and for the line under it, which hold no lost name.
  bool under_header = false;
  for (size_t feed = 0, number = 0; feed < text.size(); ++number) {
    const size_t end = std::min(text.find('\n', feed + 1), text.size());
    const auto line = text.substr(feed + 1, end - feed - 1);
    if (const auto opening = without_indent(line); opening.starts_with('>')) {
      if (scan.ids.empty()) scan.short_lines.clear(), scan.short_offsets.clear();
      end_record();
      add_header(opening.substr(1), scan);
      scan.lines.push_back(number);
      scan.header_starts.push_back(feed);
      scan.body_starts.push_back(end);
      previous_size = 0;
      under_header = true;
    } else {
      if (previous_size > 1 && previous_size <= kLongestName && previous_size < line.size()) {
        scan.short_lines.push_back(number - 1);
        scan.short_offsets.push_back(feed - previous_size);
      }
      if (!scan.ids.empty()) scan.letters.insert(scan.letters.end(), line.begin(), line.end());
      previous_size = under_header ? 0 : line.size();
      under_header = false;
    }
    feed = end;
  }
  end_record();
  scan.tidy = count_letters(scan.letters) + scan.ids.size() == scan.letters.size();
  return scan;
}

std::vector<uint8_t> letter_bits(std::string_view letters, std::span<const uint8_t, 256> bits,
                                 uint8_t last_bit) {
  std::vector<uint8_t> unions;
  for (size_t at = 0, end; (end = letters.find('\0', at)) != letters.npos; at = end + 1) {
    uint8_t seen = 0;
    // Whole blocks need no test after each letter, which makes a chromosome several times faster.
    for (constexpr size_t kBlock = 32; at + kBlock <= end; at += kBlock) {
      uint8_t more = seen;
      for (size_t k = 0; k < kBlock; ++k) more |= bits[static_cast<uint8_t>(letters[at + k])];
      if (more & last_bit) break;
      seen = more;
    }
    for (; at < end && !(seen & last_bit); ++at) seen |= bits[static_cast<uint8_t>(letters[at])];
    unions.push_back(seen);
  }
  return unions;
}

}  // namespace kinseq
