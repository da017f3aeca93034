"""A database: a list of segments, less the sequences retired or filtered from them."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from functools import cached_property
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_hexdigest

from kinseq.errors import DatabaseError, OptionError
from kinseq.index import folder
from kinseq.index.deflines import Defline, join_deflines
from kinseq.index.derived import verify_derived
from kinseq.index.identifiers import Names
from kinseq.index.search_path import search_path
from kinseq.index.segment import MAX_RESIDUES, segments_in_memory
from kinseq.index.segment_base import BaseSegment, Integers
from kinseq.index.selection import Selection
from kinseq.sequences.alphabet import Molecule, reverse_complement_letters
from kinseq.sequences.reader import Source
from kinseq.sequences.records import Batch, Record

if TYPE_CHECKING:
    from kinseq.index.blast.aliases import BlastDatabase
    from kinseq.index.building import Progress, TaxidMap

_BATCH_LETTERS = 1 << 20


class Entry(NamedTuple):
    segment: BaseSegment
    position: int
    deflines: tuple[Defline, ...]
    letters: str


class Database:
    """`retired[k]` holds the sorted indices of the retired sequences of segment k.

    `totals` are its numbers of sequences and letters, where those are known without reading it.
    """

    def __init__(
        self,
        name: str,
        title: str,
        molecule: Molecule,
        segments: Iterable[BaseSegment],
        retired: Sequence[NDArray[np.integer] | Collection[int]] | None = None,
        totals: tuple[int, int] | None = None,
    ) -> None:
        self.name = name
        self.title = title
        self.molecule = Molecule(molecule)
        self.segments = tuple(segments)
        self.retired = tuple(
            np.sort(np.fromiter(indices, np.int64, len(indices)))
            for indices in ([()] * len(self.segments) if retired is None else retired)
        )
        self.selections = tuple(map(Selection, self.segments, self.retired))
        # What reading the input found, if this object comes from `create`.
        self.warnings: list[str] = []
        # The folders beside it, in which a taxonomy may lie.
        self.folders: list[Path] = []
        self.totals = totals
        self._blast: BlastDatabase | None = None

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        molecule: Molecule | None = None,
        blast_first: bool = False,
    ) -> "Database":
        """Kinseq's folder, or else BLAST+'s files; with `blast_first`, the other way round.

        `molecule` chooses if BLAST+'s files are of both kinds.
        """
        if (found := folder.locate(path)) and not (blast_first and _is_blast(path, molecule)):
            database = cls(str(path), *folder.read_manifest(found))
            database.folders = [found, found.absolute().parent]
            return database
        return cls.open_blast([path], molecule)

    @classmethod
    def open_all(
        cls, names: Sequence[str], molecule: Molecule | None = None, blast_first: bool = False
    ) -> list["Database"]:
        """As in BLAST+, names that lead to the same volume are one database, which has it once."""
        opened = [cls.open(name, molecule, blast_first) for name in names]
        theirs = [database for database in opened if database.in_place]
        paths = [segment.path for database in theirs for segment in database.segments]
        if len(set(paths)) == len(paths):
            return opened
        joined = cls.open_blast([database.name for database in theirs], molecule)
        return [joined, *(database for database in opened if not database.in_place)]

    @classmethod
    def open_blast(
        cls, names: Sequence[str | os.PathLike[str]], molecule: Molecule | None
    ) -> "Database":
        """Several of BLAST+'s as one."""
        from kinseq.index.blast import aliases  # Kinseq's own databases should not pay for this.

        for kind in dict.fromkeys([molecule or Molecule.PROTEIN, *Molecule]):
            paths = [path for name in names if (path := aliases.find(name, kind))]
            if len(paths) == len(names):
                found = aliases.read_databases(paths, kind)
                name = " ".join(map(str, names))
                database = cls(name, found.title, kind, found.volumes, totals=found.totals)
                database.selections = tuple(
                    map(Selection, found.volumes, database.retired, found.views)
                )
                database.folders = [path.absolute().parent for path in paths]
                database._blast = found
                return database
        raise _not_found(names[0])

    @classmethod
    def create(
        cls,
        path: str | os.PathLike[str],
        files: Source | Sequence[Source],
        *,
        molecule: Molecule | None = None,
        title: str | None = None,
        taxid: int | None = None,
        taxid_map: "TaxidMap | None" = None,
        threads: int = 1,
        max_residues: int = MAX_RESIDUES,
        progress: "Progress | None" = None,
        index: bool = True,
        trim_quality: bool = False,
    ) -> "Database":
        """Indexes files into a folder. A database already there is replaced only on success.

        `taxid_map` is a mapping or a file's path. Without `index`, no dictionary is ever kept.
        """
        # Opening a database should not pay for this.
        from kinseq.index.building import Build, index_segments

        build = Build(files, molecule, progress, trim_quality)
        title = " ".join((title or build.default_title).split())
        with folder.rewriting(path) as directory:
            segments = build.write(directory, max_residues, taxid_map, taxid)
            database = cls(str(path), title, build.molecule, segments)
            for segment in segments:
                segment.indexed = index
            if index:
                index_segments(segments, database.letters, threads, progress)
            folder.write_manifest(directory, title, segments)
        database.warnings = build.warnings
        database.folders = [directory, directory.absolute().parent]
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
        segments = segments_in_memory(records, molecule)
        return cls(name, name if title is None else title, molecule, segments)

    @property
    def in_place(self) -> bool:
        """Whether these are BLAST+'s files."""
        return self._blast is not None

    @property
    def files(self) -> list[Path]:
        """Those of BLAST+'s that it reads: aliases, lists and volumes."""
        return [file.path for file in self._blast.files] if self._blast else []

    @property
    def fingerprint(self) -> str:
        """Changes when any of its files does."""
        if self._blast:
            states = [(file.path.name, file.state) for file in self._blast.files]
            return xxh3_64_hexdigest(ascii(states).encode())
        return xxh3_64_hexdigest(" ".join(each.checksum for each in self.segments).encode())

    def is_current(self) -> bool:
        """False once one of its files has changed or gone, so that it must be opened anew."""
        return all(
            each.is_current() for each in (self._blast.files if self._blast else self.segments)
        )

    @cached_property
    def _size(self) -> tuple[int, int]:
        sizes = [self.totals] if self.totals else [each.size() for each in self.selections]
        return sum(sequences for sequences, _ in sizes), sum(letters for _, letters in sizes)

    @property
    def sequences(self) -> int:
        return self._size[0]

    @property
    def letters(self) -> int:
        return self._size[1]

    @property
    def statistical_size(self) -> tuple[int, int] | None:
        """The sequences and letters that an alias file sets for E-values alone, if it does."""
        return self._blast.statistics if self._blast else None

    def taxonomy_folders(self) -> list[Path]:
        return [*self.folders, *search_path()]

    def live(self, position: int) -> Integers:
        """The indices of a segment's sequences that are part of the database."""
        return np.concatenate([np.empty(0, np.int64), *self.selections[position].indices()])

    def entries(self) -> Iterator[Entry]:
        for selection in self.selections:
            segment = selection.segment
            for indices in selection.indices():
                columns = indices.tolist(), selection.deflines(indices), segment.texts(indices)
                yield from map(Entry, repeat(segment), *columns)
                segment.release()

    def records(self) -> Iterator[Record]:
        return map(self._record, self.entries())

    def batches(self) -> Iterator[Batch]:
        """As `records`, but with the taxids of every defline."""
        records: list[Record] = []
        more, size = {}, 0
        for entry in self.entries():
            more[len(records)] = [defline.taxids[0] for defline in entry.deflines[1:]]
            records.append(self._record(entry))
            if (size := size + len(entry.letters) + 100) > _BATCH_LETTERS:
                yield Batch.of(records, more)
                records, more, size = [], {}, 0
        yield Batch.of(records, more)

    def deflines(self, segment: BaseSegment, index: int) -> tuple[Defline, ...]:
        """A sequence's, less those that an alias hides. None are left if it is not live."""
        return self.selections[self.segments.index(segment)].deflines(np.array([index]))[0]

    def find(self, id: str, record: str = "") -> list[tuple[BaseSegment, int]]:
        """The live sequences with this identifier or, if there are none, this accession.

        With a hit's `record`, only the sequence that is the hit.
        """
        if not record:
            return self.find_all([id]).get(id, [])
        named = ((s, index) for s in self.segments for index in s.with_record_name(id, record))
        return [place for place in named if self.deflines(*place)]

    def find_all(self, ids: Iterable[str]) -> dict[str, list[tuple[BaseSegment, int]]]:
        """What `find` gives for each that it finds, from one look at the headers."""
        names = Names(ids)
        exact: dict[str, dict[tuple[BaseSegment, int], None]] = {}
        by_accession: dict[str, dict[tuple[BaseSegment, int], None]] = {}
        for selection in self.selections:
            segment = selection.segment
            indices = np.array(sorted({index for index, _, _ in segment.named(names)}), np.int64)
            every = selection.deflines(indices) if len(indices) else []
            for index, deflines in zip(indices.tolist(), every, strict=True):
                for defline in deflines:
                    for name in names.of(defline):
                        found = exact if name == defline.id else by_accession
                        found.setdefault(name, {})[segment, index] = None
        return {name: list(places) for name, places in (by_accession | exact).items()}

    def fetch(
        self,
        id: str,
        start: int | None = None,
        end: int | None = None,
        strand: str = "plus",
        flank: int = 0,
        record: str = "",
    ) -> Record:
        """The first sequence that `find` gives, cut as by `excerpt`."""
        found = self.find(id, record)
        if not found:
            raise DatabaseError(f"{self.name} has no sequence {id!r}. Check the identifier.")
        letters = excerpt_text(*found[0], start, end, strand, flank)
        return self._record(Entry(*found[0], self.deflines(*found[0]), letters))

    def set_indexed(
        self, indexed: bool = True, *, threads: int = 1, progress: "Progress | None" = None
    ) -> None:
        """Builds the dictionaries, or drops them. Later searches go by this choice.

        If building fails, a database that had no dictionaries is left with none.
        """
        from kinseq.index.building import index_segments

        if not self.folders:
            raise DatabaseError(f"{self.name} has no folder. Use `Database.create` to give it one.")
        had_none = not any(segment.indexed for segment in self.segments)
        with nullcontext() if self.in_place else folder.rewriting(self.folders[0]):
            try:
                self._keep_dictionaries(indexed)
                if indexed:
                    index_segments(self.segments, self.letters, threads, progress)
            except BaseException:
                with suppress(OSError):
                    self._keep_dictionaries(not had_none and indexed)
                raise

    def verify(self) -> list[Path]:
        """Raises DamagedError for damaged sequences; deletes and returns damaged dictionaries."""
        for segment in self.segments:
            segment.verify()
        return [path for s in self.segments if s.cache for path in verify_derived(s.cache)]

    def _keep_dictionaries(self, indexed: bool) -> None:
        from kinseq.index.dictionaries import drop

        if not self.in_place:
            folder.mark_indexed(self.folders[0], indexed)
        for segment in self.segments:
            segment.keep_dictionaries(indexed)
            if not indexed:
                drop(segment)

    def _record(self, entry: Entry) -> Record:
        """Kinseq's own header is as it was given, and BLAST+'s lacks what an alias hides."""
        if not self.in_place:
            return entry.segment.record_of(entry.position, entry.letters)
        return Record(*join_deflines(entry.deflines), entry.letters, entry.deflines[0].taxids[0])


def _is_blast(name: str | os.PathLike[str], molecule: Molecule | None) -> bool:
    from kinseq.index.blast import aliases

    return any(aliases.find(name, kind) for kind in ([molecule] if molecule else Molecule))


def ordinal_of(databases: Iterable[Database], name: str, id: str, record: str) -> int | None:
    """The place, from 0 and among all their sequences, of a hit in the database of that name."""
    before = 0
    for database in databases:
        for segment in database.segments:
            if database.name == name and (found := segment.with_record_name(id, record)):
                return before + found[0]
            before += len(segment)
    return None


def _not_found(name: str | os.PathLike[str]) -> DatabaseError:
    path = Path(name)
    if not os.path.isfile(name):  # noqa: PTH113
        remedy = f"Check the path, or make it with `kinseq makedb -in FILE -out {name}`."
        return DatabaseError(f"There is no database {name}. {remedy}")
    if path.suffix[:2] in (".p", ".n") and path.suffix[2:] in ("al", "in", "sq", "hr", "db"):
        remedy = f"Name the database without the extension: {path.with_suffix('')}."
    else:
        remedy = f"Make one of it with `kinseq makedb -in {name}`."
    return DatabaseError(f"{name} is a file, not a database. {remedy}")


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
    segment: BaseSegment,
    index: int,
    start: int | None = None,
    end: int | None = None,
    strand: str = "plus",
    flank: int = 0,
) -> Record:
    """A record whose sequence is its `excerpt_text`."""
    letters = excerpt_text(segment, index, start, end, strand, flank)
    return segment.record_of(index, letters)


def excerpt_text(
    segment: BaseSegment, index: int, start: int | None, end: int | None, strand: str, flank: int
) -> str:
    """A `span` of a sequence. Positions are on the plus strand, whichever strand is returned."""
    if strand not in ("plus", "minus"):
        raise OptionError(f"There is no strand {strand!r}. Choose plus or minus.")
    if strand == "minus" and segment.molecule == Molecule.PROTEIN:
        raise OptionError("A protein has no minus strand. Leave the strand out.")
    if (start, end, flank) == (None, None, 0):
        letters = segment.text(index)
    else:
        first, last = span(segment.length(index), start, end, flank)
        letters = segment.text(index, first - 1, last)
    return reverse_complement_letters(letters) if strand == "minus" else letters
