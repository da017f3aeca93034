"""Picks the subcommand and imports only its module, because start-up time counts.

Each module has `run(command, arguments)`, which returns the exit status. Those that have BLAST+'s
flags get the command within a `Dialect`.
"""

import gc
import importlib
import os
import sys
from contextlib import ExitStack

from kinseq.errors import KinseqError
from kinseq_service.cli import quick_start
from kinseq_service.cli.dialect import BlastPlus, Dialect, logging_to_file

COMMANDS = {
    "makedb": ("makedb", "make a database from sequence files"),
    "index": ("index", "build a database's dictionaries, or drop them"),
    "blastp": ("search", "search proteins with proteins"),
    "blastn": ("search", "search nucleotides with nucleotides"),
    "blastx": ("search", "search proteins with translated nucleotides"),
    "tblastn": ("search", "search translated nucleotides with proteins"),
    "tblastx": ("search", "search translated nucleotides with translated nucleotides"),
    "getseq": ("getseq", "fetch sequences from a database"),
    "blast_formatter": ("formatter", "render a search that was saved with -outfmt 11"),
    "link": ("link", "put commands with BLAST+'s names in a folder"),
    "taxonomy": ("taxonomy", "make a taxonomy from NCBI's taxdump"),
    "align": ("align", "align two sequences"),
    "msa": ("msa", "align many sequences"),
    "serve": ("serve", "run the service"),
    "worker": ("worker", "run workers for a service"),
    "migrate": ("migrate", "bring the service's SQL schema up to date"),
    "db": ("db", "manage the service's databases"),
    "user": ("user", "manage the service's accounts and API keys"),
    "backup": ("backup", "copy the service's data to a backup"),
    "restore": ("backup", "restore a backup"),
    "verify": ("verify", "check stored files against their checksums"),
}
# A command of `kinseq link` runs `kinseq blast+ NAME`, so every later release must keep this.
AS_BLAST_PLUS = "blast+"
BLAST_PLUS_COMMANDS = {
    **{name: module for name, (module, _) in COMMANDS.items() if module in ("search", "formatter")},
    "makeblastdb": "makeblastdb",
    "blastdbcmd": "getseq",
    "blastdb_aliastool": "aliastool",
}
_WITH_DIALECT = {*BLAST_PLUS_COMMANDS.values(), "makedb"}


def usage() -> str:
    rows = "".join(f"  {name:<17}{summary}\n" for name, (_, summary) in COMMANDS.items())
    return f"usage: kinseq COMMAND [options]\n\n{rows}\n`kinseq COMMAND --help` tells more."


def main(argv: list[str] | None = None) -> int:
    command, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "-help", "--help"):
        print(usage())
        return 0
    if command in ("-version", "--version"):
        from kinseq import __version__

        print(f"kinseq {__version__}")
        return 0
    if command == AS_BLAST_PLUS and arguments and arguments[0] in BLAST_PLUS_COMMANDS:
        dialect: Dialect = BlastPlus(arguments.pop(0))
        module = BLAST_PLUS_COMMANDS[dialect.command]
    elif command in COMMANDS:
        dialect, module = Dialect(command), COMMANDS[command][0]
    else:
        print(f"kinseq: there is no command {command!r}.\n\n{usage()}", file=sys.stderr)
        return 2
    # NumPy's linear algebra is never used, and its thread pool slows every start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and results make many objects and no cycles, so frequent collections find nothing.
    gc.set_threshold(100_000)
    # A caller that gives `argv`, a profiler and a debugger all go on after the command.
    only_a_search = module == "search" and argv is None and not (sys.getprofile() or sys.gettrace())
    with ExitStack() as stack:
        try:
            if only_a_search:
                quick_start.import_without_extras()
            run = importlib.import_module(f"kinseq_service.cli.{module}").run
            if module not in _WITH_DIALECT:
                return int(run(command, arguments))
            stack.enter_context(logging_to_file(arguments))
            status = int(run(dialect, arguments))
            if only_a_search:
                quick_start.exit_at_once(status)
            return status
        except BrokenPipeError:
            # The reader has gone, as with `| head`; Python's last flush must not complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except (KinseqError, OSError) as error:
            return dialect.fail(error)
        except KeyboardInterrupt:
            return 130
