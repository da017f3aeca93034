"""`kinseq makedb`: indexes sequence files into a database folder."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from kinseq.errors import OptionError
from kinseq.index.database import Database
from kinseq.index.search_path import split_names
from kinseq.index.segment import MAX_RESIDUES
from kinseq.sequences.reader import Source
from kinseq_service.cli.dialect import LOGFILE, Dialect
from kinseq_service.cli.flags import TRIM_QUALITY, Command, Flag, one_of, whole_number
from kinseq_service.cli.opening import MOLECULES
from kinseq_service.cli.progress import progress


def size(text: str) -> int:
    match = re.fullmatch(r"([1-9][0-9]{0,11})([KMG]?)B?", text.upper())
    if not match:
        raise ValueError("a size such as 100MB")
    return int(match[1]) * int(1000 ** ["", "K", "M", "G"].index(match[2]))


COMMAND = Command(
    "makedb",
    "Makes a database from FASTA or any other sequence files, compressed or not.",
    [
        Flag("in", "FILE", "The sequence files. Default: -, standard input.", many=True),
        Flag("out", "DB", "The database's folder. Default: named after the one file."),
        Flag("dbtype", "TYPE", "prot or nucl. Default: inferred.", one_of(*MOLECULES)),
        Flag("title", "TEXT", "The title that reports show. Default: the files' names."),
        Flag("parse_seqids", None, "Always on: sequences can be fetched by id or accession."),
        Flag("input_type", "fasta", "Not needed: formats are known by content.", one_of("fasta")),
        Flag("taxid", "N", "The taxid of all sequences that -taxid_map lacks.", whole_number(0)),
        Flag("taxid_map", "FILE", "Lines of an identifier and its taxid, or an accession2taxid."),
        Flag("max_file_sz", "SIZE", "The most residues in one segment, such as 100MB.", size),
        TRIM_QUALITY,
        Flag("num_threads", "N", "Default: all cores.", whole_number(1)),
        Flag("no_index", None, "Keeps no dictionary: a tenth of the space, but slower searches."),
        Flag("hash_index", None, "No effect: sequences are not looked up by their hashes."),
        Flag("blastdb_version", "N", "No effect: the format is Kinseq's own.", one_of("4", "5")),
        LOGFILE,
    ],
    unsupported=dict.fromkeys(["mask_data", "mask_id", "mask_desc", "gi_mask", "gi_mask_name"], ""),
)


def run(dialect: Dialect, arguments: list[str]) -> int:
    given = dialect.parse(COMMAND, arguments)
    if given is None:
        return 0
    names, out = input_and_output(given)
    sources: list[Source] = [sys.stdin.buffer if name == "-" else name for name in names]
    database = Database.create(
        out,
        sources,
        molecule=MOLECULES.get(given.get("dbtype", "")),
        title=given.get("title"),
        taxid=given.get("taxid"),
        taxid_map=given.get("taxid_map"),
        threads=given.get("num_threads") or cores(),
        max_residues=min(given.get("max_file_sz", MAX_RESIDUES), MAX_RESIDUES),
        progress=progress,
        index="no_index" not in given,
        trim_quality="trim_quality" in given,
    )
    dialect.warn(*database.warnings)
    print(
        f"Made {database.name}: {database.sequences:,} {database.molecule} "
        f"sequence{'s' * (database.sequences != 1)}, {database.letters:,} letters.",
        file=sys.stderr if "logfile" in given else sys.stdout,
    )
    return 0


def input_and_output(given: dict[str, Any]) -> tuple[list[str], str]:
    """The names of the files, and of the database."""
    names = [name for text in given.get("in", ["-"]) for name in _file_names(text)]
    if "in" not in given and sys.stdin.isatty():
        raise OptionError("-in FILE is missing. Name the sequence files, or pipe them in.")
    if not given.get("out") and (len(names) > 1 or names[0] == "-" or Path(names[0]).is_fifo()):
        raise OptionError("-out DB is missing. Name the database.")
    return names, given.get("out") or names[0]


def _file_names(text: str) -> list[str]:
    """makeblastdb takes several files as one value, with spaces between them and quotes."""
    parts = split_names(text)
    several = parts and not Path(text).exists() and Path(parts[0]).exists()
    return parts if several else [text]


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
