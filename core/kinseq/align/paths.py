"""Paths through the table, as the kernels return them."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# CIGAR's M, I and D: a pair of letters, a letter of a alone, a letter of b alone.
PAIR, A_ONLY, B_ONLY = range(3)


class Path(NamedTuple):
    """Coordinates are 0-based and half-open. `packed` holds each run as length << 2 | step."""

    score: float
    begin_a: int
    end_a: int
    begin_b: int
    end_b: int
    packed: bytes

    def runs(self) -> list[tuple[int, int]]:
        """Each run's step and length."""
        return [(run & 3, run >> 2) for run in memoryview(self.packed).cast("i")]

    def steps(self) -> NDArray[np.int8]:
        runs = np.frombuffer(self.packed, np.int32)
        return np.repeat((runs & 3).astype(np.int8), runs >> 2)

    def cells(self) -> list[tuple[int, int]]:
        steps = self.steps()
        rows = np.cumsum([self.begin_a, *(steps != B_ONLY)]).tolist()
        columns = np.cumsum([self.begin_b, *(steps != A_ONLY)]).tolist()
        return list(zip(rows, columns, strict=True))


def pack(steps: Iterable[int]) -> bytes:
    runs = [len(list(run)) << 2 | step for step, run in groupby(steps)]
    return np.array(runs, np.int32).tobytes()


def code_points(text: str) -> NDArray[np.uint32]:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")


def with_gaps(letters: str, has_letter: NDArray[np.bool_]) -> str:
    row = np.full(len(has_letter), ord("-"), "<u4")
    row[has_letter] = code_points(letters)
    return row.tobytes().decode("utf-32-le", "surrogatepass")
