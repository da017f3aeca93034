"""The everyday jobs, each a whole process beside BLAST+ in the same run.

Usage: python -m benchmarks.everyday --data DIR --work DIR [--sample N] [--http] [JOB...]
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from benchmarks.jobs import JOBS, workload_of
from benchmarks.measure import Scorecard
from benchmarks.rating import recall_with_ties
from benchmarks.service import finish, serving
from benchmarks.workloads import Bench, folders_parser, parse_with_parts

AIM = 15
# Runs are repeated for this many seconds, which keeps all the jobs to about ten minutes.
PATIENCE = 6


def against_blast(names: list[str], bench: Bench, card: Scorecard) -> None:
    speeds = {}
    for name in names:
        job, workload = JOBS[name], workload_of(name, bench)
        # The first search of a database may build a dictionary.
        bench.hits("kinseq", workload)
        blast, ours = (
            bench.search(tool, workload, patience=PATIENCE) for tool in ("blast", "kinseq")
        )
        speeds[name] = blast.seconds / ours.seconds
        recall = recall_with_ties(blast.hits, ours.hits, job.counted_evalue, workload.most_hits)
        print(name)
        card.note("BLAST+", blast.seconds, "s")
        card.note("Kinseq", ours.seconds, "s")
        card.at_least(f"{name}: speed against BLAST+", speeds[name], job.speed_floor, "x")
        card.at_least(f"{name}: recall", recall, job.recall_floor)
    print(f"these {len(names)} jobs")
    card.note(
        f"geometric mean of the speeds (the aim is {AIM})", geometric_mean(speeds.values()), "x"
    )
    for word, pick in (("worst", min), ("best", max)):
        name = pick(speeds, key=speeds.__getitem__)
        card.note(f"{word} job: {name}", speeds[name], "x")


def over_http(names: list[str], bench: Bench, card: Scorecard) -> None:
    """A time runs from the submission to the table, and includes any dictionary built for it."""
    uploaded = set()
    with serving(Path(tempfile.mkdtemp(dir=bench.work))) as service:
        for name in names:
            workload = workload_of(name, bench)
            database = f"everyday-{workload.database}"
            if database not in uploaded:
                uploaded.add(service.create_database(name=database))
                with bench.fasta(workload.database).open("rb") as file:
                    finish(service, service.upload(database, file))
            query, started = bench.fasta(workload.queries).read_text(), time.perf_counter()
            job = service.search(
                query, database, program=workload.program, options=workload.options
            )
            table = service.results(finish(service, job))
            card.note(f"{name}: over HTTP", time.perf_counter() - started, "s")
            same = table == bench.hits("kinseq", workload).read_text()
            card.at_least(f"{name}: the table is the command line's", same, 1)


def main() -> int:
    parser = folders_parser(__doc__)
    parser.add_argument(
        "--http", action="store_true", help="check the service's tables, instead of racing BLAST+"
    )
    arguments, card = parse_with_parts(parser, JOBS), Scorecard()
    (over_http if arguments.http else against_blast)(arguments.parts, Bench.of(arguments), card)
    return card.exit_status


if __name__ == "__main__":
    sys.exit(main())
