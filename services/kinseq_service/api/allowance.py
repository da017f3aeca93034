"""Limits on how often something may be done, counted in this process."""

import math
import threading
import time
from collections.abc import Callable, Hashable

from fastapi import HTTPException

_FIRST_PRUNING = 10_000


class Allowance:
    """A token bucket for each key: `count` at once, and `count` more in every `seconds`."""

    def __init__(
        self, count: int, seconds: float, refusal: str, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._cost = seconds / count
        self._burst = (count - 1) * self._cost
        self._refusal = refusal
        self._clock = clock
        self._full_at: dict[Hashable, float] = {}
        self._prune_at = _FIRST_PRUNING
        self._lock = threading.Lock()

    def check(self, key: Hashable) -> None:
        """Raises a 429 if the key has nothing left."""
        wait = self._full_at.get(key, -math.inf) - self._burst - self._clock()
        if wait > 1e-6:
            seconds = math.ceil(wait)
            detail = f"{self._refusal} Try again in {seconds} s."
            raise HTTPException(429, detail, {"Retry-After": str(seconds)})

    def spend(self, key: Hashable) -> None:
        with self._lock:
            now = self._clock()
            self._full_at[key] = max(self._full_at.get(key, now), now) + self._cost
            if len(self._full_at) >= self._prune_at:
                self._full_at = {each: at for each, at in self._full_at.items() if at > now}
                self._prune_at = max(_FIRST_PRUNING, 2 * len(self._full_at))
