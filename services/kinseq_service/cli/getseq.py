"""`kinseq getseq`: fetches sequences from a database, with blastdbcmd's flags."""

import re
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from kinseq.errors import DatabaseError, OptionError
from kinseq.index.database import Database, excerpt, span
from kinseq.index.segment import Segment
from kinseq.sequences.tables import read_lines
from kinseq_service.cli.flags import Command, Flag, one_of, whole_number
from kinseq_service.cli.makedb import MOLECULES

_FIELDS = "%f FASTA, %a or %i identifier, %t title, %s sequence, %l length, %T taxid"


class Request(NamedTuple):
    name: str
    range: tuple[int, int | None] | None
    strand: str


def _range(text: str) -> tuple[int, int | None]:
    match = re.fullmatch(r"([0-9]{1,18})-([0-9]{0,18})", text)
    if not match:
        raise ValueError("START-END or START-, counted from 1")
    return int(match[1]), int(match[2]) if match[2] else None


def _template(text: str) -> str:
    if not set(re.findall("%(.?)", text)) <= set("faitslT%"):
        raise ValueError(f"text with these fields: {_FIELDS}")
    return text


COMMAND = Command(
    "getseq",
    "Prints sequences of a database, or parts of them.",
    [
        Flag("db", "DB", "The database, made by `kinseq makedb`.", required=True),
        Flag("dbtype", "TYPE", "prot, nucl or guess.", one_of("guess", *MOLECULES)),
        Flag("entry", "IDS", "Identifiers or accessions, with commas between them; or all."),
        Flag("entry_batch", "FILE", "A line for each: ID [START-END] [plus|minus]. - reads input."),
        Flag("range", "START-END", "Counted from 1 on the plus strand, ends included.", _range),
        Flag("strand", "STRAND", "plus or minus. Default: plus.", one_of("plus", "minus")),
        Flag("flank", "N", "Adds up to N residues on each side of the range.", whole_number(0)),
        Flag("outfmt", "TEXT", f"Default: %f. Fields: {_FIELDS}.", _template),
        Flag("line_length", "N", "Letters on a line of FASTA. Default: 80.", whole_number(1)),
        Flag("info", None, "Describes the database instead."),
        Flag("out", "FILE", "Default: standard output."),
    ],
    unsupported=dict.fromkeys(
        [
            *("ipg", "ipg_batch", "taxids", "taxidlist", "tax_info", "mask_sequence_with"),
            *("target_only", "get_dups", "ctrl_a", "show_blastdb_search_path", "list"),
            *("remove_redundant_dbs", "recursive", "list_outfmt", "exact_length", "long_seqids"),
            "logfile",
        ],
        "",
    ),
)


def run(command: str, arguments: list[str]) -> int:
    given = COMMAND.parse(arguments)
    if given is None:
        return 0
    if len(given.keys() & {"entry", "entry_batch", "info"}) != 1:
        raise OptionError("Give one of -entry, -entry_batch and -info.")
    database = Database.open(given["db"])
    if MOLECULES.get(given.get("dbtype", ""), database.molecule) != database.molecule:
        raise OptionError(f"{database.name} holds {database.molecule} sequences. Change -dbtype.")
    requests = list(_requests(given, database))
    name, status = given.get("out", "-"), 0
    with nullcontext(sys.stdout.buffer) if name == "-" else Path(name).open("wb") as out:
        if "info" in given:
            out.write(_description(database).encode())
        for request in requests:
            try:
                for segment, index in _matches(database, request.name):
                    out.write(_formatted(segment, index, request, given).encode())
            except (DatabaseError, OptionError) as error:
                # As blastdbcmd does, go on to the other entries and fail at the end.
                print(f"kinseq {command}: {request.name}: {error}", file=sys.stderr)
                status = 1
        out.flush()
    return status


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
    request = common._replace(name=name.removeprefix(">"))
    for word in () if name.startswith(">") else words:
        try:
            if word in ("plus", "minus"):
                request = request._replace(strand=word)
            else:
                request = request._replace(range=_range(word))
        except ValueError:
            raise OptionError(f"{place}: {word!r} is not START-END, plus or minus.") from None
    return request


def _matches(database: Database, name: str) -> Iterator[tuple[Segment, int]]:
    if name == "all":
        return ((s, index) for s in database.segments for index in range(len(s)))
    if found := database.find(name):
        return iter(found)
    raise DatabaseError(f"{database.name} has no such sequence. Check the identifier.")


def _formatted(segment: Segment, index: int, request: Request, given: dict[str, Any]) -> str:
    (start, end), flank = request.range or (None, None), given.get("flank", 0)
    record = excerpt(segment, index, start, end, request.strand, flank)
    template = given.get("outfmt", "%f")
    if "%f" in template.replace("%%", ""):
        if request.range:
            first, last = span(len(segment.codes(index)), start, end, flank)
            label = f"c{last}-{first}" if request.strand == "minus" else f"{first}-{last}"
            record = record._replace(id=f"{record.id}:{label}")
        return record.to_fasta(given.get("line_length", 80))
    fields = {"a": record.id, "i": record.id, "t": record.title, "s": record.sequence, "%": "%"}
    fields |= {"l": str(len(record.sequence)), "T": str(record.taxid)}
    return re.sub("%(.)", lambda match: fields[match[1]], template) + "\n"


def _description(database: Database) -> str:
    unit = "residues" if database.molecule == MOLECULES["prot"] else "bases"
    longest = max(int(segment.lengths.max()) for segment in database.segments)
    return (
        f"Database: {database.title}\n"
        f"\t{database.sequences:,} sequences; {database.letters:,} total {unit}\n\n"
        f"Longest sequence: {longest:,} {unit}\n"
    )
