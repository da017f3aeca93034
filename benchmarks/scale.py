"""A proteome's worth of queries beside the peers, growth with the input, and a cold start.

Usage: python -m benchmarks.scale --data DIR --work DIR
"""

import os
import sys
from collections.abc import Iterable

from benchmarks.measure import Scorecard, run
from benchmarks.workloads import WORKLOADS, Bench, Outcome, Workload, files_in, folders_parser
from kinseq import Record, SequenceReader

TREMBL_SAMPLE = "packages/usr/share/doc/mmseqs2/example-data/DB.fasta.gz"
PROTEOME = WORKLOADS["blastp"]._replace(queries="proteins5000")
# Timings vary, so ten times the input may cost a little over ten times as much.
MOST_GROWTH = 11


def write(bench: Bench, name: str, records: Iterable[Record]) -> None:
    (bench.work / f"{name}.fa").write_text("".join(record.to_fasta() for record in records))


def proteome(bench: Bench, card: Scorecard) -> Outcome:
    """The batch holds the blastp workload's queries, and recall is rated on those."""
    rated = list(SequenceReader(bench.fasta("proteins100")))
    batch = list(SequenceReader(bench.data / TREMBL_SAMPLE))[::4][: 5000 - len(rated)] + rated
    write(bench, "proteins5000", batch)
    write(bench, "proteins500", batch[::10])
    reference, outcomes = bench.blast_hits(WORKLOADS["blastp"]), {}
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
    return outcomes["Kinseq default"]


def growth(card: Scorecard, name: str, tenth: Outcome, whole: Outcome) -> None:
    for figure, unit, small, large in zip(
        ("time", "memory"), ("s", "MB"), tenth.run, whole.run, strict=True
    ):
        card.note(f"a tenth of the {name}: {figure}", small, unit)
        card.note(f"the whole {name}: {figure}", large, unit)
        card.at_most(f"growth of {figure} with the {name}", large / small, MOST_GROWTH, "x")


def cold_start(bench: Bench, card: Scorecard, workload: Workload) -> None:
    command = bench.command("kinseq", workload, bench.work / "cold.tsv")
    for path in files_in(bench.index("kinseq", workload)[0]):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    card.note("one protein, cold page cache", run(command).seconds, "s")
    card.note("one protein, warm", run(command).seconds, "s")


def main() -> int:
    bench, card = Bench.of(folders_parser(__doc__).parse_args()), Scorecard()
    workload = WORKLOADS["blastp"]
    records = SequenceReader(bench.fasta("swissprot"))
    write(bench, "swissprot_tenth", (record for k, record in enumerate(records) if k % 10 == 0))
    tenth = bench.search("kinseq", workload._replace(database="swissprot_tenth"))
    growth(card, "database", tenth, bench.search("kinseq", workload))
    write(bench, "proteins1", [next(iter(SequenceReader(bench.fasta("proteins100"))))])
    cold_start(bench, card, workload._replace(queries="proteins1"))
    whole = proteome(bench, card)
    growth(card, "batch", bench.search("kinseq", PROTEOME._replace(queries="proteins500")), whole)
    return card.exit_status


if __name__ == "__main__":
    sys.exit(main())
