#include "common/alignments.h"

namespace kinseq {
namespace {

// malloc gives a block this large straight back to the system when it is freed.
constexpr size_t kPageBytes = 32 << 20;

// A page with room for `size` more letters. The first grows freely, so small tables stay small.
std::string& page_for(size_t size, std::vector<std::string>& pages) {
  if (pages.empty()) return pages.emplace_back();
  if (pages.back().size() + size > kPageBytes) pages.emplace_back().reserve(kPageBytes);
  return pages.back();
}

// Writes one sequence's line, and returns its end. `gap` is the step that the sequence sits out.
char* write_line(const Path& path, const uint8_t* residues, Step gap, char* line) {
  for (const auto [step, length] : path.runs) {
    if (step == gap) {
      std::fill_n(line, length, '-');
    } else {
      for (int k = 0; k < length; ++k) {
        line[k] = letter_of(residues[k] % kCodes) | (residues[k] & kMasked);
      }
      residues += length;
    }
    line += length;
  }
  return line;
}

void count_columns(const Path& path, const uint8_t* query, const uint8_t* subject,
                   const int32_t* matrix, AlignmentRow& row) {
  int identities = 0, positives = 0;
  for (const auto [step, length] : path.runs) {
    row.length += length;
    if (step == Step::kPair) {
      for (int k = 0; k < length; ++k) identities += uint8_t(query[k] % kCodes) == subject[k];
      for (int k = 0; matrix && k < length; ++k) {
        positives += matrix[query[k] % kCodes * kCodes + subject[k]] > 0;
      }
    } else {
      row.gaps += length;
      ++row.gap_opens;
    }
    if (step != Step::kSubjectOnly) query += length;
    if (step != Step::kQueryOnly) subject += length;
  }
  row.identities = identities;
  row.positives = matrix ? positives : identities;
}

}  // namespace

AlignmentRow& Alignments::add(const Path& path, Residues query, Residues subject,
                              const int32_t* matrix) {
  AlignmentRow& row = rows.emplace_back();
  row.score = path.score;
  row.query_start = path.query_begin + 1;
  row.query_end = path.query_end;
  row.subject_start = path.subject_begin + 1;
  row.subject_end = path.subject_end;
  const uint8_t* query_residues = query.data() + path.query_begin;
  const uint8_t* subject_residues = subject.data() + path.subject_begin;
  count_columns(path, query_residues, subject_residues, matrix, row);

  if (!with_text) return row;
  const size_t size = 2 * size_t(row.length);
  row.text = text_size;
  text_size += size;
  std::string& page = page_for(size, text_pages);
  page.resize(page.size() + size);
  char* second_line =
      write_line(path, query_residues, Step::kSubjectOnly, page.data() + page.size() - size);
  write_line(path, subject_residues, Step::kQueryOnly, second_line);
  return row;
}

void Alignments::extend(Alignments other) {
  for (const AlignmentRow& row : other.rows) rows.emplace_back(row).text += text_size;
  text_size += other.text_size;
  for (std::string& page : other.text_pages) text_pages.push_back(std::move(page));
}

}  // namespace kinseq
