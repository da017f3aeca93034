// Reads the Basic Encoding Rules of ASN.1, as far as BLAST+'s headers use them.
#pragma once

#include <string_view>

#include "storage/source.h"

namespace kinseq::storage {

// Each method but `field` starts at a value's tag and ends after the value.
class BerReader {
 public:
  explicit BerReader(Bytes bytes) : at_(bytes.data()), end_(at_ + bytes.size()) {}

  // Calls read() for each member of a constructed value, which must read or skip it.
  template <class Read>
  void members(Read&& read) {
    if (!(byte() & kConstructed)) fail();
    if (peek() == kIndefinite) {
      for (++at_; peek();) read();
      if (++at_, byte()) fail();
    } else {
      const size_t size = length();
      for (const uint8_t* const end = at_ + size; at_ < end;) read();
    }
  }

  // Calls read(number) at the value within a numbered field, or choice.
  template <class Read>
  void field(Read&& read) {
    const int number = peek() - kFirstField;
    if (number < 0 || number > 30) fail();
    members([&] { read(number); });
  }

  // The same for each field of a sequence.
  template <class Read>
  void fields(Read&& read) {
    members([&] { field(read); });
  }

  std::string_view text() {
    if (byte() & kConstructed) fail();
    const size_t size = length();
    at_ += size;
    return {reinterpret_cast<const char*>(at_ - size), size};
  }

  int64_t integer() {
    if (peek() != kInteger) fail();
    const std::string_view bytes = text();
    if (bytes.empty() || bytes.size() > 8) fail();
    uint64_t value = int8_t(bytes[0]) < 0 ? ~0ull : 0;
    for (const uint8_t next : bytes) value = value << 8 | next;
    return value;
  }

  void skip(int depth = 0) {
    if (depth > kDeepest) fail();
    peek() & kConstructed ? members([&] { skip(depth + 1); }) : void(text());
  }

  [[noreturn]] static void fail() { throw Damage("a header is malformed"); }

 private:
  static constexpr uint8_t kInteger = 2, kConstructed = 0x20, kIndefinite = 0x80,
                           kFirstField = 0xa0;
  static constexpr int kDeepest = 32;

  uint8_t peek() const {
    if (at_ == end_) fail();
    return *at_;
  }
  uint8_t byte() { return peek(), *at_++; }

  size_t length() {
    size_t size = byte();
    if (size >= kIndefinite) {
      int bytes = size - kIndefinite;
      if (bytes < 1 || bytes > 4) fail();
      for (size = 0; bytes--;) size = size << 8 | byte();
    }
    if (size > size_t(end_ - at_)) fail();
    return size;
  }

  const uint8_t *at_, *const end_;
};

}  // namespace kinseq::storage
