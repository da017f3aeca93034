"""Counts what each stage of one query's search received and kept."""

import time
from typing import SupportsInt

from kinseq.search.merging import add_stages
from kinseq.search.results import Stage


class StageLog:
    def __init__(self) -> None:
        self._stages: list[Stage] = []
        self._last = time.perf_counter()

    def resume(self) -> None:
        """The time since the last stage went to other queries."""
        self._last = time.perf_counter()

    def add(
        self, name: str, received: int, kept: SupportsInt, seconds: float | None = None
    ) -> None:
        if seconds is None:
            started, self._last = self._last, time.perf_counter()
            seconds = self._last - started
        self._stages.append(Stage(name, received, int(kept), seconds))

    def totals(self) -> tuple[Stage, ...]:
        return add_stages(self._stages)
