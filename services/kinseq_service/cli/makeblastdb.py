"""`makeblastdb`, as `kinseq link` offers it: makes a database in BLAST+'s own files."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kinseq.errors import OptionError
from kinseq.index.blast.writing import MAX_FILE_BYTES, workspace, write_database
from kinseq.index.building import Build
from kinseq.index.database import Database
from kinseq.index.deflines import Defline
from kinseq.index.segment import MAX_RESIDUES
from kinseq.sequences.alphabet import Molecule
from kinseq_service.cli import makedb
from kinseq_service.cli.dialect import Dialect
from kinseq_service.cli.flags import Command, Flag, one_of
from kinseq_service.cli.opening import MOLECULES, open_of_type

_DEFAULT_FILE_BYTES = 3 * 10**9
_SHARED = ("in", "title", "taxid", "taxid_map", "hash_index", "logfile")

COMMAND = Command(
    "makeblastdb",
    "Makes a database in BLAST+'s own files, of version 4.",
    [
        Flag("dbtype", "TYPE", "prot or nucl.", one_of(*MOLECULES), required=True),
        *(flag for flag in makedb.COMMAND.flags if flag.name in _SHARED),
        Flag("out", "DB", "The database's name. Default: that of the one file."),
        Flag("input_type", "TYPE", "fasta (default) or blastdb.", one_of("fasta", "blastdb")),
        Flag("parse_seqids", None, "Reads NCBI's tags and accessions in the identifiers."),
        Flag("blastdb_version", "N", "4 or 5. Version 4 is written for both.", one_of("4", "5")),
        Flag("max_file_sz", "SIZE", "The size of a volume's files. Default: 3GB.", makedb.size),
    ],
    makedb.COMMAND.unsupported,
)


def run(dialect: Dialect, arguments: list[str]) -> int:
    given = dialect.parse(COMMAND, arguments)
    if given is None:
        return 0
    names, out = makedb.input_and_output(given)
    molecule, name = MOLECULES[given["dbtype"]], Path(out)
    if out.endswith("/") or name.name in ("", ".."):
        raise OptionError(
            f"-out {out} is a folder. Add a name for the database, as in {name / 'db'}."
        )
    title = given.get("title") or " ".join(names)
    most = min(given.get("max_file_sz", _DEFAULT_FILE_BYTES), MAX_FILE_BYTES)
    log, started = sys.stderr if "logfile" in given else sys.stdout, time.perf_counter()
    print(
        f"\n\nBuilding a new DB, current time: {time.strftime('%m/%d/%Y %T')}",
        f"New DB name:   {name.absolute()}",
        f"New DB title:  {title}",
        f"Sequence type: {molecule.capitalize()}",
        f"Keep MBits: T\nMaximum file size: {most}B",
        sep="\n",
        file=log,
    )
    with workspace(name) as folder:
        if given.get("input_type") == "blastdb":
            entries = _entries_of_databases(names, molecule, given)
        else:
            entries = _entries_of_files(names, molecule, given, folder, dialect)
        count = write_database(name, title, molecule, entries, "parse_seqids" in given, most)
    seconds = time.perf_counter() - started
    print(
        f"Adding sequences from FASTA; added {count} sequences in {seconds:g} seconds.\n\n",
        file=log,
    )
    return 0


_Entries = Iterator[tuple[tuple[Defline, ...], str]]


def _entries_of_files(
    names: list[str], molecule: Molecule, given: dict[str, Any], folder: Path, dialect: Dialect
) -> _Entries:
    """By way of Kinseq's own segments, against which a map of any size can be streamed."""
    sources = [sys.stdin.buffer if name == "-" else name for name in names]
    build = Build(sources, molecule, None, literal=True)
    # BLAST+ takes no taxid from a header, so with a map the others get 0.
    taxid = given.get("taxid", 0)
    mapped = "taxid_map" in given
    segments = build.write(folder, MAX_RESIDUES, given.get("taxid_map"), taxid if mapped else None)
    dialect.warn(*build.warnings)
    for _, _, deflines, letters in Database("", "", molecule, segments).entries():
        yield deflines if mapped else _with_taxid(deflines, taxid), letters


def _entries_of_databases(names: list[str], molecule: Molecule, given: dict[str, Any]) -> _Entries:
    if "taxid_map" in given:
        raise OptionError("-taxid_map needs FASTA input. Write that with blastdbcmd -entry all.")
    for _, _, deflines, letters in open_of_type(" ".join(names), molecule, True).entries():
        yield _with_taxid(deflines, given["taxid"]) if "taxid" in given else deflines, letters


def _with_taxid(deflines: tuple[Defline, ...], taxid: int) -> tuple[Defline, ...]:
    return tuple(each._replace(taxids=(taxid,)) for each in deflines)
