"""A progress bar for long work, drawn only where standard error is a terminal."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


@contextmanager
def progress(
    description: str,
    done: Callable[[], int],
    total: int | Callable[[], int | None] | None,
    unit: str,
) -> Iterator[None]:
    """Polls `done` from another thread, so the clock also runs during one long step.

    Quick work draws nothing and does not pay for importing the bar. The unit "B" is scaled.
    """
    if not sys.stderr.isatty():
        yield
        return
    finished = threading.Event()

    def draw() -> None:
        if finished.wait(_QUIET_SECONDS):
            return
        from tqdm import tqdm

        scaled, size = unit == "B", total() if callable(total) else total
        # Left to itself, tqdm draws nothing on a terminal that reports no size.
        columns, rows = os.get_terminal_size(sys.stderr.fileno())
        with tqdm(
            desc=description,
            total=size,
            initial=done(),
            unit=unit,
            unit_scale=scaled,
            leave=False,
            ncols=(columns or 80) - 1,
            nrows=rows or 24,
        ) as bar:
            while not finished.wait(_REDRAW_SECONDS):
                bar.n = done()
                bar.refresh()

    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        yield
    finally:
        finished.set()
        drawer.join()
