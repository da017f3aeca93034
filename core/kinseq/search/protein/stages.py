"""Counts what each stage of one query's search received and kept."""

import time
from typing import SupportsInt

from kinseq.search.merging import add_stages
from kinseq.search.results import Stage


class StageLog:
    def __init__(self) -> None:
        self._stages: list[Stage] = []
        self._last = time.perf_counter()

    def lap(self) -> float:
        """The seconds since the last lap."""
        started, self._last = self._last, time.perf_counter()
        return self._last - started

    def add(
        self, name: str, received: int, kept: SupportsInt, seconds: float | None = None
    ) -> None:
        self._stages.append(
            Stage(name, received, int(kept), self.lap() if seconds is None else seconds)
        )

    def totals(self) -> tuple[Stage, ...]:
        return add_stages(self._stages)
