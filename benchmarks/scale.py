"""Large batches beside the peers, growth with the input, and a cold start.

Usage: python -m benchmarks.scale --data DIR --work DIR [PART...]
"""

import os
import sys

from benchmarks.inputs import SHARE, TREMBL, numbered
from benchmarks.jobs import JOBS, Draw, workload_of
from benchmarks.measure import Scorecard, run
from benchmarks.rating import recall_with_ties
from benchmarks.workloads import WORKLOADS, Bench, Outcome, Workload, files_in, run_parts
from kinseq import SequenceReader

PROTEOME = WORKLOADS["blastp"]._replace(queries="proteins5000")
# Timings vary, so ten times the input may cost a little over ten times as much.
MOST_GROWTH = 11


def race_diamond(
    bench: Bench, card: Scorecard, label: str, workload: Workload, *flags: str
) -> tuple[Outcome, Outcome]:
    ours = bench.search("kinseq", workload, *flags)
    theirs = bench.search("diamond", workload, "--sensitive")
    card.note(f"{label}, Kinseq", ours.seconds, "s")
    card.note(f"{label}, DIAMOND --sensitive", theirs.seconds, "s")
    card.at_least(f"{label}: speed against DIAMOND", theirs.seconds / ours.seconds, 1, "x")
    return ours, theirs


def many_proteins(bench: Bench, card: Scorecard) -> None:
    queries = bench.write("proteins20000", SequenceReader(bench.data / SHARE / TREMBL))
    workload = Workload("blastp", queries, "swissprot", ("-evalue", 1e-3, "-max_target_seqs", 25))
    race_diamond(bench, card, "20,000 proteins", workload)


def many_reads(bench: Bench, card: Scorecard) -> None:
    """The first 200 are the everyday job's, and recall is rated on those."""
    rated = workload_of("reads", bench)
    reads = Draw(bench.data, "reads", bench.sample).pieces(20_000, 150, "klebsiella")
    queries = bench.write(f"reads20000.{bench.sample}", numbered("q", reads))
    workload = rated._replace(queries=queries)
    outcomes = race_diamond(bench, card, "20,000 reads", workload, "-sensitivity", "fast")
    reference, evalue = bench.hits("blast", rated), JOBS["reads"].counted_evalue
    ours, theirs = (recall_with_ties(reference, o.hits, evalue, rated.most_hits) for o in outcomes)
    card.note("20,000 reads, DIAMOND --sensitive: recall of blastx", theirs)
    card.at_least("20,000 reads, Kinseq: recall of blastx", ours, theirs)


def proteome(bench: Bench, card: Scorecard) -> None:
    """The batch holds the blastp workload's queries, and recall is rated on those."""
    rated = list(SequenceReader(bench.fasta("proteins100")))
    batch = list(SequenceReader(bench.data / SHARE / TREMBL))[::4][: 5000 - len(rated)] + rated
    bench.write("proteins5000", batch)
    bench.write("proteins500", batch[::10])
    reference, outcomes = bench.hits("blast", WORKLOADS["blastp"]), {}
    for label, (tool, *flags) in {
        "Kinseq default": ("kinseq",),
        "Kinseq fast": ("kinseq", "-sensitivity", "fast"),
        "MMseqs2 -s 7.5": ("mmseqs", "-s", "7.5"),
        "DIAMOND --sensitive": ("diamond", "--sensitive"),
    }.items():
        outcome = outcomes[label] = bench.search(tool, PROTEOME, *flags)
        rating = bench.recall(reference, outcome.hits)
        card.note(f"5,000 proteins, {label}", outcome.seconds, "s")
        card.note(f"5,000 proteins, {label}: peak memory", outcome.run.peak_megabytes, "MB")
        card.note(f"5,000 proteins, {label}: recall", rating["recall"])
        card.note(f"5,000 proteins, {label}: remote recall", rating["remote_recall"])
    tenth = bench.search("kinseq", PROTEOME._replace(queries="proteins500"))
    growth(card, "batch", tenth, outcomes["Kinseq default"])


def growth(card: Scorecard, name: str, tenth: Outcome, whole: Outcome) -> None:
    for figure, unit, small, large in zip(
        ("time", "memory"), ("s", "MB"), tenth.run, whole.run, strict=True
    ):
        card.note(f"a tenth of the {name}: {figure}", small, unit)
        card.note(f"the whole {name}: {figure}", large, unit)
        card.at_most(f"growth of {figure} with the {name}", large / small, MOST_GROWTH, "x")


def cold_start(bench: Bench, card: Scorecard) -> None:
    first = next(iter(SequenceReader(bench.fasta("proteins100"))))
    workload = WORKLOADS["blastp"]._replace(queries=bench.write("proteins1", [first]))
    command = bench.command("kinseq", workload, bench.work / "cold.tsv")
    for path in files_in(bench.index("kinseq", workload)[0]):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    card.note("one protein, cold page cache", run(command).seconds, "s")
    card.note("one protein, warm", run(command).seconds, "s")


def database_size(bench: Bench, card: Scorecard) -> None:
    workload = WORKLOADS["blastp"]
    records = SequenceReader(bench.fasta("swissprot"))
    bench.write("swissprot_tenth", (record for k, record in enumerate(records) if k % 10 == 0))
    tenth = bench.search("kinseq", workload._replace(database="swissprot_tenth"))
    growth(card, "database", tenth, bench.search("kinseq", workload))


PARTS = (database_size, cold_start, proteome, many_proteins, many_reads)

if __name__ == "__main__":
    sys.exit(run_parts(__doc__, {part.__name__: part for part in PARTS}))
