"""The search workloads, and each tool's command for them."""

import argparse
import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks import rating
from benchmarks.measure import KINSEQ, THREADS, Command, Run, run, typical_run


class Workload(NamedTuple):
    program: str
    queries: str
    database: str
    flags: Command = ("-evalue", 1e-3)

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
    return parser


@dataclass
class Bench:
    yardstick: Path | None
    data: Path
    work: Path

    @classmethod
    def of(cls, arguments: argparse.Namespace) -> "Bench":
        arguments.work.mkdir(parents=True, exist_ok=True)
        return cls(arguments.yardstick, arguments.data, arguments.work)

    def fasta(self, name: str) -> Path:
        """One of the workloads' files, or one that a benchmark has cut from them."""
        made = self.work / f"{name}.fa"
        return made if made.exists() else self.data / f"{name}.fa"

    def index(self, tool: str, workload: Workload, again: bool = False) -> tuple[Path, list[Run]]:
        """The tool's index of the workload's database, and the runs that built it, if any did."""
        folder, source = self.work / tool / workload.database, self.fasta(workload.database)
        index, done = folder / "db", folder / "complete"
        if done.exists() and not again:
            return index, []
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
        index, queries = self.index(tool, workload)[0], self.fasta(workload.queries)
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
            flags = "-e", 1e-3, "-k", 500, "-p", THREADS
            return ["diamond", "blastp", "-q", queries, "-d", index, "-o", hits, *flags, *more]
        program = [KINSEQ, workload.program] if tool == "kinseq" else [workload.program]
        files = "-db", index, "-query", queries, "-out", hits
        return [*program, *files, "-outfmt", 6, "-num_threads", THREADS, *workload.flags, *more]

    def search(self, tool: str, workload: Workload, *more: str | int) -> Outcome:
        """Timed with the index built and in the page cache."""
        hits = self._hits_file(tool, workload, *more)
        unfinished = hits.with_suffix(".part")
        command = self.command(tool, workload, unfinished, *more)
        if tool == "kinseq" and workload.program == "tblastn":
            run(command)  # translated dictionaries are built on first use
        warm(self.index(tool, workload)[0].parent)
        return Outcome(typical_run(command), unfinished.replace(hits))

    def blast_hits(self, workload: Workload) -> Path:
        """Where only BLAST+'s answers are needed, those of an earlier run serve."""
        hits = self._hits_file("blast", workload)
        return hits if hits.exists() else self.search("blast", workload).hits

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


def warm(folder: Path) -> None:
    buffer = bytearray(1 << 24)
    for path in files_in(folder):
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass
