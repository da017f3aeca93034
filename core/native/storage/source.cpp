#include "storage/source.h"

#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace kinseq::storage {

Bytes Source::read(Range range) const {
  const size_t size = range.end - range.begin;
  if (descriptor < 0) {
    if (size_t(range.end) > memory.size()) throw Damage("it is cut short");
    return memory.subspan(range.begin, size);
  }
  // A chromosome's buffer is given back once the reads are small again.
  constexpr size_t kMostKept = 16 << 20;
  thread_local std::vector<uint8_t> buffer;
  if (buffer.size() < size || buffer.size() > std::max(kMostKept, 4 * size)) {
    buffer = std::vector<uint8_t>(size);
  }
  for (size_t done = 0; done < size;) {
    const ssize_t count = pread(descriptor, &buffer[done], size - done, range.begin + done);
    if (count == 0) throw Damage("it is cut short");
    if (count < 0 && errno != EINTR) throw Damage(std::strerror(errno));
    done += std::max<ssize_t>(count, 0);
  }
  return {buffer.data(), size};
}

}  // namespace kinseq::storage
