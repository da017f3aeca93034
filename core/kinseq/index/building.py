"""The steps from sequence files to indexed segments."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from kinseq.errors import OptionError
from kinseq.index.dictionaries import prepare
from kinseq.index.segment import Segment, write_segments
from kinseq.index.taxonomy import WithTaxids
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader, Source

# Wraps a step, given its name, a function that tells how much is done, the total and the unit.
Progress = Callable[[str, Callable[[], int], int | None, str], AbstractContextManager[None]]


def _no_progress(*_: object) -> AbstractContextManager[None]:
    return nullcontext()


class Build:
    def __init__(
        self, files: Source | Sequence[Source], molecule: Molecule | None, progress: Progress | None
    ) -> None:
        sources = [files] if isinstance(files, str) or not isinstance(files, Sequence) else files
        if not sources:
            raise OptionError("A database needs at least one sequence file.")
        first = SequenceReader(sources[0], molecule=molecule, unnamed="Sequence")
        self.molecule = first.molecule
        self._readers = [first] + [
            SequenceReader(source, molecule=self.molecule, unnamed="Sequence", follows=first)
            for source in sources[1:]
        ]
        self._total_bytes = _total_bytes(sources)
        self._progress = progress or _no_progress
        self.default_title = " ".join(reader.name for reader in self._readers)
        self.warnings: list[str] = []

    def write(
        self, directory: Path, max_residues: int, taxid_map: Mapping[str, int], taxid: int | None
    ) -> list[Segment]:
        sources = [WithTaxids(reader, taxid_map, taxid) for reader in self._readers]
        with self._progress("Reading", self._bytes_read, self._total_bytes, "B"):
            segments = write_segments(sources, directory, self.molecule, max_residues)
        self.warnings = [warning for reader in self._readers for warning in reader.warnings]
        if taxid_map and not any(source.matches for source in sources):
            raise OptionError(
                f"The taxid map names none of the sequences: it has {next(iter(taxid_map))!r}, "
                f"and they have identifiers such as {segments[0].id(0)!r}. Use those in the map."
            )
        return segments

    def index(self, segments: Sequence[Segment], threads: int) -> None:
        done: list[Segment] = []
        letters = sum(segment.letters for segment in segments)
        with self._progress("Indexing", done.__len__, len(segments), "segment"):
            for segment in segments:
                prepare(segment, threads, database_letters=letters)
                done.append(segment)

    def _bytes_read(self) -> int:
        return sum(reader.bytes_read for reader in self._readers)


def _total_bytes(sources: Sequence[Source]) -> int | None:
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    if len(paths) == len(sources) and all(path.is_file() for path in paths):
        return sum(path.stat().st_size for path in paths)
    return None
