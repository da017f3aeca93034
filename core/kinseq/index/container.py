"""The one file format on disk: named arrays behind a short header. See docs/storage.md."""

import contextlib
import math
import os
import struct
import time
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64, xxh3_64_intdigest

from kinseq.errors import DamagedError, DatabaseError
from kinseq.native import storage


class Streamed(NamedTuple):
    """An array of bytes that is made as it is written. A part lasts until the next is asked for."""

    size: int
    parts: Iterator[NDArray[np.uint8]]

    def joined(self) -> NDArray[np.uint8]:
        whole, filled = np.empty(self.size, np.uint8), 0
        for part in self.parts:
            whole[filled : filled + len(part)] = part
            filled += len(part)
        return whole


Arrays = Mapping[str, NDArray[Any]]
Contents = Mapping[str, NDArray[Any] | Streamed]

FORMAT = 2
PARTIAL_SUFFIX = ".partial"
_MAGIC = b"KINSEQ\r\n"
_SEAL = struct.Struct("<8sQ")
_FIELDS = struct.Struct("<IIQQQ")
_ALIGNMENT = 64
_BYTE = np.dtype(np.uint8)
_HUGE_PAGE = 2 << 20
_VERIFIED_AT_A_TIME = 16 << 20


class _Fields(NamedTuple):
    format: int
    table_size: int
    file_size: int
    stamp: int
    checksum: int


def identity(status: os.stat_result) -> tuple[int, ...]:
    """Differs once a file has been replaced or written to."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


class Container:
    """A mapped file whose header is sound. The arrays are checked only by `verify`.

    It keeps no descriptor open, and none of its body is read until an array is.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb", buffering=0) as file:
            self.status = os.fstat(file.fileno())
            if self.status.st_size < _SEAL.size + _FIELDS.size:
                raise self._damaged("it is cut short")
            header = file.read(_SEAL.size + _FIELDS.size)
            self._fields = _Fields(*_FIELDS.unpack_from(header, _SEAL.size))
            table = file.read(min(self._fields.table_size, self.status.st_size))
            self._check_header(header + table)
            self._map = storage.map_file(file.fileno(), self.status.st_size)
        self.checksum = self._fields.checksum
        self._body = len(header) + len(table)
        self.attributes: dict[str, str] = {}
        self.arrays: dict[str, NDArray[Any]] = {}
        self._read_table(table.decode())

    @property
    def untouched(self) -> bool:
        """Whether the file still has the modification time that its writer gave it."""
        return self.status.st_mtime_ns == self._fields.stamp

    def restamp(self) -> None:
        """Marks a verified copy as untouched, where the file's owner allows."""
        with contextlib.suppress(OSError):
            if self.is_current():
                os.utime(self.path, ns=(self._fields.stamp, self._fields.stamp))
                self.status = self.path.stat()

    def is_current(self) -> bool:
        try:
            return identity(self.path.stat()) == identity(self.status)
        except OSError:
            return False

    def release(self) -> None:
        """Takes what has been read out of the process's memory. The page cache keeps it."""
        storage.release(self._map)

    def verify(self) -> None:
        checksum = xxh3_64()
        for first in range(self._body, len(self._map), _VERIFIED_AT_A_TIME):
            checksum.update((part := self._map[first : first + _VERIFIED_AT_A_TIME]).data)
            storage.release(part)
        if checksum.intdigest() != self.checksum:
            raise self._damaged("its contents do not match their checksum")

    def _check_header(self, header: bytes) -> None:
        if _SEAL.unpack_from(header) != (_MAGIC, xxh3_64_intdigest(header[_SEAL.size :])):
            raise self._damaged("its header does not match its checksum")
        if self._fields.format > FORMAT:
            raise DatabaseError(
                f"{self.path} has format {self._fields.format}, from a later Kinseq. "
                "Upgrade Kinseq to read it."
            )
        if (size := self.status.st_size) != self._fields.file_size:
            raise self._damaged(f"it has {size:,} bytes, not {self._fields.file_size:,}")

    def _read_table(self, table: str) -> None:
        for row in table.split("\n")[:-1]:
            kind, name, value = row.split(" ", 2)
            if kind == "attribute":
                self.attributes[name] = value
                continue
            dtype, offset, *sizes = value.split(" ")
            shape = tuple(map(int, sizes))
            array = np.frombuffer(self._map, dtype, math.prod(shape), self._body + int(offset))
            self.arrays[name] = array.reshape(shape)

    def _damaged(self, reason: str) -> DamagedError:
        return DamagedError(
            f"{self.path} is damaged: {reason}. Restore it from a backup, "
            "or make the database again."
        )


def in_memory(contents: Contents) -> Arrays:
    return {
        name: each.joined() if isinstance(each, Streamed) else each
        for name, each in contents.items()
    }


def write_container(path: Path, attributes: Mapping[str, str], contents: Contents) -> None:
    """Writes aside, syncs and renames, so that `path` is always whole or absent."""
    partial = path.with_name(f"{path.name}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}")
    try:
        with partial.open("xb") as file:
            table, checksum = _table(attributes, contents), xxh3_64()
            header_space = memoryview(bytes(_SEAL.size + _FIELDS.size + len(table)))
            for block in _in_huge_pages(chain([header_space], _body(contents, checksum))):
                file.write(block)
            # An even second in the past: any file system keeps it, and any write changes it.
            stamp = (int(time.time()) // 2 - 1) * 2 * 10**9
            header = _FIELDS.pack(FORMAT, len(table), file.tell(), stamp, checksum.intdigest())
            file.seek(0)
            file.write(_SEAL.pack(_MAGIC, xxh3_64_intdigest(header + table)) + header + table)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            os.utime(partial, ns=(stamp, stamp))
        partial.replace(path)
    except OSError as error:
        error.filename = error.filename or str(path)  # A failed write names no file by itself.
        raise
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _table(attributes: Mapping[str, str], contents: Contents) -> bytes:
    rows = [f"attribute {name} {value}\n" for name, value in attributes.items()]
    offset = 0
    for name, array in contents.items():
        dtype, shape = (
            (_BYTE, (array.size,)) if isinstance(array, Streamed) else (array.dtype, array.shape)
        )
        if dtype.kind not in "biufS":
            raise TypeError(f"Array {name!r} has the type {dtype}; store plain numbers.")
        rows.append(" ".join(map(str, ["array", name, dtype.str, offset, *shape])) + "\n")
        offset += array.size * dtype.itemsize
        offset += -offset % _ALIGNMENT
    table = "".join(rows).encode(errors="replace")
    return table + bytes(-(_SEAL.size + _FIELDS.size + len(table)) % _ALIGNMENT)


def _body(contents: Contents, checksum: xxh3_64) -> Iterator[memoryview]:
    """Views of the arrays, with padding after each. They are added to `checksum` as they pass."""
    for array in contents.values():
        if not isinstance(array, Streamed):
            array = Streamed(array.nbytes, iter([np.ravel(array).view(np.uint8)]))
        for part in chain(array.parts, [np.zeros(-array.size % _ALIGNMENT, np.uint8)]):
            checksum.update(part.data)
            yield part.data


def _in_huge_pages(pieces: Iterable[memoryview]) -> Iterator[memoryview]:
    """Regroups bytes into writes of whole huge pages, so the page cache can hold them as such."""
    page = bytearray()
    for piece in pieces:
        missing = -len(page) % _HUGE_PAGE
        page += piece[:missing]
        if len(page) % _HUGE_PAGE:
            continue
        rest = piece[missing:]
        whole = len(rest) - len(rest) % _HUGE_PAGE
        yield memoryview(page)
        yield rest[:whole]
        page = bytearray(rest[whole:])
    yield memoryview(page)
