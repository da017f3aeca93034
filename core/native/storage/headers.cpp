#include "storage/headers.h"

#include <algorithm>

#include "storage/ber.h"

namespace kinseq::storage {
namespace {

using std::string, std::string_view;

// The choices of a Seq-id, in the order of their numbers.
constexpr string_view kTags[] = {"lcl", "bbs", "bbm", "gim", "gb",  "emb", "pir",
                                 "sp",  "pat", "ref", "gnl", "gi",  "dbj", "prf",
                                 "pdb", "tpg", "tpe", "tpd", "gpp", "nat"};
constexpr string_view kUnparsed = "gnl|BL_ORD_ID|";

// A Seq-id in each of the ways that BLAST+ prints it.
struct SeqId {
  string full, accession, versioned;
  int rank = 0;  // of a defline's ids, the highest is printed
};

SeqId unversioned(string full, string accession, int rank) {
  return {std::move(full), accession, accession, rank};
}

string object_id(BerReader& reader) {
  string text;
  reader.field(
      [&](int choice) { text = choice ? reader.text() : std::to_string(reader.integer()); });
  return text;
}

SeqId text_id(BerReader& reader, string_view tag) {
  string name, accession, version;
  reader.fields([&](int field) {
    if (field == 0) name = reader.text();
    if (field == 1) accession = reader.text();
    if (field == 2 && reader.text() == "unreviewed" && tag == "sp") tag = "tr";
    if (field == 3) version = "." + std::to_string(reader.integer());
    if (field > 3) reader.skip();
  });
  const string versioned = accession.empty() ? "" : accession + version;
  const string full = string(tag) + "|" + versioned + "|" + name;
  return accession.empty() ? unversioned(full, name, 3) : SeqId{full, accession, versioned, 4};
}

SeqId general_id(BerReader& reader) {
  string database, tag;
  reader.fields([&](int field) {
    (field ? tag : database) = field ? object_id(reader) : string(reader.text());
  });
  return unversioned("gnl|" + database + "|" + tag, database + ":" + tag, 2);
}

SeqId structure_id(BerReader& reader) {
  string molecule, chain;
  reader.fields([&](int field) {
    if (field == 0) molecule = reader.text();
    if (field == 1) chain = string(1, char(reader.integer()));
    if (field == 3) chain = reader.text();
    if (field == 2 || field > 3) reader.skip();
  });
  const bool chained = !chain.empty() && uint8_t(chain[0]) > ' ';
  return unversioned("pdb|" + molecule + "|" + (chained ? chain : " "),
                     chained ? molecule + "_" + chain : molecule, 4);
}

SeqId patent_id(BerReader& reader) {
  string ordinal, country, number;
  reader.fields([&](int field) {
    if (field == 0) return void(ordinal = std::to_string(reader.integer()));
    reader.fields([&](int part) {
      if (part == 0) country = reader.text();
      if (part == 1) reader.field([&](int) { number = reader.text(); });
      if (part > 1) reader.skip();
    });
  });
  return unversioned("pat|" + country + "|" + number + "|" + ordinal,
                     country + number + "_" + ordinal, 3);
}

SeqId seq_id(BerReader& reader, string_view tag) {
  if (tag == "gnl") return general_id(reader);
  if (tag == "pdb") return structure_id(reader);
  if (tag == "pat") return patent_id(reader);
  string name;
  if (tag == "lcl") return name = object_id(reader), unversioned(name, name, 1);
  if (tag == "bbs" || tag == "bbm") {
    name = std::to_string(reader.integer());
  } else if (tag == "gim") {
    reader.fields(
        [&](int field) { field ? reader.skip() : void(name = std::to_string(reader.integer())); });
  } else {
    return text_id(reader, tag);
  }
  return unversioned(string(tag) + "|" + name, name, 2);
}

// One defline's fields. The filters skip the ids' text, which takes most of the time to make.
struct Fields {
  string_view title;
  SeqId best;
  int64_t gi = 0;
  uint32_t memberships = 0;
  std::vector<uint32_t> taxids;  // the defline's own, which may be 0, and then the linked ones

  void read(BerReader& reader, bool with_ids) {
    title = {}, best.rank = 0, gi = 0, memberships = 0, taxids.assign(1, 0);
    reader.fields([&](int field) {
      if (field == 0) return void(title = reader.text());
      if (field == 1) return reader.members([&] { read_id(reader, with_ids); });
      if (field == 2) return void(taxids[0] = taxid(reader));
      if (field == 4) return reader.members([&] { taxids.push_back(taxid(reader)); });
      if (field != 3) return reader.skip();
      bool first = true;
      reader.members(
          [&] { first ? void(memberships = reader.integer()) : reader.skip(), first = false; });
    });
  }

  // Without -parse_seqids, the title is the whole header.
  Defline defline() const {
    const bool parsed = best.rank ? !best.full.starts_with(kUnparsed) : gi != 0;
    if (!parsed) {
      const string_view header = title.substr(std::min(title.find_first_not_of(' '), title.size()));
      const size_t gap = std::min(header.find(' '), header.size());
      const string id(gap ? header.substr(0, gap) : best.rank ? string_view(best.full) : "Unknown");
      return {id, string(header.substr(std::min(gap + 1, header.size()))), taxids, "", ""};
    }
    const string number = std::to_string(gi);
    if (!best.rank) return {number, string(title), taxids, "gi|" + number, number, gi};
    const string seqid = gi ? "gi|" + number + "|" + best.full : best.full;
    return {best.versioned, string(title), taxids, seqid, best.accession, gi};
  }

 private:
  static uint32_t taxid(BerReader& reader) {
    return std::clamp<int64_t>(reader.integer(), 0, UINT32_MAX);
  }

  void read_id(BerReader& reader, bool with_ids) {
    reader.field([&](size_t choice) {
      if (choice >= std::size(kTags)) return reader.skip();
      if (kTags[choice] == "gi") return void(gi = reader.integer());
      if (!with_ids) return reader.skip();
      if (SeqId id = seq_id(reader, kTags[choice]); id.rank > best.rank) best = std::move(id);
    });
  }
};

// Calls visit(part, k, fields) for each defline of each header k, and returns the parts in order.
template <class Part, class Visit>
std::vector<Part> visit_deflines(const Source& source, std::span<const Range> headers,
                                 bool with_ids, Control& control, Visit&& visit) {
  const auto range_of = [&](size_t k) { return headers[k]; };
  const std::vector<size_t> runs = runs_of(headers.size(), range_of);
  std::vector<Part> parts(runs.size() - 1);
  read_runs(source, runs, range_of, control, [&](size_t run, size_t k, Bytes bytes) {
    thread_local Fields fields;
    BerReader reader(bytes);
    bool any = false;
    reader.members(
        [&] { fields.read(reader, with_ids), visit(parts[run], k, fields), any = true; });
    if (!any) BerReader::fail();
  });
  return parts;
}

template <class T>
void append(std::vector<T>& all, const std::vector<T>& part) {
  all.insert(all.end(), part.begin(), part.end());
}

}  // namespace

std::vector<std::vector<Defline>> read_deflines(const Source& source,
                                                std::span<const Range> headers, Control& control) {
  std::vector<std::vector<Defline>> found(headers.size());
  visit_deflines<char>(source, headers, true, control, [&](char, size_t k, const Fields& fields) {
    found[k].push_back(fields.defline());
  });
  return found;
}

DeflineTable tabulate_deflines(const Source& source, std::span<const Range> headers,
                               Control& control) {
  DeflineTable all;
  all.counts.resize(headers.size());
  const auto add = [&](DeflineTable& part, size_t k, const Fields& fields) {
    ++all.counts[k];
    part.memberships.push_back(fields.memberships), part.gis.push_back(fields.gi);
    // A defline of several species may have only links.
    const auto taxids =
        std::span(fields.taxids).subspan(fields.taxids.size() > 1 && !fields.taxids[0]);
    part.taxid_counts.push_back(taxids.size());
    part.taxids.insert(part.taxids.end(), taxids.begin(), taxids.end());
  };
  for (const auto& part : visit_deflines<DeflineTable>(source, headers, false, control, add)) {
    append(all.memberships, part.memberships), append(all.gis, part.gis);
    append(all.taxid_counts, part.taxid_counts), append(all.taxids, part.taxids);
  }
  return all;
}

NameKeys keys_of_headers(const Source& source, std::span<const Range> headers, Control& control) {
  const auto add = [](NameKeys& part, size_t k, const Fields& fields) {
    const Defline defline = fields.defline();
    part.add(defline.id, k, true);
    if (!defline.seqid.empty() && defline.seqid != defline.id) part.add(defline.seqid, k, false);
  };
  NameKeys all;
  for (const auto& part : visit_deflines<NameKeys>(source, headers, true, control, add)) {
    append(all.keys, part.keys), append(all.owners, part.owners);
  }
  return all;
}

}  // namespace kinseq::storage
