"""Peak memory of searches that find very many alignments.

Usage: python -m benchmarks.memory --data DIR --work DIR [--sample N] [PART...]
"""

import re
import sys
from random import Random

import numpy as np

from benchmarks.inputs import numbered
from benchmarks.jobs import Draw
from benchmarks.measure import Scorecard
from benchmarks.workloads import Bench, Workload, run_parts

MOST_MEGABYTES = 1200
PIECE = 20_000
# A word of the Alu repeat, on each strand.
ALU = "GCCTGTAATCCC|GGGATTACAGGC"


def judge(bench: Bench, card: Scorecard, label: str, workload: Workload) -> None:
    outcome = bench.search("kinseq", workload, patience=0)
    with outcome.hits.open() as rows:
        card.note(f"{label}: alignments", sum(1 for _ in rows))
    card.note(label, outcome.seconds, "s")
    card.at_most(f"{label}: peak memory", outcome.run.peak_megabytes, MOST_MEGABYTES, "MB")


def richest_in_alu(chromosome: str) -> str:
    places = np.array([found.start() for found in re.finditer(ALU, chromosome)])
    start = places[np.argmax(places.searchsorted(places + PIECE) - np.arange(len(places)))]
    return chromosome[start : start + PIECE]


def human(bench: Bench, card: Scorecard) -> None:
    draw = Draw(bench.data, "memory", bench.sample)
    pieces = {
        "at random": draw.pieces(1, PIECE, "human_x")[0],
        "richest in Alu": richest_in_alu(draw.every("human_x")[0]),
    }
    for kind, piece in pieces.items():
        name = bench.write(f"human-{kind.split()[-1]}", numbered("q", [piece]))
        workload = Workload("blastn", name, "human_x", ("-task", "blastn"))
        judge(bench, card, f"20 kb of human X, {kind}", workload)


def satellite(bench: Bench, card: Scorecard) -> None:
    """Like alpha satellite: copies of 171 bases, each 2% from their common ancestor."""
    random = Random(bench.sample)
    perfect = (random.choices("ACGT", k=171) * 6000)[:1_000_000]
    bases = (random.choice("ACGT".replace(b, "")) if random.random() < 0.02 else b for b in perfect)
    name = bench.write("satellite", numbered("satellite", ["".join(bases)]))
    judge(bench, card, "1 Mb of satellite against itself", Workload("blastn", name, name, (), True))


if __name__ == "__main__":
    sys.exit(run_parts(__doc__, {part.__name__: part for part in (human, satellite)}))
