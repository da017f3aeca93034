// Describes every struct that Python reads through a structured dtype.
// tests/native/test_layouts.py compares each description with its dtype.
#include <cstddef>

#include "bindings/bindings.h"
#include "common/alignments.h"
#include "culling/overlaps.h"
#include "linking/sum_statistics.h"
#include "protein/refine.h"
#include "protein/seeding.h"
#include "storage/packing.h"

using namespace kinseq;

namespace {

// A field's name, offset, NumPy kind and size.
template <class T>
nb::tuple field(const char* name, size_t offset) {
  static_assert(std::is_arithmetic_v<T>);
  const char* kind = std::is_floating_point_v<T> ? "f" : std::is_signed_v<T> ? "i" : "u";
  return nb::make_tuple(name, offset, kind, sizeof(T));
}

#define FIELD(name) field<decltype(Record::name)>(#name, offsetof(Record, name))
#define LAYOUT(Struct, ...)                                                     \
  {                                                                             \
    using Record = Struct;                                                      \
    all[#Struct] = nb::make_tuple(sizeof(Record), nb::make_tuple(__VA_ARGS__)); \
  }

nb::dict describe() {
  nb::dict all;
  LAYOUT(AlignmentRow, FIELD(score), FIELD(evalue), FIELD(text), FIELD(segment), FIELD(subject),
         FIELD(query_start), FIELD(query_end), FIELD(query_frame), FIELD(subject_start),
         FIELD(subject_end), FIELD(subject_frame), FIELD(length), FIELD(identities),
         FIELD(positives), FIELD(gaps), FIELD(gap_opens), FIELD(linked), FIELD(adjustment),
         FIELD(query));
  LAYOUT(Piece, FIELD(group), FIELD(score), FIELD(nats), FIELD(evalue), FIELD(search_space),
         FIELD(query_length), FIELD(subject_length), FIELD(near_cutoff), FIELD(far_cutoff),
         FIELD(query_start), FIELD(query_end), FIELD(subject_start), FIELD(subject_end),
         FIELD(linked));
  LAYOUT(culling::QueryRange, FIELD(group), FIELD(begin), FIELD(end), FIELD(score), FIELD(evalue));
  LAYOUT(protein::Plan, FIELD(by_words), FIELD(bias_allowance), FIELD(word), FIELD(most_below_best),
         FIELD(context), FIELD(ungapped), FIELD(faint_band), FIELD(narrow_band), FIELD(wide_band),
         FIELD(enough), FIELD(slack), FIELD(ungapped_x_drop), FIELD(trigger), FIELD(minimum_score));
  LAYOUT(protein::Piece, FIELD(frame), FIELD(begin), FIELD(end));
  LAYOUT(protein::Seed, FIELD(position), FIELD(row), FIELD(score), FIELD(frame));
  LAYOUT(protein::Pair, FIELD(frame), FIELD(begin), FIELD(length));
  LAYOUT(protein::Region, FIELD(pair), FIELD(first_row), FIELD(last_row), FIELD(first_position),
         FIELD(last_position));
  LAYOUT(storage::Range, FIELD(begin), FIELD(end));
  LAYOUT(storage::Extent, FIELD(begin), FIELD(ambiguities), FIELD(end), FIELD(first), FIELD(length),
         FIELD(whole_length), FIELD(destination));
  return all;
}

}  // namespace

KINSEQ_SUBMODULE(layouts, module) { module.def("describe", &describe); }
