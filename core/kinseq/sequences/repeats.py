"""Finds repeated identifiers in a stream, keeping 16 bytes for each record."""

import numpy as np
from numpy.typing import NDArray

from kinseq.sequences.problems import Problems, quote
from kinseq.sequences.records import Batch

# A place is a file's number and a line in it, in one integer.
_LINES_IN_FILE = 1 << 40
_Run = tuple[NDArray[np.int64], NDArray[np.int64]]


class RepeatCheck:
    """Sees the batches of one file, or of several in turn."""

    def __init__(self) -> None:
        self._files: list[Problems] = []
        # Sorted hashes with their places. Runs of like size are merged, so there are few.
        self._runs: list[_Run] = []

    def see(self, batch: Batch, problems: Problems) -> None:
        if problems not in self._files:
            self._files.append(problems)
        places = batch.lines + self._files.index(problems) * _LINES_IN_FILE
        hashes = np.fromiter(map(hash, batch.ids), np.int64, len(batch))
        order = np.argsort(hashes, kind="stable")
        self._runs.append((hashes[order], places[order]))
        firsts = np.empty_like(places)
        firsts[order] = self._first_places(hashes[order])
        repeats = np.flatnonzero(firsts != places)

        def message(at: int) -> str:
            file, line = divmod(int(firsts[repeats[at]]), _LINES_IN_FILE)
            where = "" if self._files[file] is problems else f" of {self._files[file].name}"
            place = f"on line {line}{where}" if line else f"in {self._files[file].name}"
            return (
                f"the identifier {quote(batch.ids[repeats[at]])} repeats that {place}. "
                "Both records are kept."
            )

        problems.warn_each("repeated identifiers", batch.lines[repeats].tolist(), message)
        self._merge()

    def _first_places(self, hashes: NDArray[np.int64]) -> NDArray[np.int64]:
        firsts = np.empty_like(hashes)
        for known, places in reversed(self._runs):
            at = np.searchsorted(known, hashes).clip(max=len(known) - 1)
            seen = known[at] == hashes
            firsts[seen] = places[at[seen]]
        return firsts

    def _merge(self) -> None:
        while len(self._runs) > 1 and len(self._runs[-2][0]) <= 2 * len(self._runs[-1][0]):
            hashes, places = map(np.concatenate, zip(*self._runs[-2:], strict=True))
            order = np.argsort(hashes, kind="stable")
            self._runs[-2:] = [(hashes[order], places[order])]
