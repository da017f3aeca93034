"""Counts what each stage received and kept, for each query of a block."""

import time

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.search.protein.frames import Frames
from kinseq.search.results import Stage


class StageLog:
    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self._totals: dict[str, NDArray[np.float64]] = {}
        self._last = time.perf_counter()

    def restart(self) -> None:
        """What has passed since the last stage is no part of the next."""
        self._last = time.perf_counter()

    def by_query(self, frames: Integers, counts: Integers | None = None) -> NDArray[np.float64]:
        """How many items each query has, given their frames, and their counts if not 1."""
        by_frame = np.bincount(frames, counts, len(self._frames.lengths)).astype(np.float64)
        return np.asarray(by_frame.reshape(-1, len(self._frames.numbers)).sum(axis=1))

    def add(
        self,
        name: str,
        received: NDArray[np.float64],
        kept: NDArray[np.float64],
        seconds: float | None = None,
    ) -> None:
        """The time, by default that since the last stage, is shared out by what was received."""
        started, self._last = self._last, time.perf_counter()
        seconds = self._last - started if seconds is None else seconds
        shares = received * (seconds / max(1, received.sum()))
        self._totals[name] = self._totals.get(name, 0) + np.stack([received, kept, shares], axis=1)

    def stages(self) -> list[tuple[Stage, ...]]:
        """By query."""
        by_stage = [
            [
                Stage(name, int(received), int(kept), spent)
                for received, kept, spent in totals.tolist()
            ]
            for name, totals in self._totals.items()
        ]
        return list(zip(*by_stage, strict=True)) or [()] * len(self._frames.query_lengths)
