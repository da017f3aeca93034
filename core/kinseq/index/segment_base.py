"""What a search needs of a run of sequences, whether Kinseq stored them or BLAST+ did."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinseq.index.deflines import Defline, DeflineTable, join_deflines
from kinseq.index.derived import load_derived
from kinseq.index.identifiers import INDEX_LAYOUT, Keys, Names, sorted_keys
from kinseq.native import storage, threads
from kinseq.sequences.alphabet import Codes, Molecule, decode
from kinseq.sequences.records import Record

# Field for field Extent of core/native/storage/packing.h.
EXTENT = np.dtype(
    [(name, "i8") for name in ("begin", "ambiguities", "end", "first", "length", "whole_length")]
    + [("destination", "i8")]
)
# Whatever has an entry for each sequence is made for this many at a time, to bound its memory.
SEQUENCES_AT_A_TIME = 1 << 17
_LETTERS_AT_A_TIME = 1 << 22
ONE_THREAD = threads.Control()

Integers = NDArray[np.integer]
Extents = NDArray[np.void]


def in_runs(indices: Integers) -> Iterator[Integers]:
    for first in range(0, len(indices), SEQUENCES_AT_A_TIME):
        yield indices[first : first + SEQUENCES_AT_A_TIME]


class BaseSegment(ABC):
    """Where a method takes `indices`, they are positions of sequences, in rising order."""

    path: Path | None
    cache: Path | None
    """Derived files are named by adding to this."""
    longest: int
    indexed: bool
    """Whether dictionaries are kept. Without them a search reads the sequences."""
    codes_of_bytes: NDArray[np.int8] | None
    """The residue code of each stored byte, or None if the sequences are packed bases."""

    def __init__(self, molecule: Molecule, sequences: int, letters: int) -> None:
        self.molecule, self.letters, self._count = Molecule(molecule), letters, sequences
        # What `load_derived` has loaded, and a lock for each name.
        self.derived: dict[tuple[str, int], Any] = {}
        self.derived_locks: dict[str, threading.Lock] = {}

    @property
    @abstractmethod
    def checksum(self) -> str:
        """Ties derived files to these sequences."""

    @abstractmethod
    def is_current(self) -> bool:
        """False once a file has changed or gone: whoever keeps segments must open it anew."""

    @abstractmethod
    def verify(self) -> None:
        """Reads everything again, and raises DamagedError unless it is sound."""

    @abstractmethod
    def sizes(self, indices: Integers) -> NDArray[np.int64]:
        """Lengths, or up to three more where only the sequence itself tells."""

    @abstractmethod
    def extents(self, indices: Integers, control: threads.Control = ONE_THREAD) -> Extents: ...

    @abstractmethod
    def deflines(self, indices: Integers | list[int]) -> list[tuple[Defline, ...]]: ...

    @abstractmethod
    def defline_table(self, indices: Integers, control: threads.Control) -> DeflineTable: ...

    @abstractmethod
    def record_names(self, indices: Integers) -> list[str]:
        """What tells each from the other sequences with its identifier."""

    @abstractmethod
    def _source(self) -> AbstractContextManager[int | Codes]:
        """The stored sequences, as the kernels take them. Their errors are explained on exit."""

    @abstractmethod
    def _name_keys(self) -> Keys: ...

    def __len__(self) -> int:
        return self._count

    def keep_dictionaries(self, indexed: bool) -> None:
        self.indexed = indexed

    def release(self) -> None:  # noqa: B027
        """Gives back the memory that reading has taken."""

    def taxid_table(self, indices: Integers) -> DeflineTable | None:
        """As if each had one defline with all its taxids, if that needs no header."""
        return None

    def as_stored(self) -> tuple[Codes, NDArray[np.uint32], Integers] | None:
        """Residues, starts and lengths, if they are stored as the kernels search them."""
        return None

    def read(self, extents: Extents, residues: Codes, control: threads.Control) -> None:
        """Writes each sequence's codes, and a separator, at its `destination`."""
        with self._source() as source:
            if self.codes_of_bytes is None:
                storage.unpack_bases(source, extents.view(np.uint8), residues, control)
            else:
                table = self.codes_of_bytes
                storage.read_residues(source, extents.view(np.uint8), table, residues, control)

    def lengths_of(self, indices: Integers, control: threads.Control = ONE_THREAD) -> Integers:
        return self.extents(indices, control)["length"]

    def length(self, index: int) -> int:
        return int(self.lengths_of(np.array([index]))[0])

    def codes(self, index: int, start: int = 0, end: int | None = None) -> Codes:
        """`start` and `end` slice the sequence."""
        extent = self.extents(np.array([index]))
        begin, ambiguities, last, _, length, *_ = extent.item()
        wanted = range(length)[start:end]
        if self.codes_of_bytes is not None or len(wanted) == length:
            residues = np.empty(length + 1, np.uint8)
            self.read(extent, residues, ONE_THREAD)
            return residues[:length][start:end]
        # Only the bytes of the part are read, since it may be a gene of a chromosome.
        first = wanted.start // 4 * 4
        count = wanted.start + len(wanted) - first
        residues, size = np.empty(count + 1, np.uint8), count // 4 + 1
        with self._source() as source:
            ranges = (begin + first // 4, size), (ambiguities, last - ambiguities)
            packed = np.concatenate([storage.read_bytes(source, *each) for each in ranges])
            extent[0] = 0, size, len(packed), first, count, length, 0
            storage.unpack_bases(packed, extent.view(np.uint8), residues, ONE_THREAD)
        return residues[wanted.start - first : count]

    def header(self, index: int) -> tuple[str, str]:
        """The identifier and the title, which holds any further deflines as FASTA does."""
        return join_deflines(self.deflines([index])[0])

    def id(self, index: int) -> str:
        return self.header(index)[0]

    def text(self, index: int, start: int = 0, end: int | None = None) -> str:
        """The letters, with their case as given if that was stored."""
        return self._with_case(decode(self.codes(index, start, end)), index, start)

    def texts(self, indices: Integers) -> Iterator[str]:
        """`text` of each, many times faster than one by one."""
        extents = self.extents(indices)
        ends = np.cumsum(extents["length"] + 1)
        cuts = np.flatnonzero(np.diff(ends // _LETTERS_AT_A_TIME)) + 1
        for part, numbers in zip(np.split(extents, cuts), np.split(indices, cuts), strict=True):
            sizes = part["length"] + 1
            part["destination"] = np.cumsum(sizes) - sizes
            self.read(part, residues := np.empty(sizes.sum(), np.uint8), ONE_THREAD)
            for index, letters in zip(numbers.tolist(), decode(residues).split("\0"), strict=False):
                yield self._with_case(letters, index, 0)

    def record(self, index: int, start: int = 0, end: int | None = None) -> Record:
        return self.record_of(index, self.text(index, start, end))

    def record_of(self, index: int, letters: str) -> Record:
        deflines = self.deflines([index])[0]
        return Record(*join_deflines(deflines), letters, deflines[0].taxids[0])

    def records(self) -> Iterator[Record]:
        for indices in in_runs(np.arange(len(self))):
            for index, letters in zip(indices.tolist(), self.texts(indices), strict=True):
                yield self.record_of(index, letters)

    def find(self, id: str) -> list[int]:
        """The sequences with exactly this identifier."""
        named = self.named(Names([id]))
        return sorted({index for index, _, defline in named if defline.id == id})

    def with_record_name(self, id: str, name: str) -> list[int]:
        found = self.find(id)
        names = self.record_names(np.array(found, np.int64))
        return [index for index, its in zip(found, names, strict=True) if its == name]

    def lookup(self, names: Iterable[str]) -> list[int]:
        """The sequences that any of the names stands for: an identifier, or an accession in one."""
        return sorted({index for index, _, _ in self.named(Names(names))})

    def named(self, names: Names) -> Iterator[tuple[int, int, Defline]]:
        """Each defline that has one of the names, after its sequence and its place in that."""
        # Equal hashes are only a hint.
        for indices in in_runs(np.array(sorted(set(self._candidates(names).tolist())), np.int64)):
            for index, deflines in zip(indices.tolist(), self.deflines(indices), strict=True):
                yield from ((index, k, each) for k, each in enumerate(deflines) if names.of(each))

    def _with_case(self, letters: str, index: int, start: int) -> str:
        return letters

    def _candidates(self, names: Names) -> Integers:
        index = load_derived(self, "ids", INDEX_LAYOUT, lambda: sorted_keys(self._name_keys()))
        return names.in_index(index)
