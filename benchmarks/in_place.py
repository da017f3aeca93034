"""Searches with no dictionary, beside BLAST+ on the same files of BLAST+'s.

Usage: python -m benchmarks.in_place --data DIR --work DIR [--sample N] [PART...]
"""

import os
import resource
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.jobs import workload_of
from benchmarks.measure import KINSEQ, THREADS, Command, Scorecard, run
from benchmarks.workloads import IN_PLACE, WORKLOADS, Bench, Outcome, Workload, files_in, run_parts
from kinseq import Database, Record, SequenceReader

MOST_MEGABYTES = 800
COPIES, SHARE_MUTATED = 10, 0.1
# Peak memory varies by this much between runs of the same search.
SAME_MEMORY = 1.1
SEGMENTS, OPEN_FILES = 1000, 256


def one_protein(bench: Bench) -> Workload:
    """Of about the mean length of the hundred."""
    typical = (r for r in SequenceReader(bench.fasta("proteins100")) if 380 < len(r.sequence) < 480)
    name = bench.write(f"typical.{bench.sample}", islice(typical, bench.sample, bench.sample + 1))
    return WORKLOADS["blastp"]._replace(queries=name)


def race(bench: Bench, card: Scorecard, label: str, workload: Workload, floor: float) -> Outcome:
    blast, ours = (bench.search(tool, workload) for tool in ("blast", IN_PLACE))
    card.note(f"{label}: BLAST+", blast.seconds, "s")
    card.note(f"{label}: Kinseq", ours.seconds, "s")
    card.at_least(f"{label}: speed against BLAST+", blast.seconds / ours.seconds, floor, "x")
    card.at_most(f"{label}: peak memory", ours.run.peak_megabytes, MOST_MEGABYTES, "MB")
    same = ours.hits.read_bytes() == bench.hits("kinseq", workload).read_bytes()
    card.at_least(f"{label}: the table is the dictionary's", same, 1)
    return ours


def proteins(bench: Bench, card: Scorecard) -> None:
    race(bench, card, "one protein", one_protein(bench), 3)
    race(bench, card, "100 proteins", WORKLOADS["blastp"], 25)


def nucleotides(bench: Bench, card: Scorecard) -> None:
    for job in ("sanger-16s", "amplicons"):
        race(bench, card, job, workload_of(job, bench), 2)


def cold_cache(bench: Bench, card: Scorecard) -> None:
    """Both programs are run once first, so that only the database has to be read."""
    workload, megabytes = one_protein(bench), {}
    for tool in ("blast", IN_PLACE):
        run(command := bench.command(tool, workload, bench.work / "cold.tsv"))
        index = bench.index(tool, workload)[0]
        for path in index.parent.glob(f"{index.name}.*"):
            with path.open("rb") as file:
                os.fdatasync(file.fileno())
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock
        card.note(f"cold, {tool}", run(command).seconds, "s")
        megabytes[tool] = (resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock - before) / 2048
        card.note(f"cold, {tool}: read from disk", megabytes[tool], "MB")
    card.at_most("bytes read against BLAST+", megabytes[IN_PLACE] / megabytes["blast"], 1.3, "x")


def mutated_copies(source: Path) -> Iterator[Record]:
    """The first copy is the original. A substitute is drawn from the same batch of proteins."""
    random = np.random.default_rng(0)
    for copy in range(COPIES):
        for batch in SequenceReader(source).batches():
            letters = np.frombuffer(batch.letters, np.uint8).copy()
            places, donors = random.integers(
                len(letters), size=(2, int(SHARE_MUTATED * len(letters)))
            )
            residues = (letters[places] > 0) & (letters[donors] > 0) & (copy > 0)
            letters[places[residues]] = letters[donors[residues]]
            batch.letters = letters.tobytes()
            yield from (each._replace(id=f"{each.id}_{copy}") for each in batch.records())


def tenfold(bench: Bench, workload: Workload) -> Workload:
    name = f"{workload.database}_tenfold"
    if not bench.fasta(name).exists():
        bench.write(name, mutated_copies(bench.fasta(workload.database)))
    return workload._replace(database=name)


def growth(bench: Bench, card: Scorecard) -> None:
    for label, workload in (("one protein", one_protein(bench)), ("100", WORKLOADS["blastp"])):
        small = bench.search(IN_PLACE, workload).run
        large = bench.search(IN_PLACE, tenfold(bench, workload)).run
        card.note(f"{label}, ten times the database", large.seconds, "s")
        card.note(f"{label}, ten times the database: peak memory", large.peak_megabytes, "MB")
        card.at_most(f"{label}: growth of time", large.seconds / small.seconds, 11, "x")
        memory = large.peak_megabytes / small.peak_megabytes
        card.at_most(f"{label}: growth of memory", memory, SAME_MEMORY, "x")


def sizing(bench: Bench, card: Scorecard) -> None:
    """The time that nine more copies add, which leaves out the cost of starting."""
    first = bench.write("dna1", islice(SequenceReader(bench.fasta("dna1000")), 1))
    protein = one_protein(bench)
    workloads = {
        "blastp, one protein": protein,
        "blastp, 100 proteins": WORKLOADS["blastp"],
        "megablast, 1 kb": WORKLOADS["megablast"]._replace(queries=first),
        "megablast, 1,000 of 1 kb": WORKLOADS["megablast"],
        "blastn, 1 kb": WORKLOADS["blastn"]._replace(queries=first),
        "tblastn, one protein": WORKLOADS["tblastn"]._replace(queries=protein.queries),
    }
    for label, workload in workloads.items():
        small, large = (bench.search(IN_PLACE, w).run for w in (workload, tenfold(bench, workload)))
        added = (COPIES - 1) * Database.open(bench.index("blast", workload)[0]).letters
        cost = THREADS * (large.seconds - small.seconds) * 1e9 / added
        card.note(f"{label}: core time for a billion letters", cost, "s")
        card.note(f"{label}: peak memory", large.peak_megabytes, "MB")


def makedb(bench: Bench, name: str, source: Path, *flags: str | int) -> Path:
    folder = bench.work / name
    run([KINSEQ, "makedb", "-in", source, "-out", folder, "-num_threads", THREADS, *flags])
    return folder


def many_segments(bench: Bench, card: Scorecard) -> None:
    workload = one_protein(bench)
    expected = bench.hits(IN_PLACE, workload).read_bytes()
    size = Database.open(bench.index("blast", workload)[0]).letters // SEGMENTS
    folder = makedb(bench, "segments", bench.fasta("swissprot"), "-no_index", "-max_file_sz", size)
    card.at_least("segments", len(Database.open(folder).segments), SEGMENTS)
    hits = bench.work / "segments.tsv"
    flags = "-query", bench.fasta(workload.queries), "-outfmt", 6, "-num_threads", THREADS
    limit = "prlimit", f"--nofile={OPEN_FILES}"
    command: Command = [*limit, KINSEQ, "blastp", "-db", folder, *flags, *workload.flags]
    card.note(f"one protein, with at most {OPEN_FILES} open files", run(command, hits).seconds, "s")
    card.at_least("the table is that of one volume", hits.read_bytes() == expected, 1)


def packing(bench: Bench, card: Scorecard) -> None:
    """These files have identifiers and no titles."""
    for name in ("genomes", "human_x", "ncbi16s"):
        folder = makedb(bench, "packed", bench.fasta(name), "-no_index")
        size = sum(path.stat().st_size for path in files_in(folder))
        card.at_most(f"{name}: bytes a base", size / Database.open(folder).letters, 0.3)


PARTS = (proteins, nucleotides, cold_cache, growth, sizing, many_segments, packing)

if __name__ == "__main__":
    sys.exit(run_parts(__doc__, {part.__name__: part for part in PARTS}))
