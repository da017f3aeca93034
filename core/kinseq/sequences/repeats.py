"""Finds repeated identifiers in a stream, keeping 16 bytes for each record."""

import numpy as np
from numpy.typing import NDArray

from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch

_Run = tuple[NDArray[np.int64], NDArray[np.int64]]


class RepeatCheck:
    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        # Sorted hashes with their lines. Runs of like size are merged, so there are few.
        self._runs: list[_Run] = []

    def see(self, batch: Batch) -> None:
        every = np.fromiter(map(hash, batch.ids), np.int64, len(batch))
        hashes, firsts, groups = np.unique(every, return_index=True, return_inverse=True)
        lines = batch.lines[firsts]
        for earlier, earlier_lines in self._runs:
            places = np.searchsorted(earlier, hashes).clip(max=len(earlier) - 1)
            seen = earlier[places] == hashes
            lines[seen] = earlier_lines[places[seen]]
        for index in np.flatnonzero(lines[groups] != batch.lines):
            self._problems.warn(
                "repeated identifiers",
                batch.lines[index],
                f"the identifier {quote(batch.ids[index])} repeats that on line "
                f"{lines[groups[index]]}. Both records are kept.",
            )
        self._add(hashes, lines)

    def _add(self, hashes: NDArray[np.int64], lines: NDArray[np.int64]) -> None:
        while self._runs and len(self._runs[-1][0]) <= 2 * len(hashes):
            earlier, earlier_lines = self._runs.pop()
            hashes, lines = np.append(earlier, hashes), np.append(earlier_lines, lines)
            order = np.argsort(hashes, kind="stable")
            hashes, lines = hashes[order], lines[order]
        self._runs.append((hashes, lines))
