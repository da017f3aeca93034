"""`kinseq blastp`, `blastn`, `blastx`, `tblastn` and `tblastx`."""

import sys
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from kinseq.errors import DatabaseError, KinseqError, OptionError
from kinseq.index.database import Database
from kinseq.index.search_path import split_names
from kinseq.report import Report
from kinseq.report.formats import find_format
from kinseq.search.options import PROGRAMS
from kinseq.search.pipeline import Search
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq_service.cli.notes import Notes
from kinseq_service.cli.output import open_output
from kinseq_service.cli.progress import progress
from kinseq_service.cli.search_flags import search_command, search_options

_LARGEST_COUNTED_BYTES = 64 << 20
_NO_TAXONOMY = (
    "the names of taxa are N/A, since there is no taxonomy beside the database or on BLASTDB. "
    "Make one with `kinseq taxonomy`, or unpack BLAST+'s taxdb there."
)


def run(command: str, arguments: list[str]) -> int:
    given = search_command(command).parse(arguments)
    if given is None:
        return 0
    program, notes = PROGRAMS[command], Notes(command)
    outfmt, query = given.get("outfmt", "0"), given.get("query", "-")
    pairwise = find_format(outfmt).name == "text"
    options = search_options(command, given, pairwise)
    if "num_descriptions" in given and not pairwise:
        _warn(command, ["-num_descriptions is for format 0 only. Use -max_target_seqs."])
    databases = _databases(command, given)
    search = Search(databases, options, threads=given.get("num_threads", 1))
    shown = given.get("num_descriptions"), given.get("num_alignments")
    if "max_target_seqs" not in given:
        options = replace(options, max_target_seqs=None)
    report = Report(options, search.databases, outfmt, *shown, loose_subjects="subject" in given)
    if report.needs_taxonomy and not search.taxonomy:
        _warn(command, [_NO_TAXONOMY])
    queries = _reader(query, program.query_molecule, "Query")
    tables = search.tables(queries, aligned_text=report.shows_aligned_text)
    with ExitStack() as stack, ExitStack() as bar:
        inputs = [query, given.get("subject", query)]
        output = stack.enter_context(open_output(given.get("out"), inputs))
        stack.callback(_warn, command, queries.warnings)
        stack.enter_context(closing(tables))
        total = partial(_count_records, query)
        bar.enter_context(progress("Searching", lambda: notes.queries_done, total, " queries"))
        on_terminal = output.isatty()
        for piece in report.render_tables(notes.following(tables)):
            if on_terminal:
                bar.close()
            output.write(piece.encode(errors="replace"))
            if on_terminal:
                output.flush()
    return 0


def _warn(command: str, warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"kinseq {command}: warning: {warning}", file=sys.stderr)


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


def _databases(command: str, given: dict[str, Any]) -> list[Database]:
    if ("db" in given) == ("subject" in given):
        raise OptionError("Give either -db, a database, or -subject, a sequence file.")
    molecule = PROGRAMS[command].subject_molecule
    if "db" in given:
        return _open_databases(given["db"], molecule)
    if given["subject"] == given.get("query", "-") == "-":
        raise OptionError("-query and -subject cannot both be standard input. Give one a file.")
    subjects = _reader(given["subject"], molecule, "Subject")
    name = f"User specified sequence set (Input: {given['subject']})"
    database = Database.from_records(subjects, molecule, name)
    _warn(command, subjects.warnings)
    return [database]


def _open_databases(text: str, molecule: Molecule) -> list[Database]:
    """`text` is one name, or several as `split_names` takes them."""
    try:
        return [Database.open(text, molecule)]
    except DatabaseError:
        if (names := split_names(text)) in ([], [text]):
            raise
    return Database.open_all(names, molecule)
