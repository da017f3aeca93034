"""Real programs that call BLAST+, each run to its final answer with given commands on the PATH."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from kinseq_service.cli.main import BLAST_PLUS_COMMANDS
from tests.support.needs import need_program

RESFINDER_DB = Path("/usr/share/resfinder/db")
KAPTIVE_DB = Path("/usr/share/kaptive/reference_database")
PROKKA_GENERA = Path("/usr/share/prokka/db/genus")
_TIMER = """#!/bin/bash
started=$EPOCHREALTIME
{command} "$@"
status=$?
echo "$status $started $EPOCHREALTIME" >> {log}
exit $status
"""


def link(folder: Path) -> Path:
    command = [sys.executable, "-m", "kinseq_service", "link", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    return folder


class Call(NamedTuple):
    status: int
    seconds: float


class Trial:
    """A folder to work in, whose PATH has Kinseq's commands or BLAST+'s, each behind a timer."""

    def __init__(self, folder: Path, kinseq: bool) -> None:
        self.folder, self._log, self._timers = folder, folder / "calls.log", folder / "timers"
        self._timers.mkdir(parents=True)
        self._log.touch()
        links = link(folder / "links") if kinseq else None
        for name in BLAST_PLUS_COMMANDS:
            command = shlex.quote(str(links / name if links else need_program(name)))
            timer = self._timers / name
            timer.write_text(_TIMER.format(command=command, log=shlex.quote(str(self._log))))
            timer.chmod(0o755)

    @property
    def calls(self) -> list[Call]:
        rows = (line.replace(",", ".").split() for line in self._log.read_text().splitlines())
        return [Call(int(status), float(end) - float(start)) for status, start, end in rows]

    def copy(self, files: list[Path], within: str = "in") -> list[Path]:
        """Some programs write beside their input."""
        (self.folder / within).mkdir(parents=True, exist_ok=True)
        return [Path(shutil.copy(file, self.folder / within)) for file in files]

    def run(self, program: str, *arguments: object) -> None:
        # Debian's programs need Debian's Python, not that of Kinseq's environment.
        path = os.pathsep.join([str(self._timers), "/usr/bin", *os.get_exec_path()])
        done = subprocess.run(
            [need_program(program), *map(str, arguments)],
            cwd=self.folder,
            env={**os.environ, "PATH": path, "BLAST_USAGE_REPORT": "false"},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"{program} failed:\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}")

    def rows(self, name: str) -> list[str]:
        return (self.folder / name).read_text().splitlines()


def kleborate(trial: Trial, genomes: list[Path]) -> list[str]:
    trial.run("kleborate", "--resistance", "-o", "out.tsv", "-a", *trial.copy(genomes))
    return trial.rows("out.tsv")


def pyani(trial: Trial, genomes: list[Path]) -> list[str]:
    """A row for each pair, with its identity in percent."""
    trial.copy(genomes)
    trial.run("average_nucleotide_identity.py", "-i", "in", "-o", "out", "-m", "ANIb")
    names, *rows = (row.split("\t") for row in trial.rows("out/ANIb_percentage_identity.tab"))
    return sorted(
        f"{row[0]}\t{name}\t{100 * float(share)}"
        for row in rows
        for name, share in zip(names[1:], row[1:], strict=True)
    )


def resfinder(trial: Trial, genomes: list[Path]) -> list[str]:
    rows = []
    for genome in trial.copy(genomes):
        flags = "-acq", "-db_res", RESFINDER_DB, "-l", 0.6, "-t", 0.8
        trial.run("run_resfinder.py", "-ifa", genome, "-o", genome.stem, *flags)
        rows += sorted(trial.rows(f"{genome.stem}/ResFinder_results_tab.txt"))
    return rows


def kaptive(trial: Trial, genomes: list[Path], locus: str = "k") -> list[str]:
    files = sorted(KAPTIVE_DB.glob(f"Klebsiella_{locus}_locus_primary_reference.*"))
    loci, *_ = trial.copy(files, "loci")
    trial.run("kaptive.py", "-a", *trial.copy(genomes), "-k", loci, "-o", "out", "-t", 2)
    return trial.rows("out_table.txt")


def prokka(trial: Trial, genomes: list[Path]) -> list[str]:
    """Debian's Prokka lacks its Swiss-Prot, so the proteins of its three genera stand in."""
    (kingdom := trial.folder / "db/kingdom/Bacteria").mkdir(parents=True)
    shutil.copytree(PROKKA_GENERA.with_name("cm"), trial.folder / "db/cm")
    proteins = "".join(path.read_text() for path in sorted(PROKKA_GENERA.iterdir()))
    (kingdom / "sprot").write_text(proteins)
    trial.run("prokka", "--dbdir", trial.folder / "db", "--setupdb")
    rows = []
    for genome in trial.copy(genomes):
        flags = "--dbdir", trial.folder / "db", "--cpus", 2, "--norrna", "--notrna"
        names = "--outdir", genome.stem, "--prefix", "out", "--locustag", "L"
        trial.run("prokka", *flags, *names, genome)
        rows += trial.rows(f"{genome.stem}/out.tsv")
    return rows


def proteinortho(trial: Trial, proteomes: list[Path]) -> list[str]:
    """A row for each group of orthologs."""
    trial.run("proteinortho", "-p=blastp+", "-cpus=2", "-project=out", *trial.copy(proteomes))
    groups = (row.split("\t")[3:] for row in trial.rows("out.proteinortho.tsv")[1:])
    return sorted(" ".join(sorted(",".join(group).split(","))) for group in groups)


def chewbbaca(trial: Trial, genomes: list[Path]) -> list[str]:
    """Makes a scheme from the first genome. A row for each allele that it calls in them all."""
    trial.copy(genomes[:1], "first")
    trial.copy(genomes)
    trial.run("chewBBACA.py", "CreateSchema", "-i", "first", "-o", "scheme", "--cpu", 2)
    flags = "-g", "scheme/schema_seed", "-o", "out", "--cpu", 2
    trial.run("chewBBACA.py", "AlleleCall", "-i", "in", *flags)
    loci, *rows = (row.split("\t") for row in trial.rows("out/results_alleles.tsv"))
    return sorted(
        f"{row[0]}\t{locus}\t{allele}"
        for row in rows
        for locus, allele in zip(loci[1:], row[1:], strict=True)
    )
