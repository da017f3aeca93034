"""Reading's share of the time to make a database, and makeblastdb's time beside Kinseq's.

Usage: python -m benchmarks.reading --data DIR
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import KINSEQ, THREADS, Scorecard, run
from kinseq.sequences.reader import SequenceReader

FILES = {"swissprot.fa": "prot", "genomes.fa": "nucl"}
LARGEST_SHARE = 0.25


def reading_seconds(path: Path) -> float:
    started = time.perf_counter()
    for _ in SequenceReader(path).batches():
        pass
    return time.perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, required=True, help=f"the folder that holds {', '.join(FILES)}"
    )
    workloads = parser.parse_args().data
    card = Scorecard()
    for name, kind in FILES.items():
        reading = min(reading_seconds(workloads / name) for _ in range(2))
        with tempfile.TemporaryDirectory() as folder:
            flags = ["-in", str(workloads / name), "-dbtype", kind, "-out"]
            ours = run([KINSEQ, "makedb", *flags, f"{folder}/ours", "-num_threads", THREADS])
            peer = run(["makeblastdb", *flags, f"{folder}/peer"])
        card.note(f"{name}: reading", reading, "s")
        card.note(f"{name}: kinseq makedb", ours.seconds, "s")
        card.note(f"{name}: makeblastdb, which builds no dictionary", peer.seconds, "s")
        card.at_most(f"{name}: reading's share of makedb", reading / ours.seconds, LARGEST_SHARE)
    return card.exit_status


if __name__ == "__main__":
    sys.exit(main())
