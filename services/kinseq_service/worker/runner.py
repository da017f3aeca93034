"""Claims a task, runs its action, and turns what goes wrong into a retry or a clear failure."""

import logging
import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from kinseq.errors import Cancelled, KinseqError
from kinseq_service.errors import DiskFullError
from kinseq_service.store.jobs import end_job
from kinseq_service.store.models.jobs import Status
from kinseq_service.store.snapshots import close_removed_segments
from kinseq_service.store.store import Store
from kinseq_service.store.tasks import Claim, claim_task, lock_claim, retry_task
from kinseq_service.worker import aligning, indexing, searching, taxonomy
from kinseq_service.worker.lease import Lease

log = logging.getLogger(__name__)

ACTIONS: dict[str, Callable[[Lease], None]] = {
    "search": searching.search,
    "count": searching.count,
    "merge": searching.merge,
    "align": aligning.align,
    "index": indexing.index,
    "import": indexing.import_segments,
    "register": indexing.register,
    "dictionaries": indexing.settle_dictionaries,
    "retire": indexing.retire,
    "compact": indexing.compact,
    "taxonomy": taxonomy.load,
}
"""Each is safe to repeat, and ends by striking its task off in the transaction of its outcome."""


def worker_name(queue: str, pid: int) -> str:
    return f"{queue}@{socket.gethostname()}:{pid}"


def run_next(store: Store, queue: str, worker: str) -> None:
    if claim := claim_task(store, queue, worker):
        _run(store, claim, disposable=True)
    close_removed_segments()


def run_here(store: Store, queue: str, lane: str) -> bool:
    """Runs a lane's next task in this process, for commands. False if none can be claimed."""
    claim = claim_task(store, queue, worker_name("command", os.getpid()), lane)
    if claim:
        _run(store, claim, disposable=False)
    return claim is not None


def _run(store: Store, claim: Claim, *, disposable: bool) -> None:
    facts = {"job": claim.job_id, "action": claim.action, "attempt": claim.attempt}
    log.debug("task started", extra=facts)
    started = time.perf_counter()
    lease = Lease(store, claim)
    try:
        with lease.held(disposable=disposable):
            ACTIONS[claim.action](lease)
    except Cancelled:
        log.info("task dropped", extra=facts)
    except Exception as error:
        with suppress(Cancelled):
            _settle(store, claim, error)
    else:
        log.debug("task done", extra=facts | {"seconds": round(time.perf_counter() - started, 4)})


def _settle(store: Store, claim: Claim, error: Exception) -> None:
    if isinstance(error, OSError) and error.errno in DiskFullError.ERRNOS:
        error = DiskFullError()
    with store.writing() as session:
        job, task = lock_claim(session, claim)
        if isinstance(error, KinseqError):
            end_job(session, job, Status.FAILED, str(error))
            return
        log.error("task failed", exc_info=error, extra={"job": job.id, "action": claim.action})
        cause = f"it met an unexpected {type(error).__name__}. See the service's log."
        retry_task(session, job, task, cause)
