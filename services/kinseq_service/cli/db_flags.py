"""The subcommands and flags of `kinseq db`."""

import argparse
from pathlib import Path

from kinseq.search.programs import PROGRAMS
from kinseq.sequences.alphabet import Molecule
from kinseq_service.cli.service_flags import add_data_dir, service_parser
from kinseq_service.store.changes import Mode
from kinseq_service.store.models.databases import Dictionaries

_SUMMARIES = {
    "list": "list the databases",
    "show": "describe a database and its versions",
    "create": "make a database, empty or from sequence files",
    "add": "add sequence files, as a new version",
    "import": "copy a folder made by `kinseq makedb`, or register BLAST+'s files in place",
    "dictionaries": "choose whether a database has dictionaries, and build or drop them",
    "retire": "take sequences out, as a new version",
    "fetch": "print sequences or ranges as FASTA; all if none is named",
    "search": "search one or more databases, in this process",
    "compact": "join small segments and drop retired sequences now",
    "delete": "remove a database and all its versions",
    "taxonomy": "load NCBI's taxdump for all the databases, or describe the one that is loaded",
}


def db_parser() -> argparse.ArgumentParser:
    parser = service_parser("db", "Manage a service's databases, whether or not it is running.")
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    sub = {name: actions.add_parser(name, help=s, description=s) for name, s in _SUMMARIES.items()}
    for name, action in sub.items():
        add_data_dir(action)
        if name not in ("list", "search", "taxonomy"):
            action.add_argument("name", metavar="NAME[@VERSION]" if name == "fetch" else "NAME")
    for name in ("create", "add", "search"):
        sub[name].add_argument(
            "--trim-quality", action="store_true", help="cut the poor ends off Sanger traces"
        )
    _add_change_flags(sub)
    _add_fetch_flags(sub["fetch"])
    _add_search_flags(sub["search"])
    sub["taxonomy"].add_argument(
        "dump", nargs="?", type=Path, metavar="DUMP", help="a folder, or a tar or zip archive"
    )
    return parser


def _add_change_flags(sub: dict[str, argparse.ArgumentParser]) -> None:
    sub["create"].add_argument("files", nargs="*", type=Path, metavar="FILE")
    sub["create"].add_argument("--title", default="")
    choices = list(map(str, Dictionaries))
    meaning = "auto keeps dictionaries if they fit in KINSEQ_DICTIONARY_MEMORY"
    sub["dictionaries"].add_argument("dictionaries", choices=choices, help=meaning)
    for name, default in ("create", "auto"), ("import", "auto, or never for BLAST+'s files"):
        sub[name].add_argument("--molecule", choices=list(map(str, Molecule)))
        sub[name].add_argument(
            "--dictionaries", choices=choices, help=f"{meaning} (default: {default})"
        )
    sub["add"].add_argument("files", nargs="+", type=Path, metavar="FILE", help="- reads input")
    sub["import"].add_argument("folder", metavar="SOURCE", help="as -db would name it")
    for name in ("add", "import"):
        sub[name].add_argument(
            "--mode",
            choices=list(map(str, Mode)),
            default=Mode.APPEND,
            help="replace retires sequences with the identifier of a new one; replace-all, all",
        )
    sub["retire"].add_argument("ids", nargs="*", metavar="ID")
    sub["retire"].add_argument("--list", type=Path, metavar="FILE", help="an identifier a line")
    sub["delete"].add_argument("--yes", action="store_true", help="confirms; there is no undo")


def _add_fetch_flags(fetch: argparse.ArgumentParser) -> None:
    fetch.add_argument("ids", nargs="*", metavar="ID")
    fetch.add_argument("--start", type=int, metavar="N", help="from 1, on the plus strand")
    fetch.add_argument("--end", type=int, metavar="N")
    fetch.add_argument("--strand", choices=("plus", "minus"), default="plus")
    fetch.add_argument("--flank", type=int, default=0, metavar="N", help="letters added each side")


def _add_search_flags(search: argparse.ArgumentParser) -> None:
    search.add_argument("names", nargs="+", metavar="NAME[@VERSION]")
    search.add_argument("--query", required=True, metavar="FILE", help="- reads input")
    search.add_argument("--program", choices=list(PROGRAMS), help="default: by the molecules")
    search.add_argument("--format", default="tsv", help="a name, or BLAST's -outfmt (default: tsv)")
    search.add_argument(
        "--option", action="append", default=[], metavar="NAME=VALUE", help="as in evalue=1e-5"
    )
