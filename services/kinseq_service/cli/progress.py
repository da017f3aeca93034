"""A progress bar for long work, drawn only where standard error is a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


@contextmanager
def progress(
    description: str, done: Callable[[], int], total: int | None, unit: str, *, wanted: bool = True
) -> Iterator[None]:
    """Polls `done` from another thread, so the clock also runs during one long step.

    Quick work draws nothing and does not pay for importing the bar. The unit "B" is scaled.
    """
    if not (wanted and sys.stderr.isatty()):
        yield
        return
    finished = threading.Event()

    def draw() -> None:
        if finished.wait(_QUIET_SECONDS):
            return
        from tqdm import tqdm

        scaled = unit == "B"
        with tqdm(
            desc=description, total=total, initial=done(), unit=unit, unit_scale=scaled, leave=False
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
