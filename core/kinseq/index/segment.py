"""An immutable run of sequences with their identifiers and titles: the user's data."""

import os
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import DamagedError, DatabaseError
from kinseq.index.container import Arrays, Container, identity, write_container
from kinseq.index.deflines import JOINER, Defline, DeflineTable, split_header
from kinseq.index.derived import SUFFIX as DERIVED_SUFFIX
from kinseq.index.derived import is_writable
from kinseq.index.identifiers import Keys, keys_of
from kinseq.index.packing import PADDING, Packer, digest_of, further_taxids, with_bases_packed
from kinseq.index.ranges import ranges_of
from kinseq.index.segment_base import EXTENT, ONE_THREAD, BaseSegment, Extents, Integers
from kinseq.native import storage, threads
from kinseq.sequences.alphabet import LETTERS, Codes, Molecule
from kinseq.sequences.records import Batch, Record

SUFFIX = ".sequences"
MAX_RESIDUES = 256 << 20
_MAX_TEXT_BYTES = 512 << 20
# Below this, reading a file takes no longer than looking up when it was last read.
MIN_REMEMBERED_BYTES = 8 << 20
_SECONDS_IN_A_DAY = 86_400

_verified: set[tuple[int, ...]] = set()


_SAME_CODES = np.where(np.arange(32) < len(LETTERS), np.arange(32), 0).astype(np.int8)


class Segment(BaseSegment):
    """`residues` holds PADDING separators, each sequence and one separator, then PADDING more.

    Sequence i starts at `starts[i]`. `lower_case` holds the (start, end) in `residues` of each run
    that was given in small letters. A file holds nucleotides packed, in place of `residues`.
    """

    def __init__(
        self, molecule: Molecule, sequences: int, letters: int, path: Path | None = None
    ) -> None:
        super().__init__(molecule, sequences, letters)
        self.path, self.cache = path, path and path.with_suffix("")
        self.indexed = path is not None
        self._file: Container | None = None
        self._sound: Arrays | None = None
        self._checking = threading.Lock()
        self._digests: dict[int, int] = {}

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Segment":
        """Maps a sequence file. It is checked again if it has changed: see docs/storage.md."""
        segment = cls.mapped(path)
        segment.arrays()
        return segment

    @classmethod
    def mapped(cls, path: str | os.PathLike[str]) -> "Segment":
        """As `open`, but all after the header is checked only when it is first read."""
        file = _sequence_file(Path(path))
        segment = cls(*_description(file), file.path)
        segment._file = file
        return segment

    @classmethod
    def deferred(cls, path: Path, molecule: Molecule, sequences: int, letters: int) -> "Segment":
        """As `open`, but the file is not touched until it is first read."""
        return cls(molecule, sequences, letters, path)

    @classmethod
    def from_records(cls, records: Iterable[Record], molecule: Molecule) -> "Segment":
        packer = Packer(molecule)
        packer.add(Batch.of(records))
        return cls.from_arrays(packer.finish(), molecule)

    @classmethod
    def from_arrays(cls, arrays: Arrays, molecule: Molecule) -> "Segment":
        segment = cls(molecule, len(arrays["starts"]) - 1, _letters(arrays))
        segment._sound = arrays
        return segment

    def arrays(self) -> Arrays:
        """Those that docs/storage.md lists, once the file has been found sound."""
        if self._sound is None:
            with self._checking:
                self._sound = self._sound or self._checked()
        return self._sound

    @property
    def checksum(self) -> str:
        return f"{self._mapped_file().checksum:016x}" if self.path else ""

    @property
    def codes_of_bytes(self) -> NDArray[np.int8] | None:  # type: ignore[override]
        return _SAME_CODES if "residues" in self.arrays() else None

    @property
    def residues(self) -> Codes:
        if "residues" in self.arrays():
            return self.arrays()["residues"]
        extents = self.extents(np.arange(len(self)))
        extents["destination"] = self.starts[:-1]
        residues = np.zeros(int(self.starts[-1]) + PADDING, np.uint8)
        self.read(extents, residues, ONE_THREAD)
        return residues

    @property
    def starts(self) -> NDArray[np.uint32]:
        return self.arrays()["starts"]

    @property
    def taxids(self) -> NDArray[np.uint32]:
        """Of each sequence's first defline."""
        return self.arrays()["taxids"]

    @property
    def lower_case(self) -> NDArray[np.uint32]:
        return self.arrays()["lower_case"]

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.starts).astype(np.int64) - 1

    @property
    def longest(self) -> int:  # type: ignore[override]
        return int(self.lengths.max(initial=0))

    def is_current(self) -> bool:
        return self._file is None or self._file.is_current()

    def verify(self) -> None:
        if self.path:
            _sequence_file(self.path).verify()

    def release(self) -> None:
        if self._file:
            self._file.release()

    def as_stored(self) -> tuple[Codes, NDArray[np.uint32], Integers] | None:
        return (self.residues, self.starts, self.lengths) if "residues" in self.arrays() else None

    def sizes(self, indices: Integers) -> NDArray[np.int64]:
        return np.asarray(self.starts[1:][indices].astype(np.int64) - self.starts[indices] - 1)

    def lengths_of(self, indices: Integers, control: threads.Control = ONE_THREAD) -> Integers:
        return self.sizes(indices)

    def extents(self, indices: Integers, control: threads.Control = ONE_THREAD) -> Extents:
        extents, lengths = np.zeros(len(indices), EXTENT), self.sizes(indices)
        offsets = self.arrays().get("packed_starts", self.starts)
        extents["begin"], extents["end"] = offsets[indices], offsets[1:][indices]
        extents["length"] = extents["whole_length"] = lengths
        packed = self.codes_of_bytes is None
        extents["ambiguities"] = extents["begin"] + lengths // 4 + 1 if packed else extents["end"]
        return extents

    def codes(self, index: int, start: int = 0, end: int | None = None) -> Codes:
        if self.codes_of_bytes is None:
            return super().codes(index, start, end)
        return self.residues[self.starts[index] : self.starts[index + 1] - 1][start:end]

    def header(self, index: int) -> tuple[str, str]:
        return self._header_text("id", index), self._header_text("title", index)

    def record_of(self, index: int, letters: str) -> Record:
        return Record(*self.header(index), letters, self.taxids.item(index))

    def deflines(self, indices: Integers | list[int]) -> list[tuple[Defline, ...]]:
        ids, titles = self._header_texts("id", indices), self._header_texts("title", indices)
        taxids = zip(self.taxids[indices].tolist(), strict=True)
        found: list[tuple[Defline, ...]] = list(zip(map(Defline, ids, titles, taxids), strict=True))
        if JOINER in "".join(ids + titles):
            owners, more = self._further_deflines
            for k, first in enumerate(np.searchsorted(owners, indices).tolist()):
                parts = split_header(ids[k], titles[k])
                own = found[k][0].taxids + tuple(more[first : first + len(parts) - 1].tolist())
                found[k] = tuple(Defline(*p, (t,)) for p, t in zip(parts, own, strict=True))
        return found

    def defline_table(self, indices: Integers, control: threads.Control) -> DeflineTable:
        owners, taxids = indices, self.taxids[indices]
        merged, more = self._further_deflines
        if len(merged):
            firsts = np.searchsorted(merged, indices)
            counts = np.searchsorted(merged, indices, "right") - firsts
            owners, after = np.repeat(indices, counts + 1), np.arange(len(indices)) + 1
            taxids = np.insert(taxids, np.repeat(after, counts), more[ranges_of(firsts, counts)])
        return DeflineTable.of_taxids(owners, np.ones(len(owners), np.uint32), taxids)

    def record_names(self, indices: Integers) -> list[str]:
        if (digests := self.arrays().get("digests")) is not None:
            return [f"{digest:08x}" for digest in digests[indices].tolist()]
        ids, titles = self._header_texts("id", indices), self._header_texts("title", indices)
        headers = zip(indices.tolist(), ids, titles, strict=True)
        return [f"{self._digest(*header):08x}" for header in headers]

    def with_taxids(self, taxids: Integers) -> "Segment":
        """A copy in the same folder, where each defline has its taxid unless that is -1."""
        assert self.path is not None
        table = self.defline_table(np.arange(len(self)), ONE_THREAD)
        chosen = np.where(taxids < 0, table.taxids, taxids).astype(np.uint32)
        first = np.diff(table.owners, prepend=-1) > 0
        changed = {"taxids": chosen[first], "more_taxids": chosen[~first]}
        return Segment.open(_write(self.path.parent, self.molecule, {**self.arrays(), **changed}))

    @contextmanager
    def _source(self) -> Iterator[Codes]:
        try:
            yield self.arrays()["packed" if self.codes_of_bytes is None else "residues"]
        except ValueError as error:
            raise DamagedError(f"{self.path} is damaged: {error}. Restore a backup.") from None

    def _name_keys(self) -> Keys:
        hashes, owners = storage.keys_of_lines(self.arrays()["ids"], True)
        merged = self._further_deflines[0]
        indices = merged[np.diff(merged, prepend=-1) > 0]
        headers = self.deflines(indices)
        more, lines = keys_of((each.id for own in headers for each in own), unversioned=True)
        more_owners = np.repeat(indices, list(map(len, headers)))[lines] if headers else lines
        return np.append(hashes, more), np.append(owners, more_owners)

    def _with_case(self, letters: str, index: int, start: int) -> str:
        if not len(self.lower_case):
            return letters
        cased, offset = (
            np.frombuffer(bytearray(letters, "ascii"), np.uint8),
            self.starts.item(index) + start,
        )
        bounds = np.array([offset, offset + len(letters)], np.uint32)
        first, last = np.searchsorted(self.lower_case.ravel(), bounds, "right")
        for run_start, run_end in self.lower_case[first // 2 : (last + 1) // 2].tolist():
            cased[max(run_start - offset, 0) : run_end - offset] |= 32
        return cased.tobytes().decode()

    def _header_text(self, name: str, index: int) -> str:
        starts = self.arrays()[f"{name}_starts"]
        return str(
            self.arrays()[f"{name}s"].data[starts.item(index) : starts.item(index + 1) - 1], "utf-8"
        )

    def _header_texts(self, name: str, indices: Integers | list[int]) -> list[str]:
        # Slicing a memoryview is several times faster than slicing an array.
        text, starts = self.arrays()[f"{name}s"].data, self.arrays()[f"{name}_starts"]
        spans = zip(starts[indices].tolist(), starts[1:][indices].tolist(), strict=True)
        return [str(text[start : end - 1], "utf-8") for start, end in spans]

    @cached_property
    def _further_deflines(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """The sequence and the taxid of each defline after a first."""
        arrays = self.arrays()
        if "merged" in arrays:
            return arrays["merged"], arrays["more_taxids"]
        # Format 1 has them only in its text.
        owners = {
            index - 1
            for name in ("id", "title")
            for index in np.searchsorted(
                arrays[f"{name}_starts"], np.flatnonzero(arrays[f"{name}s"] == ord(JOINER)), "right"
            ).tolist()
        }
        pairs = [(k, taxid) for k in sorted(owners) for taxid in further_taxids(*self.header(k))]
        merged, taxids = np.array(pairs, np.uint32).reshape(-1, 2).T
        return merged.copy(), taxids.copy()

    def _digest(self, index: int, id_: str, title: str) -> int:
        """Format 1 stores none, and a chromosome's is worth remembering."""
        if (digest := self._digests.get(index)) is None:
            codes = self.codes(index)
            digest = digest_of(id_.encode(), title.encode(), codes)
            if len(codes) > 100_000:
                self._digests[index] = digest
        return digest

    def _mapped_file(self) -> Container:
        assert self.path is not None
        if self._file is None:
            file = _sequence_file(self.path)
            if _description(file) != (self.molecule, len(self), self.letters):
                raise DamagedError(f"{self.path} holds other sequences than it should. Restore it.")
            self._file = file
        return self._file

    def _checked(self) -> Arrays:
        file = self._mapped_file()
        # Reading the map of a file that has since been cut short would kill the process. That of a
        # deleted one stays valid.
        with suppress(FileNotFoundError):
            if _state(file.path.stat()) != _state(file.status):
                self._file = None
                if (again := self._mapped_file()).checksum != file.checksum:
                    raise DamagedError(f"{self.path} has been replaced. Open its database again.")
                file = again
        if _state(file.status) not in _verified:
            _verify(file)
            _verified.add(_state(file.status))
        return file.arrays


def _sequence_file(path: Path) -> Container:
    try:
        file = Container(path)
    except FileNotFoundError:
        raise DamagedError(
            f"{path} is missing. Restore it from a backup, or make the database again."
        ) from None
    if file.attributes.get("kind") != "sequences":
        raise DatabaseError(f"{path} is not a sequence file of Kinseq.")
    return file


def _description(file: Container) -> tuple[Molecule, int, int]:
    """The molecule, sequences and letters, from the header alone."""
    count = len(file.arrays["starts"]) - 1
    letters = file.attributes.get("letters") or len(file.arrays["residues"]) - 2 * PADDING - count
    return Molecule(file.attributes["molecule"]), count, int(letters)


def _letters(arrays: Arrays) -> int:
    return int(arrays["starts"][-1]) - PADDING - (len(arrays["starts"]) - 1)


def _state(status: os.stat_result) -> tuple[int, ...]:
    return *identity(status), status.st_ctime_ns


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
        if file.is_current() and is_writable(record.parent):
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
    paths = []
    try:
        for arrays in _packed(batches_without_empty(readers), molecule, max_residues):
            stored = with_bases_packed(arrays) if molecule == Molecule.NUCLEOTIDE else arrays
            paths.append(_write(Path(directory), molecule, stored))
        return [Segment.open(path) for path in paths]
    except BaseException:
        for path in paths:
            remove_segment(path)
        raise


def segments_in_memory(records: Iterable[Record], molecule: Molecule) -> list[Segment]:
    """Like those on disk, they leave out empty records."""
    packed = _packed(batches_without_empty([records]), molecule, MAX_RESIDUES)
    return [Segment.from_arrays(arrays, molecule) for arrays in packed]


def _write(directory: Path, molecule: Molecule, arrays: Arrays) -> Path:
    path = directory / (os.urandom(8).hex() + SUFFIX)
    attributes = {"kind": "sequences", "molecule": str(molecule), "letters": str(_letters(arrays))}
    write_container(path, attributes, arrays)
    return path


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
