"""The tables: formats 6, 7 and 10."""

from collections.abc import Iterable, Iterator, Sequence

from kinseq.errors import OptionError
from kinseq.report.columns import Column, Rows, choose_columns
from kinseq.report.context import Writer
from kinseq.report.wording import header, one_line
from kinseq.search.results import QueryResult


class Tabular(Writer):
    delimiter = "\t"

    def configure(self, words: Sequence[str]) -> None:
        if words and words[0].startswith("delim="):
            self.delimiter, words = words[0].removeprefix("delim="), words[1:]
            if not self.delimiter:
                raise OptionError("delim= has no delimiter. Write it as in delim=; or drop it.")
        self.columns = choose_columns(words)
        between = self.delimiter.replace("%", "%%")
        self._row = between.join(column.template for column in self.columns) + "\n"

    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        return (self.table(result) for result in results if result.hits)

    def table(self, result: QueryResult) -> str:
        rows = Rows(self.context, result, [hsp for hit in result.hits for hsp in hit.hsps])
        cells = [self.cells(column, rows) for column in self.columns]
        return "".join(map(self._row.__mod__, zip(*cells, strict=True)))

    def cells(self, column: Column, rows: Rows) -> Iterable[object]:
        return column.values(rows)


class Commented(Tabular):
    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        fields = f"# Fields: {', '.join(column.heading for column in self.columns)}\n"
        count = 0
        for result in results:
            count += 1
            yield (
                f"# {self.context.version}\n"
                f"# Query: {header(result)}\n"
                f"# Database: {one_line(self.context.database_names)}\n"
                f"{fields if result.hits else ''}"
                f"# {sum(len(hit.hsps) for hit in result.hits)} hits found\n"
                f"{self.table(result)}"
            )
        yield f"# BLAST processed {count} queries\n"


class Csv(Tabular):
    delimiter = ","

    def cells(self, column: Column, rows: Rows) -> Iterable[object]:
        values = column.values(rows)
        return (self._as_text(str(value)) for value in values) if column.from_user else values

    def _as_text(self, text: str) -> str:
        # A spreadsheet would run these as formulas.
        if text.startswith(("=", "+", "-", "@")):
            text = "'" + text
        if self.delimiter in text or '"' in text:
            return '"' + text.replace('"', '""') + '"'
        return text
