"""A task in hand: keeps its lease alive, reports progress, and notices when it must stop."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from sqlalchemy.exc import SQLAlchemyError

from kinseq.errors import Cancelled
from kinseq_service.settings import Settings
from kinseq_service.store.files import remove
from kinseq_service.store.jobs import end_job
from kinseq_service.store.models.jobs import Job, Queue, Status
from kinseq_service.store.store import Store, Transaction
from kinseq_service.store.tasks import Claim, finish_task, is_held, renew_lease

log = logging.getLogger(__name__)
Item = TypeVar("Item")

_WATCH_SECONDS = 0.25
_PROGRESS_SECONDS = 0.5
_GRACE_SECONDS = 1.0


def pool_size(settings: Settings, queue: Queue) -> int:
    by_queue = {
        Queue.INTERACTIVE: min(max(settings.threads, 2), 8),
        Queue.BATCH: settings.threads,
        Queue.INDEXING: 2,
    }
    return settings.concurrency or by_queue[queue]


class Lease:
    def __init__(self, store: Store, claim: Claim) -> None:
        self.store = store
        self.claim = claim
        self.workspace = store.files.workspace(claim.job_id)
        self.scratch = self.workspace / f"attempt-{claim.lease}"
        sharers = min(claim.rivals + 1, pool_size(store.settings, Queue(claim.queue)))
        self.threads = max(1, store.settings.threads // sharers)
        self.progress = 0.0
        self.interrupt: Callable[[], None] = lambda: None
        """Called from another thread when the work is no longer wanted."""
        self._lost = False
        self._done = threading.Event()

    def checking(self, items: Iterable[Item]) -> Iterator[Item]:
        """Passes the items on for as long as the work is wanted."""
        for item in items:
            if self._lost:
                raise Cancelled("The job has ended.")
            yield item

    def finish(self, session: Transaction) -> Job:
        """Strikes the task off and returns its locked job, for the caller to continue or end."""
        # Or the watcher would take the task for lost, and might end the process while it tidies up.
        self._done.set()
        return finish_task(session, self.claim)

    def succeed(self, details: Mapping[str, Any] | None = None) -> None:
        """Ends the job well, if the lease still holds."""
        with self.store.writing() as session:
            job = self.finish(session)
            job.details = {**job.details, **(details or {})}
            end_job(session, job, Status.SUCCEEDED)

    @contextmanager
    def held(self, *, disposable: bool) -> Iterator[None]:
        """A `disposable` process exits if unwanted work does not stop; its pool replaces it."""
        watcher = threading.Thread(target=self._watch, args=(disposable,), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            self._done.set()
            remove(self.scratch)
            watcher.join()

    def _watch(self, disposable: bool) -> None:
        self._renew_until_lost()
        if self._done.is_set():
            return
        self._lost = True
        self.interrupt()
        if not self._done.wait(_GRACE_SECONDS) and disposable:
            log.info("stopping unwanted work by force", extra={"job": self.claim.job_id})
            os._exit(0)

    def _renew_until_lost(self) -> None:
        renewed, reported = time.monotonic(), 0.0
        while not self._done.wait(_WATCH_SECONDS):
            progress = self.progress
            interval = self.store.settings.lease_seconds / 5
            if progress > reported:
                interval = min(interval, _PROGRESS_SECONDS)
            try:
                if time.monotonic() - renewed >= interval:
                    with self.store.writing(durable=False) as transaction:
                        renew_lease(transaction, self.claim, progress)
                    renewed, reported = time.monotonic(), progress
                with self.store.reading() as session:
                    if not is_held(session, self.claim):
                        return
            except Cancelled:
                return
            except SQLAlchemyError as error:
                facts = {"job": self.claim.job_id, "cause": str(error)}
                log.warning("could not renew the lease", extra=facts)
