"""An immutable run of sequences with their identifiers and titles: the user's data."""

import os
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import DamagedError, DatabaseError
from kinseq.index.container import Arrays, Container, identity, write_container
from kinseq.index.derived import SUFFIX as DERIVED_SUFFIX
from kinseq.index.derived import load_derived
from kinseq.index.identifiers import IdentifierIndex
from kinseq.index.packing import PADDING, Packer
from kinseq.sequences.alphabet import Codes, Molecule, decode
from kinseq.sequences.records import Batch, Record

SUFFIX = ".sequences"
MAX_RESIDUES = 256 << 20
_MAX_TEXT_BYTES = 512 << 20
# Below this, reading a file takes no longer than looking up when it was last read.
MIN_REMEMBERED_BYTES = 8 << 20
_SECONDS_IN_A_DAY = 86_400

_verified: set[tuple[int, ...]] = set()


class Segment:
    """`residues` holds PADDING separators, each sequence and one separator, then PADDING more.

    Sequence i starts at `starts[i]`. `lower_case` holds the (start, end) in `residues` of each run
    that was given in small letters.
    """

    def __init__(self, molecule: Molecule, arrays: Arrays, file: Container | None = None) -> None:
        self.molecule = molecule
        self.path = file.path if file else None
        self.checksum = f"{file.checksum:016x}" if file else ""
        self.residues: Codes = arrays["residues"]
        self.starts: NDArray[np.uint32] = arrays["starts"]
        self.taxids: NDArray[np.uint32] = arrays["taxids"]
        self.lower_case: NDArray[np.uint32] = arrays["lower_case"]
        self.letters = len(self.residues) - 2 * PADDING - len(self)
        # What `load_derived` has loaded, and a lock for each name.
        self.derived: dict[tuple[str, int], Any] = {}
        self.derived_locks: dict[str, threading.Lock] = {}
        self._file = file
        # Indexing a memoryview is several times faster than indexing an array.
        self._ids, self._id_starts = arrays["ids"].data, arrays["id_starts"].data
        self._titles, self._title_starts = arrays["titles"].data, arrays["title_starts"].data

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Segment":
        """Maps a sequence file. It is checked again if it has changed: see docs/storage.md."""
        try:
            file = Container(Path(path))
        except FileNotFoundError:
            raise DamagedError(
                f"{path} is missing. Restore it from a backup, or make the database again."
            ) from None
        if file.attributes.get("kind") != "sequences":
            raise DatabaseError(f"{path} is not a sequence file of Kinseq.")
        state = (*identity(file.status), file.status.st_ctime_ns)
        if state not in _verified:
            _verify(file)
            _verified.add(state)
        return cls(Molecule(file.attributes["molecule"]), file.arrays, file)

    @classmethod
    def from_records(cls, records: Iterable[Record], molecule: Molecule) -> "Segment":
        return cls.from_batches([Batch.of(records)], molecule)

    @classmethod
    def from_batches(cls, batches: Iterable[Batch], molecule: Molecule) -> "Segment":
        packer = Packer(molecule)
        for batch in batches:
            packer.add(batch)
        return cls(Molecule(molecule), packer.finish())

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.starts).astype(np.int64) - 1

    def is_current(self) -> bool:
        """False once the file has changed or gone: whoever keeps segments must open it anew."""
        return self._file is None or self._file.is_current()

    def verify(self) -> None:
        """Reads the whole file again, and raises DamagedError unless it is sound."""
        if self.path:
            Container(self.path).verify()

    def id(self, index: int) -> str:
        return str(self._ids[self._id_starts[index] : self._id_starts[index + 1] - 1], "utf-8")

    def header(self, index: int) -> tuple[str, str]:
        title = self._titles[self._title_starts[index] : self._title_starts[index + 1] - 1]
        return self.id(index), str(title, "utf-8")

    def codes(self, index: int) -> Codes:
        return self.residues[self.starts[index] : self.starts[index + 1] - 1]

    def record(self, index: int, start: int = 0, end: int | None = None) -> Record:
        """A record with its case as given; `start` and `end` slice its sequence."""
        codes = self.codes(index)[start:end]
        letters = np.frombuffer(bytearray(decode(codes), "ascii"), np.uint8)
        offset = int(self.starts[index]) + start
        edges = self.lower_case.ravel()
        bounds = np.array([offset, offset + len(codes)], np.uint32)
        first, last = np.searchsorted(edges, bounds, "right")
        for run_start, run_end in self.lower_case[first // 2 : (last + 1) // 2].tolist():
            letters[max(run_start - offset, 0) : run_end - offset] |= 32
        return Record(*self.header(index), letters.tobytes().decode(), int(self.taxids[index]))

    def records(self) -> Iterator[Record]:
        return map(self.record, range(len(self)))

    def find(self, id: str) -> list[int]:
        """The sequences with exactly this identifier."""
        return [index for index in self.lookup([id]) if self.id(index) == id]

    def lookup(self, names: Iterable[str]) -> list[int]:
        """The sequences that any of the names stands for: an identifier, or an accession in one."""
        arrays = load_derived(
            self, "ids", IdentifierIndex.LAYOUT, lambda: IdentifierIndex.build(bytes(self._ids))
        )
        return IdentifierIndex(arrays, self.id).lookup(names)


def _verify(file: Container) -> None:
    """Reads a large file only if no process has found it sound today, as it now stands.

    Whatever is done to a file sets its change time, which no program can set back. The day is for
    damage that the file system does not see, such as a failing disk's.
    """
    status = file.status
    if status.st_size < MIN_REMEMBERED_BYTES:
        file.verify()
        return
    record = file.path.with_suffix(f".checked{DERIVED_SUFFIX}")
    state = {
        "kind": "checked",
        "file": f"{file.checksum:016x} {status.st_ino} {status.st_mtime_ns} {status.st_ctime_ns}",
        "day": str(int(time.time()) // _SECONDS_IN_A_DAY),
    }
    with suppress(OSError, DatabaseError):
        if Container(record).attributes == state:
            return
    file.verify()
    with suppress(OSError):
        write_container(record, state, {})


class BatchSource(Protocol):
    def batches(self) -> Iterator[Batch]: ...


def write_segments(
    readers: Iterable[BatchSource | Iterable[Record]],
    directory: str | os.PathLike[str],
    molecule: Molecule,
    max_residues: int = MAX_RESIDUES,
) -> list[Segment]:
    """Writes the records that are not empty to new files: all of them or, on an error, none.

    A segment passes `max_residues` only to hold a single longer sequence.
    """
    Path(directory).mkdir(parents=True, exist_ok=True)
    batches = batches_without_empty(readers)
    attributes = {"kind": "sequences", "molecule": str(molecule)}
    paths = []
    try:
        for arrays in _packed(batches, molecule, max_residues):
            paths.append(Path(directory, os.urandom(8).hex() + SUFFIX))
            write_container(paths[-1], attributes, arrays)
        return [Segment.open(path) for path in paths]
    except BaseException:
        for path in paths:
            remove_segment(path)
        raise


def remove_segment(path: Path) -> None:
    """Deletes a sequence file and all that was derived from it."""
    for file in path.parent.glob(f"{path.stem}.*"):
        file.unlink(missing_ok=True)


def batches_without_empty(sources: Iterable[BatchSource | Iterable[Record]]) -> Iterator[Batch]:
    return (batch.without_empty() for source in sources for batch in _batches_of(source))


def _batches_of(source: BatchSource | Iterable[Record]) -> Iterator[Batch]:
    if hasattr(source, "batches"):
        yield from source.batches()
        return
    records, size = [], 0
    for record in source:
        records.append(record)
        size += len(record.sequence) + 100
        if size > 1 << 20:
            yield Batch.of(records)
            records, size = [], 0
    yield Batch.of(records)


def _packed(batches: Iterable[Batch], molecule: Molecule, max_residues: int) -> Iterator[Arrays]:
    packer = Packer(molecule)
    for batch in batches:
        first = 0
        while first < len(batch):
            room = max_residues - packer.size if packer.text_size < _MAX_TEXT_BYTES else 0
            end = int(np.searchsorted(batch.starts, batch.starts[first] + room, "right")) - 1
            if end <= first and len(packer):
                yield packer.finish()
                packer = Packer(molecule)
                continue
            end = max(end, first + 1)
            packer.add(batch.part(first, end))
            first = end
    if len(packer):
        yield packer.finish()
