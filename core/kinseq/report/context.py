"""What every format knows about the search as a whole."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

from kinseq import __version__
from kinseq.errors import OptionError
from kinseq.report.layout import BLAST_PLUS_RELEASE, Layout
from kinseq.report.naming import Naming
from kinseq.search.hit_table import HitTable
from kinseq.search.options import PROGRAMS, SearchOptions
from kinseq.search.results import DatabaseSummary, QueryResult
from kinseq.search.settings import DEFAULT_MAX_TARGET_SEQS, Settings, resolve

DEFAULT_ALIGNMENTS = 250
_PIECE_LETTERS = 1 << 18
REFERENCE = (
    "Kinseq, with the statistics of BLAST: Altschul et al. (1997), Nucleic Acids Res. 25:3389-3402."
)


class Context:
    def __init__(
        self,
        options: SearchOptions,
        databases: Sequence[DatabaseSummary],
        descriptions: int | None,
        alignments: int | None,
        loose_subjects: bool,
        layout: Layout,
    ) -> None:
        self.options, self.layout = options, layout
        self.defaults = resolve(options)
        self._settings = {self.defaults.task: self.defaults}
        self.program = PROGRAMS[self.defaults.program]
        self.nucleotide = self.program.name == "blastn"
        # Readers take the program from the first word and the version from the second.
        release = BLAST_PLUS_RELEASE if layout.blast_plus else f"{__version__}+kinseq"
        self.version = f"{self.program.name.upper()} {release}"
        self.naming = Naming(layout, self.program, loose_subjects)
        self.databases = tuple(databases)
        self.database_names = " ".join(database.name for database in databases)
        self.sequences = sum(database.sequences for database in databases)
        self.letters = sum(database.letters for database in databases)
        self.loose_subjects = loose_subjects
        # BLAST+'s XML and JSON give no name or size for a file of subjects.
        self.nameless = loose_subjects and layout.blast_plus
        asked = options.max_target_seqs
        self.descriptions = (
            asked or DEFAULT_MAX_TARGET_SEQS if descriptions is None else descriptions
        )
        self.alignments = asked or DEFAULT_ALIGNMENTS if alignments is None else alignments

    def settings(self, result: QueryResult) -> Settings:
        if result.task not in self._settings:
            self._settings[result.task] = resolve(self.options, result.task)
        return self._settings[result.task]

    def searched_length(self, result: QueryResult) -> int:
        """The length of the part of the query that was searched."""
        start, stop = self.defaults.query_loc or (1, result.length)
        return max(1, min(stop, result.length) - start + 1)


class Writer(ABC):
    """`words` are those that follow the format's number in -outfmt."""

    shows_aligned_text = True
    needs_taxonomy = False

    def __init__(self, context: Context, words: Sequence[str]) -> None:
        self.context = context
        self.configure(words)

    def configure(self, words: Sequence[str]) -> None:
        if words:
            raise OptionError(
                f"This output format takes no columns, but {words[0][:40]!r} follows it. "
                "Columns are for the formats 6, 7 and 10."
            )

    @abstractmethod
    def render(self, results: Iterable[QueryResult]) -> Iterator[str]: ...

    def render_tables(self, tables: Iterable[HitTable]) -> Iterator[str]:
        return self.render(chain.from_iterable(map(partial(HitTable.results, lazy=True), tables)))


def in_pieces(texts: Iterable[str]) -> Iterator[str]:
    """Joins small texts into pieces of bounded size, however many alignments a query has."""
    held, size = [], 0
    for text in texts:
        held.append(text)
        size += len(text)
        if size >= _PIECE_LETTERS:
            yield "".join(held)
            held, size = [], 0
    yield "".join(held)
