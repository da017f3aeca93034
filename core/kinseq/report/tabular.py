"""The tables: formats 6, 7 and 10."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from kinseq.errors import OptionError
from kinseq.native import tables as native_tables
from kinseq.report.columns import Cells, Column, Rows, choose_columns
from kinseq.report.context import Writer
from kinseq.report.wording import one_line
from kinseq.search.hit_table import ROWS_AT_A_TIME, HitTable, tables_of
from kinseq.search.results import QueryResult


class Tabular(Writer):
    delimiter = "\t"

    def configure(self, words: Sequence[str]) -> None:
        if words and words[0].startswith("delim="):
            self.delimiter, words = words[0].removeprefix("delim="), words[1:]
            if not self.delimiter:
                raise OptionError("delim= has no delimiter. Write it as in delim=; or drop it.")
        self.columns = choose_columns(words, skip_unknown=self.context.layout.blast_plus)
        self.shows_aligned_text = any(column.from_aligned_text for column in self.columns)
        self.needs_taxonomy = any(column.from_taxonomy for column in self.columns)

    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        return self.render_tables(tables_of(results))

    def render_tables(self, tables: Iterable[HitTable]) -> Iterator[str]:
        for table in tables:
            yield from self.lines(self.cells(table), 0, len(table.rows))

    def cells(self, table: HitTable) -> list[Cells]:
        if not len(table.rows):
            return []
        if self.context.layout.blast_plus:
            table = table.with_subjects(self.context.naming.in_table)
        rows = Rows(self.context, table)
        return [self.escaped(column, column.cells(rows)) for column in self.columns]

    def escaped(self, column: Column, cells: Cells) -> Cells:
        return cells

    def lines(self, cells: list[Cells], first: int, end: int) -> Iterator[str]:
        delimiter = self.delimiter.encode(errors="replace")
        for rows in pairwise([*range(first, end, ROWS_AT_A_TIME), end]):
            yield native_tables.join_columns(cells, delimiter, *rows).decode()


class Commented(Tabular):
    def render_tables(self, tables: Iterable[HitTable]) -> Iterator[str]:
        fields = f"# Fields: {', '.join(column.heading for column in self.columns)}\n"
        count = 0
        for table in tables:
            count += len(table.queries)
            cells = self.cells(table)
            for query, (first, end) in zip(
                table.queries, pairwise(table.query_starts), strict=True
            ):
                lines = self.lines(cells, first, end)
                yield (
                    f"# {self.context.version}\n"
                    f"# Query: {self.context.naming.query_header(query)}\n"
                    f"# Database: {one_line(self.context.database_names)}\n"
                    f"{fields if first < end else ''}"
                    f"# {end - first} hits found\n"
                    f"{next(lines, '')}"
                )
                yield from lines
        yield f"# BLAST processed {count} queries\n"


class Csv(Tabular):
    delimiter = ","

    def escaped(self, column: Column, cells: Cells) -> Cells:
        keys, spell = cells
        # Programs that read BLAST+'s CSV expect no quotes.
        if self.context.layout.blast_plus or not (spell and column.from_user):
            return cells
        return Cells(keys, lambda row: self._as_text(spell(row)))

    def _as_text(self, text: str) -> str:
        # A spreadsheet would run these as formulas.
        if text.startswith(("=", "+", "-", "@")):
            text = "'" + text
        if self.delimiter in text or '"' in text:
            return '"' + text.replace('"', '""') + '"'
        return text
