"""Keeps Ctrl-C working while a long native call runs."""

from collections.abc import Callable
from typing import TypeVar

from kinseq.native import threads

Control = threads.Control
Result = TypeVar("Result")

_NEVER_CANCELLED = Control()
_QUICK_CELLS = 10**9


def run(work: Callable[[Control], Result], cells: int, control: Control | None) -> Result:
    """Python sees a signal only between native calls, so long work gets a thread of its own."""
    if control is not None or cells < _QUICK_CELLS:
        return work(control or _NEVER_CANCELLED)
    return run_interruptibly(work, Control())


def run_interruptibly(work: Callable[[Control], Result], control: Control) -> Result:
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(work, control).result()
        finally:
            control.cancel()
