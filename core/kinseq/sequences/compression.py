"""gzip, bzip2, xz and zstd, known by content. Each library is imported only when needed.

A compressed file is a series of streams, which gzip calls members and zstd frames. They are taken
one by one here, because the libraries' file readers stop in silence at what they cannot read.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, NamedTuple

from kinseq.errors import InputError
from kinseq.sequences import limits
from kinseq.sequences.problems import Problems

# Small enough for the passes over a chunk to stay in the processor's cache.
CHUNK_BYTES = 1 << 20
# Downloads are sometimes compressed once more on the way.
_MAX_LAYERS = 2
# Enough of a stream to hold any signature, and the field that marks a BGZF block.
_OPENING_BYTES = 16
_PADDING = b"\0\r\n"
# pzstd puts this before each frame, followed by the frame's size.
_PZSTD_HEADER = b"\x50\x2a\x4d\x18\x04\0\0\0"


def _gzip() -> Any:
    import zlib

    return zlib.decompressobj(16 + zlib.MAX_WBITS)


def _bzip2() -> Any:
    import bz2

    return bz2.BZ2Decompressor()


def _xz() -> Any:
    import lzma

    return lzma.LZMADecompressor(lzma.FORMAT_XZ)


def _zstd() -> Any:
    import zstandard

    return zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj()


class _Format(NamedTuple):
    name: str
    signatures: tuple[bytes, ...]
    decompressor: Callable[[], Any]
    bite: int
    """Bytes fed at a time. Four of zstd's can stand for 128 kB, so small bites bound the memory."""


_SKIPPABLE_FRAMES = tuple(b"%c\x2a\x4d\x18" % first for first in range(0x50, 0x60))
_FORMATS = (
    _Format("gzip", (b"\x1f\x8b",), _gzip, 1 << 15),
    _Format("bzip2", tuple(b"BZh%d" % level for level in range(1, 10)), _bzip2, 1 << 16),
    _Format("xz", (b"\xfd7zXZ\0",), _xz, 1 << 16),
    _Format("zstd", (b"\x28\xb5\x2f\xfd", *_SKIPPABLE_FRAMES), _zstd, 1 << 10),
)


def _format_of(opening: bytes) -> _Format | None:
    """A file may also end within a signature."""
    for format_ in _FORMATS:
        cut = opening and any(whole.startswith(opening) for whole in format_.signatures[:2])
        if cut or opening.startswith(format_.signatures):
            return format_
    return None


class CountedStream:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.consumed = 0
        self.compressed = False

    def chunks(self) -> Iterator[bytes]:
        """Full chunks, even from a stream that returns a few bytes at a time."""
        for chunk in _gathered(iter(lambda: self._stream.read(CHUNK_BYTES), b"")):
            self.consumed += len(chunk)
            yield chunk


def _gathered(pieces: Iterator[bytes]) -> Iterator[bytes]:
    held, size = [], 0
    for piece in filter(None, pieces):
        held.append(piece)
        size += len(piece)
        if size >= CHUNK_BYTES:
            yield b"".join(held)
            held, size = [], 0
    if held:
        yield b"".join(held)


def peeked(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first chunk, and all of them."""
    first = next(chunks, b"")
    return first, itertools.chain([first], chunks)


def decompressed(stream: CountedStream, problems: Problems) -> Iterator[bytes]:
    chunks, produced = stream.chunks(), 0
    layers: list[_Layer] = []
    for _ in range(_MAX_LAYERS):
        first, chunks = peeked(chunks)
        if format_ := _format_of(first[:_OPENING_BYTES]):
            layers.append(_Layer(chunks, format_, problems))
            chunks, stream.compressed = _gathered(layers[-1].pieces()), True
    for chunk in chunks:
        produced += len(chunk)
        consumed = layers[0].position if layers else produced
        if produced > max(limits.FREE_EXPANSION_BYTES, consumed * limits.MAX_EXPANSION):
            raise problems.past_limit(
                None,
                f"this file expands past the limit of {limits.MAX_EXPANSION:,} times its size. "
                "If it really holds sequences, decompress it first.",
            )
        yield chunk


class _Layer:
    """Undoes one compression, and accounts for every byte of it."""

    def __init__(self, chunks: Iterator[bytes], format_: _Format, problems: Problems) -> None:
        self._chunks = chunks
        self._format = format_
        self._problems = problems
        self._data = b""
        self._data_start = self.position = 0

    def pieces(self) -> Iterator[bytes]:
        streams, last_opening, last_piece = 0, b"", b""
        while opening := self._ahead(_OPENING_BYTES):
            if not (format_ := _format_of(opening)):
                raise self._damaged(f"what follows byte {self.position:,} is not compressed data")
            self._format = format_
            streams, last_opening, last_piece = streams + 1, opening, b""
            for last_piece in filter(None, self._stream()):
                yield last_piece
            self._skip_padding()
        self._check_end(streams, last_opening, last_piece)

    def _ahead(self, size: int) -> bytes:
        """Up to `size` of the next bytes, and less than an opening only at the end of the file."""
        at = self.position - self._data_start
        while len(self._data) - at < _OPENING_BYTES and (chunk := next(self._chunks, b"")):
            self._data, self._data_start, at = self._data[at:] + chunk, self.position, 0
        return self._data[at : at + size]

    def _stream(self) -> Iterator[bytes]:
        decompressor = self._format.decompressor()
        # Those of bzip2 and xz can bound their output, and then keep the input that they are fed.
        bound = [CHUNK_BYTES] if hasattr(decompressor, "needs_input") else []
        while not decompressor.eof:
            data = b""
            if not bound or decompressor.needs_input:
                if not (data := self._ahead(self._format.bite)):
                    raise self._damaged("it ends in the middle of its data")
                self.position += len(data)
            try:
                piece = decompressor.decompress(data, *bound)
            except MemoryError:
                raise
            except Exception as error:  # The libraries' errors share no other base class.
                raise self._damaged("its data fail their checks") from error
            yield piece
        self.position -= len(decompressor.unused_data)

    def _skip_padding(self) -> None:
        """Only xz has a rule for padding. Elsewhere, zeros may stand where data were lost."""
        start = self.position
        while (data := self._ahead(4096)) and data[0] in _PADDING:
            self.position += len(data) - len(data.lstrip(_PADDING))
        size = self.position - start
        if size and (self._format.name != "xz" or size % 4):
            message = (
                f"skipped {size:,} empty bytes after byte {start:,} of this {self._format.name} "
                "file. If it was not padded on purpose, copy or download it again."
            )
            self._problems.warn_once("padding", None, message)

    def _check_end(self, streams: int, last_opening: bytes, last_piece: bytes) -> None:
        """A cut between two streams leaves a valid file, so only its last stream can betray it."""
        bgzf = last_opening.startswith(b"\x1f\x8b\x08\x04") and last_opening[12:] == b"BC\2\0"
        if bgzf and last_piece:
            raise self._damaged("it lacks the empty block with which bgzip ends a file")
        if last_opening.startswith(_PZSTD_HEADER):
            raise self._damaged("it ends before a frame that it announces")
        if streams > 1 and last_piece and not last_piece.rstrip(b"\0").endswith((b"\n", b"\r")):
            message = (
                f"this {self._format.name} file of several parts ends in the middle of a line, so "
                "it may be cut short. Check its last record."
            )
            self._problems.warn_once("cuts", None, message)

    def _damaged(self, sign: str) -> InputError:
        return self._problems.error(
            None,
            f"this {self._format.name} file is cut short or damaged: {sign}. "
            "Copy or download it again.",
        )
