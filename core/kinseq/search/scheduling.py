"""Runs blocks of work on a job's threads, in order and in bounded memory."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from queue import SimpleQueue
from typing import TypeVar

from kinseq.native import threads

Block = TypeVar("Block")
Result = TypeVar("Result")

# Lets the other threads go on while one block takes long.
BLOCKS_AHEAD_PER_THREAD = 8


def map_blocks(
    work: Callable[[Block], Result], blocks: Iterable[Block], count: int, control: threads.Control
) -> Generator[Result, None, None]:
    """Yields work(block) for each block. A thread without a block is spare for the kernels.

    `control` is cancelled if the caller stops early. This avoids concurrent.futures, whose import
    costs a twentieth of a quick search.
    """
    waiting: SimpleQueue[tuple[Block, SimpleQueue[Result | BaseException]] | None] = SimpleQueue()
    outcomes: deque[SimpleQueue[Result | BaseException]] = deque()
    workers: list[threading.Thread] = []

    def serve() -> None:
        while task := waiting.get():
            block, outcome = task
            control.add_spare_threads(-1)
            try:
                outcome.put(work(block))
            except BaseException as error:
                outcome.put(error)
            control.add_spare_threads(1)

    def oldest() -> Result:
        outcome = outcomes[0].get()
        outcomes.popleft()
        if isinstance(outcome, BaseException):
            raise outcome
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
        for _ in workers:
            waiting.put(None)
        for worker in workers:
            worker.join()
