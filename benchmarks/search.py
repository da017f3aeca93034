"""Speed and sensitivity on each workload, beside the peers in the same run.

Usage: python -m benchmarks.search --data DIR --work DIR [PART...]
"""

import sys
from collections.abc import Callable
from functools import partial
from itertools import islice
from random import Random

from benchmarks.measure import THREADS, Scorecard, run
from benchmarks.plot import Point, plot_speed_against_recall
from benchmarks.rating import share_within_two_bits
from benchmarks.workloads import WORKLOADS, Bench, files_in, folders_parser
from kinseq import Database, SequenceReader

# Recall and speed-up over BLAST+.
TARGETS = {
    "megablast": (0.99, 1.5),
    "blastn": (0.99, 6),
    "rrna": (0.99, 4),
    "blastx": (0.97, 15),
    "tblastn": (0.95, 5),
}
# Recall, remote recall and speed-up over BLAST+.
BLASTP_TARGETS = {"fast": (0.95, 0.90, 60), "default": (0.98, 0.96, 30)}
BLASTP_RUNS = {
    "Kinseq fast": ("kinseq", "-sensitivity", "fast"),
    "Kinseq default": ("kinseq", "-sensitivity", "default"),
    "Kinseq sensitive": ("kinseq", "-sensitivity", "sensitive"),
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
    card.at_least(f"{name}: recall", bench.recall(blast.hits, ours.hits)["recall"], recall)
    card.at_least(f"{name}: speed against BLAST+", blast.seconds / ours.seconds, speed, "x")


def rrna_depth(bench: Bench, card: Scorecard) -> None:
    """BLAST+'s 500 subjects are not always the best 500, so this shows what is found at all."""
    deeper = bench.search("kinseq", WORKLOADS["rrna"], "-max_target_seqs", 1000)
    rating = bench.recall(bench.blast_hits(WORKLOADS["rrna"]), deeper.hits)
    card.note("rrna: recall with -max_target_seqs 1000", rating["recall"])


def blastp(bench: Bench, card: Scorecard) -> None:
    workload = WORKLOADS["blastp"]
    blast = bench.search("blast", workload)
    card.note("BLAST+", blast.seconds, "s")
    outcomes, points = {}, {"BLAST+ blastp": Point(1, 1, 1)}
    for label, (tool, *flags) in BLASTP_RUNS.items():
        outcome = outcomes[label] = bench.search(tool, workload, *flags)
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
    lead = points["Kinseq default"].speed / points["MMseqs2 -s 7.5"].speed
    card.at_least("Kinseq default: speed against MMseqs2 -s 7.5", lead, 2, "x")
    agreement = share_within_two_bits(blast.hits, outcomes["Kinseq default"].hits)
    card.at_least("shared alignments within 2 bits of blastp's", agreement, 0.95)
    plot_speed_against_recall(points, bench.work / "speed-and-recall.svg")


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
    queries = bench.work / "proteins5.fa"
    records = islice(SequenceReader(bench.fasta("proteins20")), 5)
    queries.write_text("".join(record.to_fasta() for record in records))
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
    text = "".join(f">shuffled{k}\n{sequence}\n" for k, sequence in enumerate(letters))
    (bench.work / "shuffled100.fa").write_text(text)
    workload = WORKLOADS["blastp"]._replace(queries="shuffled100", flags=("-evalue", 1))
    for sensitivity in ("default", "sensitive"):
        hits = bench.search("kinseq", workload, "-sensitivity", sensitivity).hits
        ratio = len(hits.read_text().splitlines()) / len(records)
        card.at_most(f"shuffled, {sensitivity}: hits at E <= 1 for each one predicted", ratio, 2)


PARTS: dict[str, Callable[[Bench, Scorecard], None]] = {
    **{part.__name__: part for part in (indexing, blastp, scope, exhaustive, shuffled)},
    **{name: partial(against_blast, name) for name in TARGETS},
    "rrna_depth": rrna_depth,
}


def main() -> int:
    parser = folders_parser(__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {unknown.pop()}; choose among {', '.join(PARTS)}")
    bench, card = Bench.of(arguments), Scorecard()
    for name in arguments.parts or PARTS:
        print(name)
        PARTS[name](bench, card)
    return card.exit_status


if __name__ == "__main__":
    sys.exit(main())
