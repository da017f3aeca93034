"""The steps from sequence files to indexed segments."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from kinseq.errors import OptionError
from kinseq.index.dictionaries import prepare
from kinseq.index.segment import Segment, write_segments
from kinseq.index.segment_base import BaseSegment
from kinseq.index.taxids import given_taxids
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.problems import Problems
from kinseq.sequences.reader import SequenceReader, Source
from kinseq.sequences.records import MAX_TAXID
from kinseq.sequences.tables import TaxidLines, taxid_lines

# Wraps a step, given its name, a function that tells how much is done, the total and the unit.
Progress = Callable[[str, Callable[[], int], int | None, str], AbstractContextManager[None]]


TaxidMap = Mapping[str, int] | str | os.PathLike[str]


def _no_progress(*_: object) -> AbstractContextManager[None]:
    return nullcontext()


class Build:
    def __init__(
        self,
        files: Source | Sequence[Source],
        molecule: Molecule | None,
        progress: Progress | None,
        trim_quality: bool = False,
        literal: bool = False,
    ) -> None:
        sources = [files] if isinstance(files, str) or not isinstance(files, Sequence) else files
        if not sources:
            raise OptionError("A database needs at least one sequence file.")
        reader = partial(
            SequenceReader, unnamed="Sequence", trim_quality=trim_quality, literal=literal
        )
        first = reader(sources[0], molecule=molecule)
        self.molecule = first.molecule
        self._readers = [first] + [
            reader(source, molecule=self.molecule, follows=first) for source in sources[1:]
        ]
        self._total_bytes = _total_bytes(sources)
        self._progress = progress or _no_progress
        self.default_title = " ".join(reader.name for reader in self._readers)
        self.warnings: list[str] = []

    def write(
        self, directory: Path, max_residues: int, taxid_map: TaxidMap | None, taxid: int | None
    ) -> list[Segment]:
        """The folder is left with files that no segment needs, if taxids are given."""
        if taxid is not None and not 0 <= taxid <= MAX_TAXID:
            raise OptionError(f"The taxid is {taxid}. Give one from 0 to {MAX_TAXID}.")
        lines = self._lines_of(taxid_map) if taxid_map else None
        with self._progress("Reading", self._bytes_read, self._total_bytes, "B"):
            segments = write_segments(self._readers, directory, self.molecule, max_residues)
        self.warnings += [warning for reader in self._readers for warning in reader.warnings]
        if lines is None and taxid is None:
            return segments
        default = -1 if taxid is None else taxid
        if lines is None:
            return [segment.with_taxids(np.array(default)) for segment in segments]
        return [
            segment.with_taxids(np.where(given < 0, default, given))
            for segment, given in zip(segments, given_taxids(segments, lines), strict=True)
        ]

    def _lines_of(self, taxid_map: TaxidMap) -> Iterable[TaxidLines]:
        if isinstance(taxid_map, Mapping):
            return [TaxidLines([name.encode() for name in taxid_map], list(taxid_map.values()))]
        problems = Problems(str(taxid_map))
        # The map is read to its end later, and may add to the list until then.
        problems.warnings = self.warnings
        return taxid_lines(taxid_map, problems)

    def _bytes_read(self) -> int:
        return sum(reader.bytes_read for reader in self._readers)


def index_segments(
    segments: Sequence[BaseSegment], letters: int, threads: int, progress: Progress | None
) -> None:
    """`letters` is the whole database's."""
    done: list[BaseSegment] = []
    with (progress or _no_progress)("Indexing", done.__len__, len(segments), "segment"):
        for segment in segments:
            prepare(segment, threads, database_letters=letters)
            done.append(segment)


def _total_bytes(sources: Sequence[Source]) -> int | None:
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    if len(paths) == len(sources) and all(path.is_file() for path in paths):
        return sum(path.stat().st_size for path in paths)
    return None
