"""A database: a list of segments, less the sequences retired from them."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import DatabaseError, OptionError
from kinseq.index import folder
from kinseq.index.derived import verify_derived
from kinseq.index.segment import MAX_RESIDUES, Segment, batches_without_empty
from kinseq.sequences.alphabet import Molecule, reverse_complement_letters
from kinseq.sequences.reader import Source
from kinseq.sequences.records import Record

if TYPE_CHECKING:
    from kinseq.index.building import Progress


class Database:
    """`retired[k]` holds the sorted indices of the retired sequences of segment k."""

    def __init__(
        self,
        name: str,
        title: str,
        molecule: Molecule,
        segments: Iterable[Segment],
        retired: Sequence[NDArray[np.integer] | Collection[int]] | None = None,
    ) -> None:
        self.name = name
        self.title = title
        self.molecule = Molecule(molecule)
        self.segments = tuple(segments)
        self.retired = tuple(
            np.sort(np.fromiter(indices, np.int64, len(indices)))
            for indices in ([()] * len(self.segments) if retired is None else retired)
        )
        # What reading the input found, if this object comes from `create`.
        self.warnings: list[str] = []

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Database":
        return cls(str(path), *folder.read_manifest(folder.locate(path)))

    @classmethod
    def create(
        cls,
        path: str | os.PathLike[str],
        files: Source | Sequence[Source],
        *,
        molecule: Molecule | None = None,
        title: str | None = None,
        taxid: int | None = None,
        taxid_map: Mapping[str, int] | None = None,
        threads: int = 1,
        max_residues: int = MAX_RESIDUES,
        progress: "Progress | None" = None,
    ) -> "Database":
        """Indexes files into a folder. A database already there is replaced only on success."""
        from kinseq.index.building import Build  # Opening a database should not pay for this.

        build = Build(files, molecule, progress)
        title = " ".join((title or build.default_title).split())
        with folder.rewriting(path) as directory:
            segments = build.write(directory, max_residues, taxid_map or {}, taxid)
            build.index(segments, threads)
            folder.write_manifest(directory, title, segments)
        database = cls(str(path), title, build.molecule, segments)
        database.warnings = build.warnings
        return database

    @classmethod
    def from_records(
        cls,
        records: Iterable[Record],
        molecule: Molecule,
        name: str = "sequences",
        title: str | None = None,
    ) -> "Database":
        """A database in memory. Like one on disk, it leaves out empty records."""
        segment = Segment.from_batches(batches_without_empty([records]), molecule)
        return cls(name, name if title is None else title, molecule, [segment])

    def _parts(self) -> Iterator[tuple[Segment, NDArray[np.int64]]]:
        return zip(self.segments, self.retired, strict=True)

    @cached_property
    def sequences(self) -> int:
        return sum(len(segment) - len(retired) for segment, retired in self._parts())

    @cached_property
    def letters(self) -> int:
        return sum(
            segment.letters - (int(segment.lengths[retired].sum()) if len(retired) else 0)
            for segment, retired in self._parts()
        )

    def records(self) -> Iterator[Record]:
        for segment, retired in self._parts():
            yield from map(segment.record, np.delete(np.arange(len(segment)), retired).tolist())

    def find(self, id: str) -> list[tuple[Segment, int]]:
        """The live sequences with this identifier or, if there are none, this accession."""
        found = [
            (segment, index)
            for segment, retired in self._parts()
            for index in segment.lookup([id])
            if index not in retired
        ]
        return [(segment, index) for segment, index in found if segment.id(index) == id] or found

    def fetch(
        self,
        id: str,
        start: int | None = None,
        end: int | None = None,
        strand: str = "plus",
        flank: int = 0,
    ) -> Record:
        """The first sequence that `find` gives, cut as by `excerpt`."""
        found = self.find(id)
        if not found:
            raise DatabaseError(f"{self.name} has no sequence {id!r}. Check the identifier.")
        return excerpt(*found[0], start, end, strand, flank)

    def verify(self) -> list[Path]:
        """Raises DamagedError for damaged sequences; deletes and returns damaged dictionaries."""
        for segment in self.segments:
            segment.verify()
        return [path for s in self.segments if s.path for path in verify_derived(s.path)]


def span(length: int, start: int | None, end: int | None, flank: int = 0) -> tuple[int, int]:
    """A range counted from 1, ends included, widened by `flank` and cut to the sequence."""
    first, last = 1 if start is None else start, length if end is None else end
    if first > length:
        raise OptionError(f"The range starts at {first}, but the sequence ends at {length}.")
    if not 1 <= first <= last:
        raise OptionError(
            f"{first}-{last} is not a range. Count from 1 and give the smaller position first."
        )
    if flank < 0:
        raise OptionError(f"The flank is {flank}. Give 0 or more.")
    return max(first - flank, 1), min(last + flank, length)


def excerpt(
    segment: Segment,
    index: int,
    start: int | None = None,
    end: int | None = None,
    strand: str = "plus",
    flank: int = 0,
) -> Record:
    """A `span` of a sequence. Positions are on the plus strand, whichever strand is returned."""
    if strand not in ("plus", "minus"):
        raise OptionError(f"There is no strand {strand!r}. Choose plus or minus.")
    if strand == "minus" and segment.molecule == Molecule.PROTEIN:
        raise OptionError("A protein has no minus strand. Leave the strand out.")
    first, last = span(len(segment.codes(index)), start, end, flank)
    record = segment.record(index, first - 1, last)
    if strand == "minus":
        return record._replace(sequence=reverse_complement_letters(record.sequence))
    return record
