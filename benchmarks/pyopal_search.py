"""pyopal as a peer process: the best local score of each query among all of a FASTA file."""

import sys
from pathlib import Path

import pyopal

from benchmarks.measure import THREADS


def sequences(path: str) -> list[str]:
    records = Path(path).read_text().split(">")[1:]
    unknown = str.maketrans("UOJ", "XXX", "\n")
    return [record.partition("\n")[2].translate(unknown) for record in records]


if __name__ == "__main__":
    database = pyopal.Database(sequences(sys.argv[2]))
    for query in sequences(sys.argv[1]):
        found = pyopal.align(
            query, database, "BLOSUM62", gap_open=12, gap_extend=1, algorithm="sw", threads=THREADS
        )
        print(max(result.score for result in found))
