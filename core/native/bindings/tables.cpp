// Joins columns of numbers into lines of text. It calls back into Python, so it keeps the GIL.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <charconv>
#include <unordered_map>

#include "bindings/bindings.h"

using namespace kinseq;

namespace {

using Column = std::pair<Input<int64_t>, std::optional<nb::callable>>;

class Cells {
 public:
  explicit Cells(const Column& column) : numbers_(view(column.first)), spell_(column.second) {}

  size_t size() const { return numbers_.size(); }

  void write(size_t row, std::string& text) {
    const int64_t number = numbers_[row];
    if (!spell_) {
      char digits[20];
      text.append(digits, std::to_chars(digits, std::end(digits), number).ptr - digits);
      return;
    }
    const auto [entry, is_new] = spelled_.try_emplace(number);
    if (is_new) entry->second = nb::cast<std::string>((*spell_)(row));
    text += entry->second;
  }

 private:
  std::span<const int64_t> numbers_;
  std::optional<nb::callable> spell_;
  std::unordered_map<int64_t, std::string> spelled_;
};

nb::bytes join_columns(const std::vector<Column>& given, nb::bytes delimiter, size_t first,
                       size_t end) {
  std::vector<Cells> columns(given.begin(), given.end());
  for (const Cells& column : columns) {
    if (column.size() < end) throw nb::value_error("a column is too short");
  }
  std::string text;
  for (size_t row = first; row < end; ++row) {
    for (Cells& column : columns) {
      if (&column != columns.data()) text.append(delimiter.c_str(), delimiter.size());
      column.write(row, text);
    }
    text += '\n';
  }
  return nb::bytes(text.data(), text.size());
}

}  // namespace

KINSEQ_SUBMODULE(tables, module) {
  module.def("join_columns", join_columns, "columns"_a, "delimiter"_a, "first"_a, "end"_a);
}
