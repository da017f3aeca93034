"""Programs that call BLAST+, each run with BLAST+ and then with the commands of `kinseq link`.

Usage: python -m benchmarks.callers --data DIR --work DIR [--sample N] [PROGRAM...]
"""

import shutil
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.inputs import SHARE, klebsiella_genomes, predicted_proteins
from benchmarks.measure import Scorecard
from benchmarks.workloads import Bench, run_parts
from kinseq import Record, SequenceReader
from tests.support import callers

MOST_TIME = 1.3
# Calls that are shorter than this on average mostly time the start of a process.
SHORT_CALL = 0.2
MOST_IDENTITY_POINTS = 0.01

Caller = Callable[[callers.Trial, list[Path]], list[str]]


def unpacked(bench: Bench, sources: list[Path], count: int) -> list[Path]:
    """As plain FASTA. The sample says which come first."""
    paths = []
    for k in range(bench.sample, bench.sample + count):
        source = sources[k % len(sources)]
        paths.append(bench.work / f"{source.name.partition('.')[0]}.fna")
        paths[-1].write_text("".join(record.to_fasta() for record in SequenceReader(source)))
    return paths


def klebsiella(bench: Bench, count: int) -> list[Path]:
    return unpacked(bench, klebsiella_genomes(bench.data / SHARE), count)


def species(name: str, bench: Bench, count: int) -> list[Path]:
    folder = bench.data / SHARE / "doc/ragout/examples" / name / "references"
    return unpacked(bench, sorted(folder.glob("*.fasta.gz"), reverse=True), count)


def proteomes(bench: Bench, count: int) -> list[Path]:
    paths = []
    for genome in species("H.Pylori", bench, count):
        numbered = enumerate(predicted_proteins(genome))
        records = (Record(f"{genome.stem}_{k}", "", protein) for k, protein in numbered)
        paths.append(genome.with_suffix(".faa"))
        paths[-1].write_text("".join(record.to_fasta() for record in records))
    return paths


# Each one's inputs, and how many it gets.
PROGRAMS: dict[Caller, tuple[Callable[[Bench, int], list[Path]], int]] = {
    callers.kleborate: (klebsiella, 2),
    callers.pyani: (partial(species, "H.Pylori"), 4),
    callers.resfinder: (klebsiella, 2),
    callers.kaptive: (klebsiella, 2),
    callers.prokka: (partial(species, "S.Aureus"), 1),
    callers.proteinortho: (proteomes, 3),
    callers.chewbbaca: (partial(species, "S.Aureus"), 3),
}


def compare(caller: Caller, bench: Bench, card: Scorecard) -> None:
    name, (make_inputs, count) = caller.__name__, PROGRAMS[caller]
    inputs, answers, seconds = make_inputs(bench, count), [], []
    for tool in ("BLAST+", "Kinseq"):
        shutil.rmtree(folder := bench.work.absolute() / name / tool.strip("+"), ignore_errors=True)
        trial = callers.Trial(folder, kinseq=tool == "Kinseq")
        answers.append(caller(trial, inputs))
        seconds.append(sum(call.seconds for call in trial.calls))
        card.note(f"{tool}: search time, in {len(trial.calls)} calls", seconds[-1], "s")
    if seconds[0] / len(trial.calls) < SHORT_CALL:
        card.note(f"{name}: time against BLAST+, in short calls", seconds[1] / seconds[0], "x")
    else:
        card.at_most(f"{name}: time against BLAST+", seconds[1] / seconds[0], MOST_TIME, "x")
    card.at_most(f"{name}: calls that failed", sum(bool(each.status) for each in trial.calls), 0)
    if caller is callers.pyani:
        theirs, ours = ([float(row.split()[-1]) for row in rows] for rows in answers)
        worst = max(abs(a - b) for a, b in zip(theirs, ours, strict=True))
        card.at_most(f"{name}: largest difference in identity", worst, MOST_IDENTITY_POINTS, "%")
        return
    lost, added = (Counter(a) - Counter(b) for a, b in (answers, answers[::-1]))
    for sign, rows in (("BLAST+", lost), ("Kinseq", added)):
        print(*(f"    only {sign}: {row[:300]}\n" for row in list(rows)[:10]), sep="", end="")
    differing = max(lost.total(), added.total())
    card.at_most(f"{name}: rows that differ, of {len(answers[0]):,}", differing, 0)


if __name__ == "__main__":
    sys.exit(run_parts(__doc__, {each.__name__: partial(compare, each) for each in PROGRAMS}))
