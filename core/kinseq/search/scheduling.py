"""Runs blocks of work on a job's threads, in order and in bounded memory."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from queue import SimpleQueue
from typing import TypeVar

from kinseq.native import threads

Block = TypeVar("Block")
Result = TypeVar("Result")

# Lets the other threads go on while one block takes long.
BLOCKS_AHEAD_PER_THREAD = 8
# No further block is begun while finished results of this size wait to be taken.
BYTES_AHEAD = 64 << 20


def cut(
    items: Iterable[Block], size_of: Callable[[Block], int], enough: float, most: int = 0
) -> Iterator[list[Block]]:
    """Runs that each end once they have `enough` in size, or the `most` items."""
    run, size = [], 0
    for item in items:
        run.append(item)
        size += size_of(item)
        if size >= enough or len(run) == most:
            yield run
            run, size = [], 0
    if run:
        yield run


def side_by_side(
    work: Callable[[Block], Result],
    items: Sequence[Block],
    count: int,
    control: threads.Control,
    one_by_one: bool = False,
) -> list[Result]:
    """work(item) for each item, from within a block that has all the job's `count` threads."""
    if one_by_one or len(items) == 1:
        return list(map(work, items))
    control.add_spare_threads(1)
    try:
        return list(map_blocks(work, items, count, control, lambda _: 0))
    finally:
        control.add_spare_threads(-1)


class _Backlog:
    """The bytes of finished results. Blocks begin in order, so the oldest never waits for room."""

    def __init__(self) -> None:
        self._size, self._open = 0, True
        self._changed = threading.Condition()

    def add(self, size: int) -> None:
        with self._changed:
            self._size += size
            self._changed.notify_all()

    def close(self) -> None:
        self._open = False
        self.add(0)

    def wait_for_room(self) -> bool:
        """False once no more results are wanted."""
        with self._changed:
            self._changed.wait_for(lambda: self._size < BYTES_AHEAD or not self._open)
        return self._open


def map_blocks(
    work: Callable[[Block], Result],
    blocks: Iterable[Block],
    count: int,
    control: threads.Control,
    size_of: Callable[[Result], int],
) -> Generator[Result, None, None]:
    """Yields work(block) for each block. A thread without a block is spare for the kernels.

    `control` is cancelled if the caller stops early. This avoids concurrent.futures, whose import
    costs a twentieth of a quick search.
    """
    waiting: SimpleQueue[tuple[Block, SimpleQueue[Result | BaseException]] | None] = SimpleQueue()
    outcomes: deque[SimpleQueue[Result | BaseException]] = deque()
    workers: list[threading.Thread] = []
    backlog = _Backlog()

    def serve() -> None:
        while backlog.wait_for_room() and (task := waiting.get()):
            run(*task)

    def run(block: Block, outcome: SimpleQueue[Result | BaseException]) -> None:
        control.add_spare_threads(-1)
        try:
            result = work(block)
            backlog.add(size_of(result))
            outcome.put(result)
        except BaseException as error:
            outcome.put(error)
        control.add_spare_threads(1)

    def oldest() -> Result:
        outcome = outcomes[0].get()
        outcomes.popleft()
        if isinstance(outcome, BaseException):
            raise outcome
        backlog.add(-size_of(outcome))
        return outcome

    try:
        for block in blocks:
            outcomes.append(SimpleQueue())
            waiting.put((block, outcomes[-1]))
            if len(workers) < count:
                workers.append(threading.Thread(target=serve, daemon=True))
                workers[-1].start()
            while len(outcomes) > BLOCKS_AHEAD_PER_THREAD * count:
                yield oldest()
        while outcomes:
            yield oldest()
    finally:
        if outcomes:
            control.cancel()
        backlog.close()
        for _ in workers:
            waiting.put(None)
        for worker in workers:
            worker.join()
