"""Finds stranded work. Any number of sweepers may run at once."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from kinseq_service.store.broker import BROKER_ERRORS
from kinseq_service.store.jobs import end_job, lock_job
from kinseq_service.store.models.base import now
from kinseq_service.store.models.jobs import Address, Job, Status, Task
from kinseq_service.store.snapshots import close_removed_segments
from kinseq_service.store.store import Store
from kinseq_service.store.tasks import CLAIMABLE, count_tasks, reclaim_tasks
from kinseq_service.worker.housekeeping import keep_house

log = logging.getLogger(__name__)

_MOST_PROMPTS = 200


def sweep(store: Store) -> None:
    reclaim_tasks(store, Task.lease_ends_at < now())
    _enforce_time_limit(store)
    _replace_lost_prompts(store)
    close_removed_segments()


def _enforce_time_limit(store: Store) -> None:
    limit = store.settings.time_limit_seconds
    overdue = select(Job.id).where(
        Job.status == Status.RUNNING, Job.started_at < now() - timedelta(seconds=limit)
    )
    with store.reading() as session:
        job_ids = session.scalars(overdue).all()
    for job_id in job_ids:
        error = (
            f"The job ran past the time limit of {limit:g} seconds. "
            "Split it, or raise KINSEQ_TIME_LIMIT_SECONDS."
        )
        with store.writing() as transaction:
            if job := lock_job(transaction, job_id):
                end_job(transaction, job, Status.FAILED, error)


def _replace_lost_prompts(store: Store) -> None:
    """The prompts for a lost machine's tasks go to all the others."""
    with store.reading() as session:
        waiting = count_tasks(session, CLAIMABLE)
    alive = {queue: store.broker.machines(queue) for queue, machine in waiting if machine}
    wanted: Counter[Address] = Counter()
    for (queue, machine), count in waiting.items():
        wanted[Address(queue, machine if machine in alive.get(queue, ()) else None)] += count
    for address, count in wanted.items():
        missing = min(count, _MOST_PROMPTS) - store.broker.prompts_waiting(address)
        store.broker.notify([address] * missing)


@contextmanager
def repeating(chore: Callable[[], object], seconds: float) -> Iterator[None]:
    """Runs the chore in the background at intervals. Its failures are logged and outlived."""
    stopped = threading.Event()

    def repeat() -> None:
        complained = -float("inf")
        while not stopped.wait(seconds):
            try:
                chore()
            except (OperationalError, *BROKER_ERRORS) as error:
                if time.monotonic() - complained > 60:
                    log.warning("background work must wait", extra={"cause": str(error)})
                    complained = time.monotonic()
            except Exception:
                log.exception("background work failed")

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()


@contextmanager
def sweeping(store: Store) -> Iterator[None]:
    with (
        repeating(lambda: sweep(store), store.settings.sweep_seconds),
        repeating(lambda: keep_house(store), store.settings.housekeeping_seconds),
    ):
        yield
