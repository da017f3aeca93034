"""`kinseq getseq`: fetches sequences from a database, with blastdbcmd's flags."""

import re
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from kinseq.errors import DatabaseError, OptionError
from kinseq.index.database import Database, Entry, excerpt_text, span
from kinseq.index.deflines import JOINER, Defline, join_deflines
from kinseq.index.identifiers import Names
from kinseq.index.segment_base import BaseSegment
from kinseq.report.wording import shown_id
from kinseq.sequences.records import Record
from kinseq.sequences.tables import read_lines
from kinseq.taxonomy.taxonomy import Taxonomy
from kinseq_service.cli.flags import Command, Flag, one_of, whole_number
from kinseq_service.cli.index import open_of_type
from kinseq_service.cli.makedb import MOLECULES

_FIELDS = (
    "%f FASTA, %a accession, %i identifier, %g gi, %t title, %s sequence, %l length, %T taxid, "
    "%S, %L, %B and %K the taxon's scientific, common, BLAST and kingdom's names"
)
_NAME_FIELDS = {"S": "scientific_name", "L": "common_name", "B": "blast_name", "K": "kingdom"}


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
    if not set(re.findall("%(.?)", text)) <= {*"faigtslT%", *_NAME_FIELDS}:
        raise ValueError(f"text with these fields: {_FIELDS}")
    return text


COMMAND = Command(
    "getseq",
    "Prints sequences of a database, or parts of them.",
    [
        Flag("db", "DB", "A database of Kinseq's or BLAST+'s.", required=True),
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
        Flag("target_only", None, "Of a merged entry, prints only the defline that was asked for."),
        Flag("ctrl_a", None, "Joins the deflines of BLAST+'s merged entries by Ctrl-A, not ' >'."),
    ],
    unsupported=dict.fromkeys(
        [
            *("ipg", "ipg_batch", "taxids", "taxidlist", "tax_info", "mask_sequence_with"),
            *("get_dups", "show_blastdb_search_path", "list"),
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
    database = open_of_type(given["db"], MOLECULES.get(given.get("dbtype", "")))
    requests = list(_requests(given, database))
    names = {request.name for request in requests} - {"all"}
    found, layout = database.find_all(names) if names else {}, _Layout(database, given)
    name, status = given.get("out", "-"), 0
    with nullcontext(sys.stdout.buffer) if name == "-" else Path(name).open("wb") as out:
        if "info" in given:
            out.write(_description(database).encode())
        for request in requests:
            try:
                for entry in _matches(database, request, found, given):
                    out.write(layout.text(entry, request).encode())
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


class _Layout:
    """As blastdbcmd does, this gives each defline a line, except in FASTA."""

    def __init__(self, database: Database, given: dict[str, Any]) -> None:
        self._template, self._flank = given.get("outfmt", "%f"), given.get("flank", 0)
        self._fields = set(re.findall("%(.)", self._template))
        self._width = given.get("line_length", 80)
        self._joiner = " >" if database.in_place and "ctrl_a" not in given else JOINER
        named = self._fields & _NAME_FIELDS.keys()
        self._taxonomy = Taxonomy.find(database.taxonomy_folders()) if named else None

    def text(self, entry: Entry, request: Request) -> str:
        segment, index, deflines, letters = entry
        if "f" not in self._fields:
            return "".join(self._line(defline, letters) for defline in deflines)
        shown = [each._replace(id=shown_id(each)) for each in deflines]
        id_, title = join_deflines(shown, self._joiner)
        if request.range:
            first, last = span(segment.length(index), *request.range, self._flank)
            id_ += f":c{last}-{first}" if request.strand == "minus" else f":{first}-{last}"
        return Record(id_, title, letters).to_fasta(self._width)

    def _line(self, defline: Defline, letters: str) -> str:
        taxid = defline.taxids[0]
        fields = {"a": shown_id(defline), "i": _seqid(defline), "t": defline.title, "s": letters}
        fields |= {"g": str(defline.gi or "N/A"), "l": str(len(letters)), "T": str(taxid), "%": "%"}
        taxon = self._taxonomy.names([taxid]).get(taxid) if self._taxonomy else None
        fields |= {key: getattr(taxon, name, "") or "N/A" for key, name in _NAME_FIELDS.items()}
        return re.sub("%(.)", lambda match: fields[match[1]], self._template) + "\n"


def _seqid(defline: Defline) -> str:
    """blastdbcmd leaves out a gi that stands beside another identifier, and tags a local one."""
    if not defline.seqid:
        return defline.id
    seqid = defline.seqid.removeprefix(f"gi|{defline.gi}|")
    return f"lcl|{seqid}" if seqid == defline.accession else seqid


def _description(database: Database) -> str:
    unit = "residues" if database.molecule == MOLECULES["prot"] else "bases"
    longest = max((segment.longest for segment in database.segments), default=0)
    return (
        f"Database: {database.title}\n"
        f"\t{database.sequences:,} sequences; {database.letters:,} total {unit}\n\n"
        f"Longest sequence: {longest:,} {unit}\n"
    )
