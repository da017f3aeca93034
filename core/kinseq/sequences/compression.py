"""gzip, bzip2, xz and zstd, known by content. Each library is imported only when needed."""

import io
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, BinaryIO

from kinseq.sequences import limits
from kinseq.sequences.problems import Problems

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Small enough for the passes over a chunk to stay in the processor's cache.
CHUNK_BYTES = 1 << 20
# Downloads are sometimes compressed once more on the way.
_MAX_LAYERS = 2


class _ChunkFile(io.RawIOBase):
    """Chunks as a file, for the libraries that read one."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")
        self.consumed = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(self._rest), len(memoryview(buffer)))
        memoryview(buffer)[:count] = self._rest[:count]
        self._rest = self._rest[count:]
        self.consumed += count
        return count


def _chunks_of(stream: BinaryIO | io.BufferedIOBase) -> Iterator[bytes]:
    """Full chunks, even from a stream that returns a few bytes at a time."""
    while True:
        parts, size = [], 0
        while size < CHUNK_BYTES and (part := stream.read(CHUNK_BYTES - size)):
            parts.append(part)
            size += len(part)
        if size:
            yield b"".join(parts)
        if size < CHUNK_BYTES:
            return


def _gzip(file: BinaryIO) -> Iterator[bytes]:
    import gzip

    return _chunks_of(gzip.GzipFile(fileobj=file))


def _bzip2(file: BinaryIO) -> Iterator[bytes]:
    import bz2

    return _chunks_of(bz2.BZ2File(file))


def _xz(file: BinaryIO) -> Iterator[bytes]:
    import lzma

    return _chunks_of(lzma.LZMAFile(file))


def _zstd(file: BinaryIO) -> Iterator[bytes]:
    return _chunks_of(io.BufferedReader(_ChunkFile(_zstd_pieces(file))))


def _zstd_pieces(file: BinaryIO) -> Iterator[bytes]:
    """The library's own stream reader takes a file cut short for a whole one."""
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = None
    # Four bytes can stand for 128 kB, so small bites bound the memory.
    while data := file.read(1024):
        while data:
            frame = frame or decompressor.decompressobj()
            if piece := frame.decompress(data):
                yield piece
            data, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
    if frame:
        raise EOFError


_FORMATS: dict[tuple[bytes, ...], tuple[str, Callable[[BinaryIO], Iterator[bytes]]]] = {
    (b"\x1f\x8b",): ("gzip", _gzip),
    tuple(b"BZh%d" % level for level in range(1, 10)): ("bzip2", _bzip2),
    (b"\xfd7zXZ\0",): ("xz", _xz),
    (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"): ("zstd", _zstd),
}


class CountedStream:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.consumed = 0

    def chunks(self) -> Iterator[bytes]:
        for chunk in _chunks_of(self._stream):
            self.consumed += len(chunk)
            yield chunk


def decompressed(stream: CountedStream, problems: Problems) -> Iterator[bytes]:
    chunks, produced = stream.chunks(), 0
    layers: list[_ChunkFile] = []
    for _ in range(_MAX_LAYERS):
        chunks = _unwrapped(chunks, layers, problems)
    for chunk in chunks:
        produced += len(chunk)
        consumed = layers[0].consumed if layers else produced
        if produced > max(limits.FREE_EXPANSION_BYTES, consumed * limits.MAX_EXPANSION):
            raise problems.past_limit(
                None,
                f"this file expands past the limit of {limits.MAX_EXPANSION:,} times its size. "
                "If it really holds sequences, decompress it first.",
            )
        yield chunk


def _unwrapped(
    chunks: Iterator[bytes], layers: list[_ChunkFile], problems: Problems
) -> Iterator[bytes]:
    """Undoes one compression, if there is one, and adds what it reads from to `layers`."""
    first = next(chunks, b"")
    source_errors: list[Exception] = []

    def source() -> Iterator[bytes]:
        try:
            yield first
            yield from chunks
        except Exception as error:
            source_errors.append(error)
            raise

    found = [format_ for magic, format_ in _FORMATS.items() if first.startswith(magic)]
    if not found:
        yield from source()
        return
    name, expand = found[0]
    layers.append(_ChunkFile(source()))
    try:
        yield from expand(io.BufferedReader(layers[-1]))
    except Exception as error:
        # The libraries' errors share no base class, so tell them from the source's by origin.
        if source_errors or isinstance(error, MemoryError):
            raise
        raise problems.error(
            None, f"this {name} file is cut short or damaged. Copy or download it again."
        ) from error
