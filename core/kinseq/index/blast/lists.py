"""The masks and lists that alias files name, as text or in blastdb_aliastool's binary forms."""

import struct
from collections.abc import Callable, Iterable

import numpy as np

from kinseq.index.blast.files import ForeignFile
from kinseq.index.segment_base import Integers
from kinseq.index.selection import Filter, Flags, Gis, Identifiers, Positions, Taxids
from kinseq.native import storage

# The first word of a binary list, and the type of its numbers.
_NUMBER_TYPES = {b"\xff\xff\xff\xff": ">u4", b"\xff\xff\xff\xfe": ">u4", b"\xff\xff\xff\xfd": ">i8"}
_LONG_ID = 0xFF


def read_filter(key: str, file: ForeignFile) -> Filter:
    with file.opened() as source:
        return FILTERS[key](storage.read_bytes(source, 0, file.size).tobytes())


def _mask(content: bytes) -> Filter:
    """Each volume counts its sequences from the mask's first bit."""
    count = int.from_bytes(content[:4]) + 1
    if len(content) < 4 or 8 * (len(content) - 4) < count - 1:
        raise ValueError("it is cut short")
    bits = np.frombuffer(content + b"\0", np.uint8, offset=4)

    def test(indices: Integers) -> Flags:
        its = bits.take(indices >> 3, mode="clip") >> (7 - indices % 8) & 1
        return np.asarray((indices < count) & (its > 0))

    return Positions(test)


def numbers_in(content: bytes) -> Integers:
    if dtype := _NUMBER_TYPES.get(content[:4]):
        if len(content) != 8 + np.dtype(dtype).itemsize * int.from_bytes(content[4:8]):
            raise ValueError("its size does not fit the count at its start")
        return np.frombuffer(content, dtype, offset=8).astype(np.int64)
    words = _words(content)
    if wrong := next((word for word in words if not word.isdecimal() or len(word) > 18), None):
        raise ValueError(f"it should list numbers, but has {wrong[:40]!r}")
    return np.array(list(map(int, words)), np.int64)


def identifiers_in(content: bytes) -> list[str]:
    if not content.startswith(b"\0"):
        return [word.removeprefix(">") for word in _words(content)]
    return binary_identifiers_in(content)[0]


def binary_identifiers_in(content: bytes) -> tuple[list[str], str, str]:
    """With the list's title and date."""
    at = 1

    def take(layout: str) -> int:
        nonlocal at
        at += (size := struct.calcsize(layout))
        if at > len(content):
            raise ValueError("it is cut short")
        return int(struct.unpack_from(layout, content, at - size)[0])

    def text(size: int) -> str:
        nonlocal at
        at += size
        return content[at - size : at].decode(errors="replace")

    if take("<Q") != len(content):
        raise ValueError("its size is not the one at its start")
    count = take("<Q")
    title, date = text(take("<I")), text(take("B"))
    if take("<Q"):
        text(take("B")), text(take("<I"))
    names = [text(take("<I") if (size := take("B")) == _LONG_ID else size) for _ in range(count)]
    return names, title, date


def binary_identifiers(names: Iterable[str], title: str, date: str) -> bytes:
    def sized(text: bytes) -> bytes:
        short = len(text) < _LONG_ID
        return (bytes([len(text)]) if short else struct.pack("<BI", _LONG_ID, len(text))) + text

    texts, heading = sorted(name.encode() for name in names), title.encode(errors="replace")
    body = struct.pack("<QI", len(texts), len(heading)) + heading + sized(date.encode()) + bytes(8)
    body += b"".join(map(sized, texts))
    return struct.pack("<xQ", len(body) + 9) + body


def binary_numbers(numbers: Integers) -> bytes:
    opening = b"\xff\xff\xff\xfd" if numbers.max(initial=0) >> 32 else b"\xff\xff\xff\xff"
    content = np.sort(numbers).astype(_NUMBER_TYPES[opening]).tobytes()
    return opening + len(numbers).to_bytes(4) + content


def _words(content: bytes) -> list[str]:
    lines = content.decode("utf-8-sig", "replace").splitlines()
    return [word for line in lines for word in line.partition("#")[0].split()]


FILTERS: dict[str, Callable[[bytes], Filter]] = {
    "OIDLIST": _mask,
    "GILIST": lambda content: Gis(numbers_in(content)),
    "TAXIDLIST": lambda content: Taxids(numbers_in(content)),
    "SEQIDLIST": lambda content: Identifiers(identifiers_in(content)),
}
