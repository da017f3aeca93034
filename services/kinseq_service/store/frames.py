"""The container of stored results: frames that can be read one at a time.

    magic | format number | frame ... | index | the index's offset | the index's checksum

Frames and the index are compressed JSON. The index holds a header for the whole file and, for each
frame, its offset, size, checksum (XXH3) and a summary. Numbers are little-endian.
"""

import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from kinseq.errors import DamagedError
from kinseq_service.store.files import writing_aside
from kinseq_service.store.packing import pack, unpack

MAGIC = b"KINSEQRS"
FORMAT = 1
_START = struct.Struct("<8sI")
_END = struct.Struct("<QQ")


class Frame(NamedTuple):
    packed: bytes
    summary: Any = None


def write_frames(path: Path, header: dict[str, Any], frames: Iterable[Frame]) -> list[Any]:
    """Writes the file and returns the frames' summaries."""
    places, summaries = [], []
    with writing_aside(path) as file:
        file.write(_START.pack(MAGIC, FORMAT))
        for packed, summary in frames:
            places.append((file.tell(), len(packed), checksum(packed)))
            summaries.append(summary)
            file.write(packed)
        index = pack({"header": header, "places": places, "summaries": summaries})
        file.write(index + _END.pack(file.tell(), checksum(index)))
    return summaries


class FrameFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        index = unpack(self._read_index())
        self.header: dict[str, Any] = index["header"]
        self.summaries: list[Any] = index["summaries"]
        self._places: list[tuple[int, int, int]] = index["places"]

    def __len__(self) -> int:
        return len(self._places)

    def frame(self, number: int) -> Frame:
        offset, size, expected = self._places[number]
        packed = self._read(offset, size)
        if checksum(packed) != expected:
            raise self._damage("does not match its checksum")
        return Frame(packed, self.summaries[number])

    def value(self, number: int) -> Any:
        return unpack(self.frame(number).packed)

    def verify(self, numbers: range | None = None) -> None:
        for number in range(len(self)) if numbers is None else numbers:
            self.frame(number)

    def _read_index(self) -> bytes:
        magic, number = _START.unpack(self._read(0, _START.size))
        end = self.path.stat().st_size - _END.size
        if magic != MAGIC or end < _START.size:
            raise self._damage("is not a result file")
        if number != FORMAT:
            raise self._damage(f"has format {number}, which this Kinseq cannot read")
        offset, expected = _END.unpack(self._read(end, _END.size))
        if offset > end or checksum(index := self._read(offset, end - offset)) != expected:
            raise self._damage("does not match its checksum")
        return index

    def _read(self, offset: int, size: int) -> bytes:
        try:
            with self.path.open("rb") as file:
                file.seek(offset)
                content = file.read(size)
        except FileNotFoundError:
            raise self._damage("is missing") from None
        if len(content) != size:
            raise self._damage("is cut short")
        return content

    def _damage(self, cause: str) -> DamagedError:
        return DamagedError(f"The stored result {self.path.name} {cause}. Submit the job again.")


def is_intact(path: Path) -> bool:
    try:
        FrameFile(path).verify()
    except DamagedError:
        return False
    return True
