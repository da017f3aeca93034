"""`kinseq blastp`, `blastn`, `blastx`, `tblastn` and `tblastx`."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from kinseq.errors import EmptyInputError, KinseqError, NoLettersError, OptionError
from kinseq.index.database import Database, ordinal_of
from kinseq.report import Report
from kinseq.search.options import PROGRAMS, SearchOptions
from kinseq.search.pipeline import Search
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq_service.cli.dialect import Dialect, EngineError
from kinseq_service.cli.notes import Notes
from kinseq_service.cli.opening import open_databases
from kinseq_service.cli.output import open_output
from kinseq_service.cli.progress import progress
from kinseq_service.cli.report_flags import chosen_format, chosen_layout
from kinseq_service.cli.search_flags import search_command, search_options

_LARGEST_COUNTED_BYTES = 64 << 20
_NO_TAXONOMY = (
    "the names of taxa are N/A, since there is no taxonomy beside the database or on BLASTDB. "
    "Make one with `kinseq taxonomy`, or unpack BLAST+'s taxdb there."
)


def run(dialect: Dialect, arguments: list[str]) -> int:
    command = dialect.command
    given = dialect.parse(search_command(command), arguments)
    if given is None:
        return 0
    program, notes = PROGRAMS[command], Notes(dialect)
    outfmt, query = given.get("outfmt", "0"), given.get("query", "-")
    options = search_options(command, given, chosen_format(given, dialect))
    if dialect.blast_plus:
        options = _with_blast_defaults(options)
    databases = _databases(dialect, given)
    loose = "subject" in given
    search = Search(
        databases,
        options,
        threads=given.get("num_threads", 1),
        subject_loc=given.get("subject_loc"),
        mask_subjects=loose and bool(options.lcase_masking),
        blast_plus=dialect.blast_plus,
    )
    shown = given.get("num_descriptions"), given.get("num_alignments")
    if "max_target_seqs" not in given:
        options = replace(options, max_target_seqs=None)
    ordinal = cache(partial(ordinal_of, databases))
    layout = chosen_layout(given, dialect, lambda hit: ordinal(hit.database, hit.id, hit.record))
    report = Report(options, search.databases, outfmt, *shown, loose_subjects=loose, layout=layout)
    if report.needs_taxonomy and not search.taxonomy:
        dialect.warn(_NO_TAXONOMY)
    queries = _reader(query, program.query_molecule, "Query", dialect, given)
    tables = search.tables(queries, aligned_text=report.shows_aligned_text)
    with ExitStack() as stack, ExitStack() as bar:
        inputs = [query, given.get("subject", query)]
        output = stack.enter_context(open_output(given.get("out"), inputs))
        stack.callback(lambda: dialect.warn(*queries.warnings))
        stack.enter_context(closing(tables))
        total = partial(_count_records, query)
        bar.enter_context(progress("Searching", lambda: notes.queries_done, total, " queries"))
        on_terminal = output.isatty()
        for piece in _as_in(dialect, report.render_tables(notes.following(tables))):
            if on_terminal:
                bar.close()
            output.write(piece.encode(errors="replace"))
            if on_terminal:
                output.flush()
    return 0


def _as_in(dialect: Dialect, pieces: Iterator[str]) -> Iterator[str]:
    """To BLAST+, a file with no query is an empty report, and one with only names an error."""
    try:
        yield from pieces
    except (EmptyInputError, NoLettersError) as error:
        if not dialect.blast_plus:
            raise
        if isinstance(error, NoLettersError):
            raise EngineError(str(error)) from None
        dialect.warn("Query is Empty!")


def _with_blast_defaults(options: SearchOptions) -> SearchOptions:
    """BLAST+ keeps its task for a short query, and never goes on to the optimal alignment."""
    tasks = PROGRAMS[str(options.program)].tasks
    extends = not (options.refinement or options.sensitivity or options.program == "tblastx")
    refinement = "extension" if extends else options.refinement
    return replace(options, task=options.task or tasks[0], refinement=refinement)


def _reader(
    name: str, molecule: Molecule, unnamed: str, dialect: Dialect, given: dict[str, Any]
) -> SequenceReader:
    return SequenceReader(
        sys.stdin.buffer if name == "-" else name,
        name="standard input" if name == "-" else None,
        molecule=molecule,
        unnamed=unnamed,
        trim_quality="trim_quality" in given,
        literal=dialect.blast_plus,
    )


def _count_records(name: str) -> int | None:
    """For the progress bar, where reading the file twice is possible and cheap."""
    if name == "-" or not Path(name).is_file():
        return None
    try:
        return sum(map(len, SequenceReader(name, max_bytes=_LARGEST_COUNTED_BYTES).batches()))
    except KinseqError:
        return None


def _databases(dialect: Dialect, given: dict[str, Any]) -> list[Database]:
    if ("db" in given) == ("subject" in given):
        raise OptionError("Give either -db, a database, or -subject, a sequence file.")
    molecule = PROGRAMS[dialect.command].subject_molecule
    if "db" in given:
        if "subject_loc" in given:
            raise OptionError("-subject_loc is for -subject. Cut a range out with `kinseq getseq`.")
        return open_databases(given["db"], molecule, dialect.blast_plus)
    if given["subject"] == given.get("query", "-") == "-":
        raise OptionError("-query and -subject cannot both be standard input. Give one a file.")
    subjects = _reader(given["subject"], molecule, "Subject", dialect, given)
    name = f"User specified sequence set (Input: {given['subject']})"
    try:
        database = Database.from_records(subjects, molecule, name)
    except (EmptyInputError, NoLettersError) as error:
        raise EngineError(str(error)) from None
    dialect.warn(*subjects.warnings)
    return [database]
