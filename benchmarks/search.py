"""Speed and sensitivity on each workload, beside the peers in the same run.

Usage: python -m benchmarks.search --data DIR --work DIR [PART...]
"""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from random import Random

from benchmarks.inputs import numbered
from benchmarks.measure import THREADS, Scorecard, run
from benchmarks.plot import Point, plot_speed_against_recall
from benchmarks.rating import (
    CONFIDENT_EVALUE,
    recall_with_ties,
    share_differing,
    share_kept,
    share_within_two_bits,
)
from benchmarks.workloads import WORKLOADS, Bench, Workload, files_in, run_parts
from kinseq import Database, SequenceReader

STRICT_EVALUES = (1e-10, 1e-5, 1e-2, 1)
# Recall and speed-up over BLAST+.
TARGETS = {
    "megablast": (0.99, 1.5),
    "blastn": (0.99, 6),
    "rrna": (0.99, 4),
    "blastx": (0.97, 15),
    "tblastn": (0.95, 5),
}
# Recall, remote recall and speed-up over BLAST+.
BLASTP_TARGETS = {
    "fast": (0.95, 0.90, 60),
    "default": (0.99, 0.98, 80),
    "optimal": (0.99, 0.98, 30),
}
KINSEQ_RUNS = {
    "Kinseq fast": ("kinseq", "-sensitivity", "fast"),
    "Kinseq default": ("kinseq",),
    "Kinseq optimal": ("kinseq", "-refinement", "optimal"),
    "Kinseq sensitive": ("kinseq", "-sensitivity", "sensitive"),
}
PEER_RUNS = {
    "BLAST+ blastp-fast": ("blast", "-task", "blastp-fast"),
    "MMseqs2 -s 7.5": ("mmseqs", "-s", "7.5"),
    "MMseqs2 -s 5.7": ("mmseqs", "-s", "5.7"),
    "DIAMOND default": ("diamond",),
    "DIAMOND --sensitive": ("diamond", "--sensitive"),
}


def against_blast(name: str, bench: Bench, card: Scorecard) -> None:
    blast, ours = (bench.search(tool, WORKLOADS[name]) for tool in ("blast", "kinseq"))
    recall, speed = TARGETS[name]
    card.note("BLAST+", blast.seconds, "s")
    card.note("Kinseq", ours.seconds, "s")
    if name == "rrna":
        # Nearly every gene is a hit, and BLAST+'s 500 are not always the best 500.
        found = recall_with_ties(blast.hits, ours.hits, CONFIDENT_EVALUE, WORKLOADS[name].most_hits)
    else:
        found = bench.recall(blast.hits, ours.hits)["recall"]
    card.at_least(f"{name}: recall", found, recall)
    card.at_least(f"{name}: speed against BLAST+", blast.seconds / ours.seconds, speed, "x")


def blastp_points(
    runs: Mapping[str, tuple[str, ...]], bench: Bench, card: Scorecard
) -> dict[str, Point]:
    workload, points = WORKLOADS["blastp"], {}
    blast = bench.search("blast", workload)
    card.note("BLAST+", blast.seconds, "s")
    for label, (tool, *flags) in runs.items():
        outcome = bench.search(tool, workload, *flags)
        rating = bench.recall(blast.hits, outcome.hits)
        point = Point(rating["recall"], rating["remote_recall"], blast.seconds / outcome.seconds)
        points[label] = point
        card.note(label, outcome.seconds, "s")
        targets = BLASTP_TARGETS.get(label.removeprefix("Kinseq "))
        for k, figure in enumerate(("recall", "remote recall", "speed against BLAST+")):
            if targets:
                card.at_least(f"{label}: {figure}", point[k], targets[k])
            else:
                card.note(f"{label}: {figure}", point[k])
    return points


def blastp(bench: Bench, card: Scorecard) -> None:
    blastp_points(KINSEQ_RUNS, bench, card)
    workload = WORKLOADS["blastp"]
    blast, extended = (bench.search(tool, workload).hits for tool in ("blast", "kinseq"))
    agreement = share_within_two_bits(blast, extended)
    card.at_least("shared alignments within 2 bits of blastp's", agreement, 0.95)
    optimal = bench.search("kinseq", workload, "-refinement", "optimal").hits
    for how, share in share_differing(extended, optimal).items():
        card.note(f"hits whose optimum differs from the extension {how}", 100 * share, "%")


def blastp_peers(bench: Bench, card: Scorecard) -> None:
    sensitivities = {name: run for name, run in KINSEQ_RUNS.items() if "optimal" not in run}
    points = {"BLAST+ blastp": Point(1, 1, 1)} | blastp_points(
        sensitivities | PEER_RUNS, bench, card
    )
    lead = points["Kinseq default"].speed / points["MMseqs2 -s 7.5"].speed
    card.at_least("Kinseq default: speed against MMseqs2 -s 7.5", lead, 2, "x")
    plot_speed_against_recall(points, bench.work / "speed-and-recall.svg")


def evalue(bench: Bench, card: Scorecard) -> None:
    """A stricter -evalue must only filter the rows, never steer the search."""
    workloads = {
        name: WORKLOADS[name] for name in ("blastp", "megablast", "blastn", "blastx", "tblastn")
    }
    for name, workload in (
        workloads | {"tblastx": Workload("tblastx", "dna20", "genomes")}
    ).items():
        task = ("-task", name) if workload.program == "blastn" else ()
        loose, *strict = (
            bench.hits("kinseq", workload._replace(flags=(*task, "-evalue", limit)))
            for limit in (10, *STRICT_EVALUES)
        )
        for limit, hits in zip(STRICT_EVALUES, strict, strict=True):
            share = share_kept(loose, hits, limit)
            card.at_least(f"{name}: rows of -evalue 10 that -evalue {limit:g} keeps", share, 0.999)


def scope(bench: Bench, card: Scorecard) -> None:
    workload = WORKLOADS["scope"]
    blast = bench.search("blast", workload)
    theirs = bench.roc1(workload, blast)
    card.note("BLAST+", blast.seconds, "s")
    card.note("BLAST+: ROC1", theirs["roc1"])
    for sensitivity, roc1, speed in (("default", 0.215, 25), ("sensitive", theirs["roc1"], 8)):
        outcome = bench.search("kinseq", workload, "-sensitivity", sensitivity)
        ours, label, false = (
            bench.roc1(workload, outcome),
            f"scope, {sensitivity}",
            "queries_with_false_hit",
        )
        card.note(label, outcome.seconds, "s")
        card.at_least(f"{label}: ROC1", ours["roc1"], roc1)
        card.at_most(f"{label}: queries with a false hit", ours[false], theirs[false])
        card.at_least(f"{label}: speed against BLAST+", blast.seconds / outcome.seconds, speed, "x")


def indexing(bench: Bench, card: Scorecard) -> None:
    index, (ours,) = bench.index("kinseq", WORKLOADS["blastp"], again=True)
    theirs = sum(step.seconds for step in bench.index("mmseqs", WORKLOADS["blastp"], again=True)[1])
    size = sum(path.stat().st_size for path in files_in(index))
    card.note("MMseqs2 createdb and createindex", theirs, "s")
    card.note("kinseq makedb", ours.seconds, "s")
    card.at_least("indexing: speed against MMseqs2", theirs / ours.seconds, 2, "x")
    card.at_most("indexing: bytes a residue", size / Database.open(index).letters, 12)
    card.at_most("indexing: peak memory", ours.peak_megabytes / 1024, 3, "GB")


def exhaustive(bench: Bench, card: Scorecard) -> None:
    first = islice(SequenceReader(bench.fasta("proteins20")), 5)
    queries = bench.fasta(bench.write("proteins5", first))
    workload, database = WORKLOADS["blastp"]._replace(queries="proteins5"), bench.fasta("swissprot")
    ours = bench.search("kinseq", workload, "-sensitivity", "exhaustive")
    flags = "-T", THREADS, "-s", "BP62", "-f", -11, "-g", -1, "-E", 1e-3, "-b", 500, "-m", 8
    peers = {
        "ssearch36": run(["ssearch36", *flags, queries, database]).seconds,
        "pyopal": run(
            [sys.executable, "-m", "benchmarks.pyopal_search", queries, database]
        ).seconds,
    }
    for name, seconds in (*peers.items(), ("Kinseq", ours.seconds)):
        card.note(name, seconds, "s")
    card.at_least(
        "exhaustive: speed against the faster", min(peers.values()) / ours.seconds, 1, "x"
    )


def shuffled(bench: Bench, card: Scorecard) -> None:
    random, records = Random(0), list(SequenceReader(bench.fasta("proteins100")))
    letters = ["".join(random.sample(r.sequence, len(r.sequence))) for r in records]
    bench.write("shuffled100", numbered("shuffled", letters))
    workload = WORKLOADS["blastp"]._replace(queries="shuffled100", flags=("-evalue", 1))
    for sensitivity in ("default", "sensitive"):
        hits = bench.search("kinseq", workload, "-sensitivity", sensitivity).hits
        ratio = len(hits.read_text().splitlines()) / len(records)
        card.at_most(f"shuffled, {sensitivity}: hits at E <= 1 for each one predicted", ratio, 2)


PARTS: dict[str, Callable[[Bench, Scorecard], None]] = {
    **{part.__name__: part for part in (indexing, blastp, blastp_peers, scope)},
    **{part.__name__: part for part in (exhaustive, shuffled, evalue)},
    **{name: partial(against_blast, name) for name in TARGETS},
}

if __name__ == "__main__":
    sys.exit(run_parts(__doc__, PARTS))
