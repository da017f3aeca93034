"""`kinseq blastp`, `blastn`, `blastx`, `tblastn` and `tblastx`."""

import re
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from kinseq.errors import DatabaseError, KinseqError, OptionError
from kinseq.index.database import Database
from kinseq.report import Report
from kinseq.report.formats import find_format
from kinseq.report.wording import one_line
from kinseq.search.hit_table import HitTable
from kinseq.search.options import PROGRAMS
from kinseq.search.pipeline import Search
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq_service.cli.output import open_output
from kinseq_service.cli.progress import progress
from kinseq_service.cli.search_flags import search_command, search_options

_MOST_NOTES = 20
_LARGEST_COUNTED_BYTES = 64 << 20


def run(command: str, arguments: list[str]) -> int:
    given = search_command(command).parse(arguments)
    if given is None:
        return 0
    program, messages = PROGRAMS[command], _Messages(command)
    outfmt, query = given.get("outfmt", "0"), given.get("query", "-")
    pairwise = find_format(outfmt).name == "text"
    options = search_options(command, given, pairwise)
    if "num_descriptions" in given and not pairwise:
        messages.warn(["-num_descriptions is for format 0 only. Use -max_target_seqs."])
    databases = _databases(given, program.subject_molecule, messages)
    search = Search(databases, options, threads=given.get("num_threads", 1))
    shown = given.get("num_descriptions"), given.get("num_alignments")
    if "max_target_seqs" not in given:
        options = replace(options, max_target_seqs=None)
    report = Report(options, search.databases, outfmt, *shown, loose_subjects="subject" in given)
    queries = _reader(query, program.query_molecule, "Query")
    tables = search.tables(queries, aligned_text=report.shows_aligned_text)
    with (
        closing(tables),
        open_output(given.get("out"), [query, given.get("subject", query)]) as output,
        closing(messages.following(tables, queries)) as followed,
        ExitStack() as bar,
    ):
        total = partial(_count_records, query)
        bar.enter_context(progress("Searching", lambda: messages.queries, total, " queries"))
        on_terminal = output.isatty()
        for piece in report.render_tables(followed):
            if on_terminal:
                bar.close()
            output.write(piece.encode(errors="replace"))
            if on_terminal:
                output.flush()
    return 0


class _Messages:
    """Passes warnings and notes on to standard error, and counts the queries done."""

    def __init__(self, command: str) -> None:
        self.queries = 0
        self._command = command
        self._notes: set[str] = set()

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            print(f"kinseq {self._command}: warning: {warning}", file=sys.stderr)

    def following(
        self, tables: Iterator[HitTable], reader: SequenceReader
    ) -> Generator[HitTable, None, None]:
        try:
            for table in tables:
                self.queries += len(table.queries)
                for query in table.queries:
                    for note in query.notes:
                        self._note(query.id, note)
                yield table
        finally:
            self.warn(reader.warnings)

    def _note(self, query: str, note: str) -> None:
        """A batch of primers gets the same note for each; once is enough."""
        if note not in self._notes and len(self._notes) < _MOST_NOTES:
            self._notes.add(note)
            print(f"kinseq {self._command}: note: {one_line(query)}: {note}", file=sys.stderr)


def _reader(name: str, molecule: Molecule, unnamed: str) -> SequenceReader:
    if name == "-":
        stream = sys.stdin.buffer
        return SequenceReader(stream, name="standard input", molecule=molecule, unnamed=unnamed)
    return SequenceReader(name, molecule=molecule, unnamed=unnamed)


def _count_records(name: str) -> int | None:
    """For the progress bar, where reading the file twice is possible and cheap."""
    if name == "-" or not Path(name).is_file():
        return None
    try:
        return sum(map(len, SequenceReader(name, max_bytes=_LARGEST_COUNTED_BYTES).batches()))
    except KinseqError:
        return None


def _databases(given: dict[str, Any], molecule: Molecule, messages: _Messages) -> list[Database]:
    if ("db" in given) == ("subject" in given):
        raise OptionError("Give either -db, a database, or -subject, a sequence file.")
    if "db" in given:
        return _open_databases(given["db"])
    if given["subject"] == given.get("query", "-") == "-":
        raise OptionError("-query and -subject cannot both be standard input. Give one a file.")
    subjects = _reader(given["subject"], molecule, "Subject")
    name = f"User specified sequence set (Input: {given['subject']})"
    database = Database.from_records(subjects, molecule, name)
    messages.warn(subjects.warnings)
    return [database]


def _open_databases(text: str) -> list[Database]:
    """Names are separated by spaces; double quotes keep one that holds spaces together."""
    try:
        return [Database.open(text)]
    except DatabaseError:
        names = [quoted or plain for quoted, plain in re.findall(r'"([^"]+)"|(\S+)', text)]
        if names in ([], [text]):
            raise
    return [Database.open(name) for name in dict.fromkeys(names)]
