"""`kinseq getseq` and `blastdbcmd`: fetch sequences from a database."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from kinseq.errors import DamagedError, DatabaseError, OptionError
from kinseq.index.database import Database, Entry, excerpt_text
from kinseq.index.identifiers import Names
from kinseq.index.search_path import search_path
from kinseq.index.segment_base import BaseSegment
from kinseq.search.options import OPTIONS, SearchOptions
from kinseq.search.settings import resolve
from kinseq.search.subjects import Subjects
from kinseq.sequences.tables import identifier_on, read_lines
from kinseq_service.cli import db_listing
from kinseq_service.cli.dialect import LOGFILE, Dialect
from kinseq_service.cli.entry_text import FIELDS, EntryText, Request
from kinseq_service.cli.flags import Command, Flag, one_of, whole_number
from kinseq_service.cli.list_files import read_list
from kinseq_service.cli.opening import MOLECULES, open_of_type
from kinseq_service.cli.output import open_output

_MODES = ("entry", "entry_batch", "taxids", "taxidlist", "info", "list", "show_blastdb_search_path")


def _range(text: str) -> tuple[int, int | None]:
    match = re.fullmatch(r"([0-9]{1,18})-([0-9]{0,18})", text)
    if not match:
        raise ValueError("START-END or START-, counted from 1")
    return int(match[1]), int(match[2]) if match[2] else None


def _template(fields: str) -> Callable[[str], str]:
    def convert(text: str) -> str:
        if not set(re.findall("%(.?)", text)) <= {"%", *re.findall("%(.)", fields)}:
            raise ValueError(f"text with these fields: {fields}")
        return text

    return convert


COMMAND = Command(
    "getseq",
    "Prints sequences of a database, or parts of them.",
    [
        Flag("db", "DB", "A database of Kinseq's or BLAST+'s."),
        Flag("dbtype", "TYPE", "prot, nucl or guess.", one_of("guess", *MOLECULES)),
        Flag("entry", "IDS", "Identifiers or accessions, with commas between them; or all."),
        Flag("entry_batch", "FILE", "A line for each: ID [START-END] [plus|minus]. - reads input."),
        Flag("taxids", "N,N,...", "The sequences of these taxa and those below."),
        Flag("taxidlist", "FILE", "The same, one on each line."),
        Flag("range", "START-END", "Counted from 1 on the plus strand, ends included.", _range),
        Flag("strand", "STRAND", "plus or minus. Default: plus.", one_of("plus", "minus")),
        Flag("flank", "N", "Adds up to N residues on each side of the range.", whole_number(0)),
        Flag("outfmt", "TEXT", f"Default: %f. Fields: {FIELDS}.", _template(FIELDS)),
        Flag("line_length", "N", "Letters on a line of FASTA. Default: 80.", whole_number(1)),
        Flag("info", None, "Describes the database instead."),
        Flag("out", "FILE", "Default: standard output."),
        Flag("target_only", None, "Of a merged entry, prints only the defline that was asked for."),
        Flag("ctrl_a", None, "Joins the deflines of BLAST+'s merged entries by Ctrl-A, not ' >'."),
        Flag("long_seqids", None, "FASTA has the identifiers that BLAST+ parsed, with their tags."),
        Flag("get_dups", None, "Always on: every sequence with the identifier is printed."),
        Flag("exact_length", None, "Always on: -info gives the exact size."),
        Flag("list", "DIR", "Lists BLAST+'s databases in a folder instead."),
        Flag("recursive", None, "Lists those in the folders within it too."),
        Flag("remove_redundant_dbs", None, "Leaves out those that a listed alias has."),
        Flag(
            "list_outfmt",
            "TEXT",
            f"Default: %f %p. Fields: {db_listing.LIST_FIELDS}.",
            _template(db_listing.LIST_FIELDS),
        ),
        Flag("show_blastdb_search_path", None, "Prints where databases are looked for instead."),
        LOGFILE,
    ],
    unsupported=dict.fromkeys(["ipg", "ipg_batch", "tax_info", "mask_sequence_with"], ""),
)


def run(dialect: Dialect, arguments: list[str]) -> int:
    given = dialect.parse(COMMAND, arguments)
    if given is None:
        return 0
    if len(given.keys() & _MODES) != 1:
        raise OptionError(f"Give one of -{', -'.join(_MODES)}.")
    failures: list[int] = []
    with open_output(given.get("out"), [given.get("entry_batch", "-")]) as out:
        for text in _texts(given, dialect, failures):
            out.write(os.fsencode(text))
    return max(failures, default=0)


def _texts(given: dict[str, Any], dialect: Dialect, failures: list[int]) -> Iterator[str]:
    molecule = MOLECULES.get(given.get("dbtype", ""))
    if "show_blastdb_search_path" in given:
        yield os.pathsep.join(str(path.absolute()) for path in search_path()) + "\n"
    elif "list" in given:
        template = given.get("list_outfmt", "%f %p")
        switches = "recursive" in given, "remove_redundant_dbs" in given
        yield from db_listing.listing(given["list"], template, molecule, *switches, dialect)
    elif "db" not in given:
        raise OptionError("-db DB is missing. Name a database of Kinseq's or BLAST+'s.")
    else:
        database = open_of_type(given["db"], molecule, dialect.blast_plus)
        if "info" in given:
            yield db_listing.description(database, dialect)
        else:
            yield from _sequences(database, given, dialect, failures)


def _sequences(
    database: Database, given: dict[str, Any], dialect: Dialect, failures: list[int]
) -> Iterator[str]:
    if given.keys() & {"taxids", "taxidlist"}:
        taxids = given["taxids"] if "taxids" in given else read_list(given["taxidlist"])
        settings = resolve(SearchOptions(program="blastp", taxids=OPTIONS["taxids"].check(taxids)))
        database.selections = Subjects([database], settings, "find").selections
        if not any(each.size()[0] for each in database.selections):
            raise DatabaseError(f"{database.name} has no sequence of these taxa. Check the taxids.")
        given = {**given, "entry": "all"}
    requests = list(_requests(given, database))
    names = {request.name for request in requests} - {"all"}
    layout = EntryText(database, given, dialect.blast_plus)
    found = layout.by_ordinal(names) | (database.find_all(names) if names else {})
    for request in requests:
        try:
            for entry in _matches(database, request, found, given):
                yield layout.text(entry, request)
        except (DatabaseError, OptionError) as error:
            # As blastdbcmd does, go on to the other entries and fail at the end.
            missing = (
                dialect.blast_plus
                and isinstance(error, DatabaseError)
                and not isinstance(error, DamagedError)
            )
            reason = f"Entry not found: {request.name}" if missing else f"{request.name}: {error}"
            failures.append(dialect.fail(reason))


def _requests(given: dict[str, Any], database: Database) -> Iterator[Request]:
    common = Request("", given.get("range"), given.get("strand", "plus"))
    if (entry := given.get("entry")) is not None:
        names = [entry] if "," not in entry or database.find(entry) else entry.split(",")
        yield from (common._replace(name=name.strip()) for name in names)
    if (file := given.get("entry_batch")) is not None:
        with nullcontext(sys.stdin.buffer) if file == "-" else Path(file).open("rb") as stream:
            for number, line in read_lines(stream, file):
                yield _request_on(line, common, f"{file}, line {number}")


def _request_on(line: str, common: Request, place: str) -> Request:
    name, *words = line.split()
    request = common._replace(name=identifier_on(name))
    for word in () if name.startswith(">") else words:
        try:
            if word in ("plus", "minus"):
                request = request._replace(strand=word)
            else:
                request = request._replace(range=_range(word))
        except ValueError:
            raise OptionError(f"{place}: {word!r} is not START-END, plus or minus.") from None
    return request


def _matches(
    database: Database,
    request: Request,
    found: dict[str, list[tuple[BaseSegment, int]]],
    given: dict[str, Any],
) -> Iterator[Entry]:
    """Each with the letters that were asked for."""
    name, (start, end) = request.name, request.range or (None, None)

    def part(segment: BaseSegment, index: int) -> str:
        return excerpt_text(segment, index, start, end, request.strand, given.get("flank", 0))

    if name == "all":
        whole = (request.range, request.strand) == (None, "plus")
        for entry in database.entries():
            yield entry if whole else entry._replace(letters=part(*entry[:2]))
    elif name not in found:
        raise DatabaseError(f"{database.name} has no such sequence. Check the identifier.")
    for place in found.get(name, ()):
        deflines = database.deflines(*place)
        if "target_only" in given:
            deflines = tuple(filter(Names([name]).of, deflines))
        yield Entry(*place, deflines, part(*place))
