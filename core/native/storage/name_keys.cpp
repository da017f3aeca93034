#include <algorithm>

#include "storage/headers.h"

namespace kinseq::storage {
namespace {

// As _TAGS in kinseq/index/identifiers.py.
bool is_tag(std::string_view field) {
  constexpr std::string_view kTags[] = {"gi",  "ref", "gb",  "sp",  "tr",  "emb", "dbj", "pdb",
                                        "lcl", "gnl", "pir", "prf", "pat", "pgp", "bbm", "bbs",
                                        "gim", "tpd", "tpe", "tpg", "gpp", "nat"};
  return field.size() <= 3 && std::ranges::count(kTags, field);
}

// FNV-1a, with small letters as capitals.
uint64_t key_of(std::string_view name) {
  uint64_t key = 0xcbf29ce484222325;
  for (const uint8_t byte : name) key = (key ^ (byte >= 'a' ? byte - 32 : byte)) * 0x100000001b3;
  return key;
}

}  // namespace

void NameKeys::add(std::string_view id, uint32_t owner, bool unversioned) {
  const auto add_name = [&](std::string_view name) {
    keys.push_back(key_of(name)), owners.push_back(owner);
    const size_t dot = name.find_last_not_of("0123456789");
    if (unversioned && dot != name.npos && dot + 1 < name.size() && name[dot] == '.') {
      keys.push_back(key_of(name.substr(0, dot))), owners.push_back(owner);
    }
  };
  add_name(id);
  if (id.find('|') == id.npos || !is_tag(id.substr(0, id.find('|')))) return;
  std::string_view tag;
  for (size_t at = 0, place = 0; at < id.size(); ++place) {
    const std::string_view field = id.substr(at, id.find('|', at) - at);
    at += field.size() + 1;
    if (is_tag(field)) {
      tag = field, place = 0;
      continue;
    }
    // A whole collection shares a database's name, a patent's country or a structure's chain.
    const bool shared = place == 1 ? tag == "gnl" || tag == "pat" : tag == "pdb";
    if (!field.empty() && !shared) add_name(field);
  }
}

NameKeys keys_of_lines(std::string_view lines, bool unversioned) {
  NameKeys found;
  uint32_t line = 0;
  for (size_t at = 0, end; (end = lines.find('\n', at)) != lines.npos; at = end + 1) {
    found.add(lines.substr(at, end - at), line++, unversioned);
  }
  return found;
}

}  // namespace kinseq::storage
