"""The search workloads, and each tool's command for them."""

import argparse
import compileall
import json
import os
import subprocess
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import kinseq
import kinseq_service
from benchmarks import inputs, rating
from benchmarks.measure import KINSEQ, THREADS, Command, Run, Scorecard, run, typical_run
from kinseq import Record

# A tool's name for Kinseq on the files that makeblastdb made, with no dictionary.
IN_PLACE = "in-place"


class Workload(NamedTuple):
    program: str
    queries: str
    database: str
    flags: Command = ("-evalue", 1e-3)
    as_subject: bool = False
    """Whether the database's FASTA file is searched with -subject, and so on one thread."""

    @property
    def options(self) -> dict[str, str]:
        names, values = map(str, self.flags[::2]), map(str, self.flags[1::2])
        return {name.removeprefix("-"): value for name, value in zip(names, values, strict=True)}

    @property
    def most_hits(self) -> int:
        return int(self.options.get("max_target_seqs", 500))

    @property
    def dbtype(self) -> str:
        return "prot" if self.program in ("blastp", "blastx") else "nucl"


WORKLOADS = {
    "blastp": Workload("blastp", "proteins100", "swissprot"),
    "scope": Workload("blastp", "scope300", "scope_decoys", ("-evalue", 10)),
    "megablast": Workload("blastn", "dna1000", "genomes"),
    "blastn": Workload("blastn", "dna1000", "genomes", ("-evalue", 1e-3, "-task", "blastn")),
    "rrna": Workload("blastn", "rrna50", "rrna"),
    "blastx": Workload("blastx", "dna20", "swissprot"),
    "tblastn": Workload("tblastn", "proteins100", "genomes"),
}


class Outcome(NamedTuple):
    run: Run
    hits: Path

    @property
    def seconds(self) -> float:
        return self.run.seconds


def folders_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--yardstick", type=Path, help="a folder whose `score` command rates the hits instead"
    )
    parser.add_argument("--data", type=Path, required=True, help="holds the workloads' FASTA files")
    parser.add_argument("--work", type=Path, required=True, help="keeps DATA's indexes and hits")
    parser.add_argument("--sample", type=int, default=0, help="above 0 for other everyday queries")
    parser.add_argument(
        "--reuse",
        action="store_true",
        help="take the peers' hits and times from an earlier run: for tuning, never for a report",
    )
    return parser


def parse_with_parts(parser: argparse.ArgumentParser, names: Collection[str]) -> argparse.Namespace:
    """`parts` are those that were asked for, or else all."""
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(names)}")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.parts) - set(names):
        parser.error(f"there is no part {unknown.pop()}; choose among {', '.join(names)}")
    arguments.parts = arguments.parts or list(names)
    return arguments


def run_parts(
    description: str | None, parts: Mapping[str, Callable[["Bench", Scorecard], None]]
) -> int:
    arguments = parse_with_parts(folders_parser(description), parts)
    bench, card = Bench.of(arguments), Scorecard()
    for name in arguments.parts:
        print(name)
        parts[name](bench, card)
    return card.exit_status


@dataclass
class Bench:
    yardstick: Path | None
    data: Path
    work: Path
    sample: int = 0
    reuse: bool = False
    _timed: dict[Path, Outcome] = field(default_factory=dict)

    @classmethod
    def of(cls, arguments: argparse.Namespace) -> "Bench":
        os.environ["BLAST_USAGE_REPORT"] = "false"
        # Where Python may not write bytecode, an edited module would be compiled in every run.
        for package in (kinseq, kinseq_service):
            compileall.compile_dir(Path(str(package.__file__)).parent, quiet=1)
        arguments.work.mkdir(parents=True, exist_ok=True)
        folders = arguments.yardstick, arguments.data, arguments.work
        return cls(*folders, arguments.sample, arguments.reuse)

    def write(self, name: str, records: Iterable[Record]) -> str:
        """Makes a file that `fasta` will find under this name."""
        inputs.write(self.work / f"{name}.fa", records)
        return name

    def fasta(self, name: str) -> Path:
        """One of the workloads' files, or one that a benchmark has cut from them."""
        made = self.work / f"{name}.fa"
        return made if made.exists() else self.data / f"{name}.fa"

    def index(self, tool: str, workload: Workload, again: bool = False) -> tuple[Path, list[Run]]:
        """The tool's index of the workload's database, and the runs that built it, if any did."""
        tool = "blast" if tool == IN_PLACE else tool
        folder, source = self.work / tool / workload.database, self.fasta(workload.database)
        index, done = folder / "db", folder / "complete"
        if done.exists() and not again:
            return index, []
        beside = self.data / f"blast_{workload.database}.fa"
        if tool == "blast" and Path(f"{beside}.{workload.dbtype[0]}sq").exists():
            return beside, []
        folder.mkdir(parents=True, exist_ok=True)
        flags = "-in", source, "-dbtype", workload.dbtype, "-out", index
        commands: dict[str, list[Command]] = {
            "kinseq": [[KINSEQ, "makedb", *flags, "-num_threads", THREADS]],
            "blast": [["makeblastdb", *flags]],
            "diamond": [["diamond", "makedb", "--in", source, "-d", index, "-p", THREADS]],
            "mmseqs": [
                ["rm", "-rf", folder],
                ["mkdir", folder],
                ["mmseqs", "createdb", source, index],
                ["mmseqs", "createindex", index, folder / "scratch", "--threads", THREADS],
            ],
        }
        runs = [run(command) for command in commands[tool]]
        done.touch()
        return index, runs

    def command(self, tool: str, workload: Workload, hits: Path, *more: str | int) -> Command:
        program = [KINSEQ, workload.program] if tool in ("kinseq", IN_PLACE) else [workload.program]
        queries = self.fasta(workload.queries)
        blast = *program, "-query", queries, "-out", hits, "-outfmt", 6, *workload.flags, *more
        if workload.as_subject:
            return [*blast, "-subject", self.fasta(workload.database)]
        index = self.index(tool, workload)[0]
        if tool == "mmseqs":
            flags = "-e", 1e-3, "--max-seqs", 1000, "--db-load-mode", 2, "--threads", THREADS
            return [
                "mmseqs",
                "easy-search",
                queries,
                index,
                hits,
                self.work / "scratch",
                *flags,
                *more,
            ]
        if tool == "diamond":
            flags = "-e", 1e-3, "-k", workload.most_hits, "-p", THREADS
            return ["diamond", *program, "-q", queries, "-d", index, "-o", hits, *flags, *more]
        return [*blast, "-db", index, "-num_threads", THREADS]

    def search(
        self, tool: str, workload: Workload, *more: str | int, patience: float = 15
    ) -> Outcome:
        """Timed once in a run, with the index built and in the page cache."""
        hits = self._hits_file(tool, workload, *more)
        cost = hits.with_suffix(".json")
        if hits in self._timed:
            return self._timed[hits]
        if self.reuse and tool not in ("kinseq", IN_PLACE) and cost.exists():
            return Outcome(Run(*json.loads(cost.read_text())), hits)
        unfinished = hits.with_suffix(".part")
        command = self.command(tool, workload, unfinished, *more)
        if not workload.as_subject:
            if tool == "kinseq" and workload.program in ("tblastn", "tblastx"):
                run(command)  # translated dictionaries are built on first use
            warm(self.index(tool, workload)[0])
        outcome = Outcome(typical_run(command, patience=patience), unfinished.replace(hits))
        cost.write_text(json.dumps(outcome.run))
        return self._timed.setdefault(hits, outcome)

    def hits(self, tool: str, workload: Workload) -> Path:
        """Where only the answers are needed. A peer's from an earlier run serve."""
        hits = self._hits_file(tool, workload)
        if tool in ("kinseq", IN_PLACE) or not hits.exists():
            run(self.command(tool, workload, hits.with_suffix(".part")))
            hits.with_suffix(".part").replace(hits)
        return hits

    def recall(self, reference: Path, hits: Path) -> dict[str, float]:
        return self._rate(rating.recall, reference, hits)

    def roc1(self, workload: Workload, outcome: Outcome) -> dict[str, float]:
        files = self.fasta(workload.database), self.fasta(workload.queries), outcome.hits
        return self._rate(rating.roc1, *files)

    def _hits_file(self, tool: str, workload: Workload, *more: str | int) -> Path:
        words = workload.program, tool, workload.queries, workload.database, *workload.flags, *more
        return self.work / f"{'-'.join(map(str, words))}.tsv"

    def _rate(self, measure: Callable[..., dict[str, float]], *files: Path) -> dict[str, float]:
        if self.yardstick is None:
            return measure(*files)
        command = [sys.executable, self.yardstick / "score", measure.__name__, *files]
        return json.loads(subprocess.check_output(command))


def files_in(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def warm(index: Path) -> None:
    """An index is a folder, or the files whose names begin with its own."""
    buffer = bytearray(1 << 24)
    files = filter(Path.is_file, index.parent.glob(f"{index.name}*"))
    for path in (*files, *files_in(index)):
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass
