"""`blast_formatter`: renders a search that was saved in format 11."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from kinseq.errors import InputError
from kinseq.report import Report
from kinseq.report.archive import ArchiveReader
from kinseq_service.cli.dialect import Dialect
from kinseq_service.cli.flags import Command, Flag, whole_number
from kinseq_service.cli.output import open_output
from kinseq_service.cli.report_flags import REPORT_FLAGS, chosen_format, chosen_layout, most_hits

COMMAND = Command(
    "blast_formatter",
    "Renders a search that was saved with -outfmt 11. It needs no database.",
    [
        Flag("archive", "FILE", "The saved search; - is standard input.", required=True),
        *REPORT_FLAGS,
        Flag("max_target_seqs", "N", "The most subjects for a query.", whole_number(1)),
    ],
    unsupported={"rid": "Use -archive.", "html": ""},
)


def run(dialect: Dialect, arguments: list[str]) -> int:
    given = dialect.parse(COMMAND, arguments)
    if given is None:
        return 0
    name = given["archive"]
    most = most_hits(given, chosen_format(given, dialect)) or given.get("max_target_seqs")
    with ExitStack() as stack:
        try:
            stream = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))
        except OSError as error:
            raise InputError(f"{name} cannot be read ({error.strerror}). Check the path.") from None
        archive = ArchiveReader(stream, "standard input" if name == "-" else name)
        options = archive.options
        report = Report(
            replace(options, max_target_seqs=given.get("max_target_seqs", options.max_target_seqs)),
            archive.databases,
            *(given.get("outfmt", "0"), given.get("num_descriptions"), given.get("num_alignments")),
            loose_subjects=archive.loose_subjects,
            layout=chosen_layout(
                {"parse_deflines": archive.parse_deflines, **given}, dialect, archive.ordinal
            ),
        )
        output = stack.enter_context(open_output(given.get("out"), [name]))
        for piece in report.render(each.with_hits(each.hits[:most]) for each in archive):
            output.write(piece.encode(errors="replace"))
    return 0
