"""The list of formats, and the one way to render any of them."""

import importlib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from kinseq.errors import OptionError
from kinseq.report.context import Context, Writer
from kinseq.report.layout import Layout
from kinseq.search.hit_table import HitTable
from kinseq.search.options import PROGRAMS, SearchOptions
from kinseq.search.results import DatabaseSummary, QueryResult


class Format(NamedTuple):
    name: str
    number: int | None
    """BLAST+'s -outfmt."""
    media_type: str
    extension: str
    label: str
    programs: tuple[str, ...] = tuple(PROGRAMS)


_TSV = "text/tab-separated-values"

# A writer's module is imported only when its format is asked for.
_WRITERS = {
    Format("text", 0, "text/plain", "txt", "Pairwise text"): "pairwise.Pairwise",
    Format("xml", 5, "application/xml", "xml", "BLAST XML"): "blast_xml.BlastXml",
    Format("tsv", 6, _TSV, "tsv", "Table"): "tabular.Tabular",
    Format("tsv-commented", 7, _TSV, "tsv", "Table with comments"): "tabular.Commented",
    Format("csv", 10, "text/csv", "csv", "CSV"): "tabular.Csv",
    Format("archive", 11, "application/jsonl", "jsonl", "Archive"): "archive.Archive",
    Format("blast-json", 15, "application/json", "json", "BLAST JSON"): "output2.Json",
    Format("xml2", 16, "application/xml", "xml", "BLAST XML2"): "output2.Xml2",
    Format("sam", 17, "text/plain", "sam", "SAM", ("blastn",)): "sam.Sam",
    Format("gff3", None, "text/plain", "gff3", "GFF3"): "gff.Gff",
}
FORMATS = {entry.name: entry for entry in _WRITERS}


def find_format(outfmt: str) -> Format:
    """The format that the first word of `outfmt` names, by number or by name."""
    wanted = [*outfmt.lower().split(), ""][0]
    for entry in FORMATS.values():
        if wanted == entry.name or (entry.number is not None and wanted == str(entry.number)):
            return entry
    listing = ", ".join(
        entry.name if entry.number is None else f"{entry.number} ({entry.name})"
        for entry in FORMATS.values()
    )
    raise OptionError(f"The output format {wanted[:40]!r} is not supported. Choose from {listing}.")


class Report:
    """Renders results. A bad `outfmt` is refused here, before anything is searched or written.

    `outfmt` is BLAST+'s, as in "6 qseqid sseqid evalue", or starts with a format's name.
    `loose_subjects` says that a file was searched in place of a database, as with -subject.
    """

    def __init__(
        self,
        options: SearchOptions,
        databases: Sequence[DatabaseSummary],
        outfmt: str = "0",
        num_descriptions: int | None = None,
        num_alignments: int | None = None,
        *,
        loose_subjects: bool = False,
        layout: Layout = Layout(),  # noqa: B008
    ) -> None:
        self.format = find_format(outfmt)
        layout.check()
        shown = num_descriptions, num_alignments
        context = Context(options, databases, *shown, loose_subjects, layout)
        self._naming = context.naming
        if context.program.name not in self.format.programs:
            raise OptionError(
                f"{self.format.label} is only for {', '.join(self.format.programs)}. "
                "Choose another format, such as gff3."
            )
        module, name = _WRITERS[self.format].split(".")
        writer = getattr(importlib.import_module(f"kinseq.report.{module}"), name)
        self._writer: Writer = writer(context, outfmt.split()[1:])
        self.shows_aligned_text = self._writer.shows_aligned_text
        self.needs_taxonomy = self._writer.needs_taxonomy

    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        """The output in pieces, each as soon as its result has come."""
        if self._naming.parses_subjects:
            parsed = self._naming.parsed
            results = (each.with_hits(tuple(map(parsed, each.hits))) for each in results)
        return self._writer.render(results)

    def render_tables(self, tables: Iterable[HitTable]) -> Iterator[str]:
        """The same output from `Search.tables`, in less time and memory."""
        if self._naming.parses_subjects:
            tables = (table.with_subjects(self._naming.parsed) for table in tables)
        return self._writer.render_tables(tables)
