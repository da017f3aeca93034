"""The flags that shape a report, which the search commands and `blast_formatter` share."""

from collections.abc import Callable
from typing import Any

from kinseq.errors import OptionError
from kinseq.report.context import DEFAULT_ALIGNMENTS
from kinseq.report.formats import Format, find_format
from kinseq.report.layout import HIT_ORDERS, HSP_ORDERS, Layout, listing
from kinseq.search.results import Hit
from kinseq.search.settings import DEFAULT_MAX_TARGET_SEQS
from kinseq_service.cli.dialect import LOGFILE, Dialect, FormatError
from kinseq_service.cli.flags import Flag, whole_number

REPORT_FLAGS = (
    Flag("out", "FILE", "Where to write the report (default: standard output)."),
    Flag(
        "outfmt",
        "FORMAT",
        "0 pairwise text (default), 5 XML, 6 table, 7 table with comments, 10 CSV, 11 archive for "
        "blast_formatter, 15 JSON, 16 XML2, 17 SAM (blastn only) or gff3. BLAST+'s column names "
        "may follow 6, 7 and 10, as in -outfmt '6 qseqid sseqid evalue'.",
    ),
    Flag("num_descriptions", "N", "One-line summaries in format 0 (default 500).", whole_number(0)),
    Flag("num_alignments", "N", "Hits to show alignments for (default 250).", whole_number(0)),
    Flag("line_length", "N", "Columns on a line in format 0 (default 60).", whole_number(1)),
    Flag("sorthits", "N", f"Format 0's order of hits: {listing(HIT_ORDERS)}.", whole_number(0)),
    Flag("sorthsps", "N", f"Its order of alignments: {listing(HSP_ORDERS)}.", whole_number(0)),
    Flag("show_gis", None, "Format 0 shows the gi of a subject that has one."),
    Flag("parse_deflines", None, "Reads NCBI's tags in the identifiers of -query and -subject."),
    LOGFILE,
)
_ONLY_FOR_TEXT = ("line_length", "sorthits", "sorthsps")


def chosen_format(given: dict[str, Any], dialect: Dialect) -> Format:
    try:
        chosen = find_format(given.get("outfmt", "0"))
    except OptionError as error:
        raise FormatError(str(error)) from None
    if chosen.name not in ("text", "archive"):
        if "num_descriptions" in given:
            dialect.warn("-num_descriptions is for format 0 only. Use -max_target_seqs.")
        dialect.warn(
            *(f"-{name} is for format 0 only." for name in _ONLY_FOR_TEXT if name in given)
        )
    return chosen


def chosen_layout(
    given: dict[str, Any], dialect: Dialect, ordinal: Callable[[Hit], int | None]
) -> Layout:
    chosen = {name: given[name] for name in Layout._fields if name in given}
    return Layout(**chosen, blast_plus=dialect.blast_plus, ordinal=ordinal)


def most_hits(given: dict[str, Any], chosen: Format) -> int | None:
    """As many as -num_descriptions and -num_alignments need; None if neither is given."""
    if "num_descriptions" not in given and "num_alignments" not in given:
        return None
    if "max_target_seqs" in given:
        raise OptionError(
            "-max_target_seqs excludes -num_descriptions and -num_alignments. Drop one side."
        )
    if chosen.name not in ("text", "archive"):
        return max(1, int(given.get("num_alignments", DEFAULT_MAX_TARGET_SEQS)))
    descriptions = given.get("num_descriptions", DEFAULT_MAX_TARGET_SEQS)
    return int(max(1, descriptions, given.get("num_alignments", DEFAULT_ALIGNMENTS)))
