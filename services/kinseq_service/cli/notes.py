"""Passes the notes of a search's results on to standard error."""

from collections import Counter
from collections.abc import Iterable, Iterator

from kinseq.report.wording import one_line
from kinseq.search.hit_table import HitTable
from kinseq.search.subjects import UNMATCHED_OPENING
from kinseq_service.cli.dialect import Dialect

_MOST_NOTES = 20
_MOST_NAMED = 5
_QUOTED_LETTERS = 36


class Notes:
    """A batch may get one note for every query, so each is given once and summed up at the end."""

    def __init__(self, dialect: Dialect) -> None:
        self.queries_done = 0
        self._dialect = dialect
        self._counts: Counter[str] = Counter()
        self._others: dict[str, list[str]] = {}

    def following(self, tables: Iterable[HitTable]) -> Iterator[HitTable]:
        for table in tables:
            self.queries_done += len(table.queries)
            for query in table.queries:
                for note in query.notes:
                    # To BLAST+ a list may name anything, and some programs rely on its silence.
                    if not (self._dialect.blast_plus and note.startswith(UNMATCHED_OPENING)):
                        self._see(one_line(query.id), note)
            yield table
        for note, names in self._others.items():
            if more := self._counts[note] - 1:
                opening = note[:_QUOTED_LETTERS] + "..." * (len(note) > _QUOTED_LETTERS)
                listing = ", ".join(names + ["..."] * (more > len(names)))
                self._print(f'"{opening}" also holds for {more:,} more: {listing}')

    def _see(self, query: str, note: str) -> None:
        if note not in self._others:
            if len(self._others) == _MOST_NOTES:
                return
            self._others[note] = []
            self._print(f"{query}: {note}")
        elif len(self._others[note]) < _MOST_NAMED:
            self._others[note].append(query)
        self._counts[note] += 1

    def _print(self, text: str) -> None:
        self._dialect.warn(text, kind="note")
