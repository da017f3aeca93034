"""Claiming tasks under a lease. Only the holder of a task's lease can commit its outcome."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, and_, bindparam, exists, func, or_, select
from sqlalchemy.orm import Session, aliased

from kinseq.errors import Cancelled
from kinseq_service.store.jobs import end_job, lock_job
from kinseq_service.store.models.base import new_id, now
from kinseq_service.store.models.jobs import Address, Job, Queue, Status, Task
from kinseq_service.store.store import Store, Transaction

log = logging.getLogger(__name__)

_ahead = aliased(Task)
CLAIMABLE = and_(
    Task.lease.is_(None),
    ~exists().where(_ahead.lane == Task.lane, or_(_ahead.id < Task.id, _ahead.lease.is_not(None))),
)
_TASK = select(Task).where(Task.id == bindparam("task"))
_IN_QUEUE = and_(
    Task.queue == bindparam("queue"),
    or_(Task.machine.is_(None), Task.machine.not_in(bindparam("others", expanding=True))),
)
_FIRST = select(Task.id, Task.job_id).where(_IN_QUEUE, CLAIMABLE).order_by(Task.rank).limit(1)
_COMPETING = select(func.count()).where(
    _IN_QUEUE, or_(Task.lease.is_(None), Task.worker == bindparam("worker"))
)


@dataclass(frozen=True)
class Claim:
    task_id: int
    job_id: str
    lease: str
    queue: str
    action: str
    arguments: dict[str, Any]
    attempt: int
    rivals: int
    """The other tasks of the queue that wait for this machine, or run on the same worker."""
    taxonomy_id: str | None = None


def claim_task(store: Store, queue: str, worker: str, lane: str | None = None) -> Claim | None:
    """Takes the queue's first task, or that of one lane, but none of another live machine's."""
    # Only searches in the batch queue are routed, so the others spare themselves the question.
    machines = store.broker.machines(queue) if queue == Queue.BATCH else []
    which = {"queue": queue, "others": [m for m in machines if m != store.settings.machine]}
    first = _FIRST.where(Task.lane == lane) if lane else _FIRST
    while True:
        with store.writing(durable=False) as session:
            candidate = session.connection().execute(first, which).first()
            if candidate is None:
                return None
            job = lock_job(session, candidate.job_id)
            task = session.scalar(_TASK, {"task": candidate.id})
            if job and task and task.lease is None:
                competing = session.connection().execute(_COMPETING, which | {"worker": worker})
                return _lease(session, job, task, worker, competing.scalar_one() - 1)


def _lease(session: Transaction, job: Job, task: Task, worker: str, rivals: int) -> Claim:
    task.lease = lease = new_id()
    task.lease_ends_at, task.worker = _lease_end(session), worker
    task.attempts += 1
    if job.status == Status.QUEUED:
        job.status, job.started_at = Status.RUNNING, now()
    return Claim(
        task.id,
        job.id,
        lease,
        task.queue,
        task.action,
        task.arguments,
        task.attempts,
        rivals,
        job.taxonomy_id,
    )


def _lease_end(session: Transaction) -> datetime:
    return now() + timedelta(seconds=session.store.settings.lease_seconds)


def is_held(session: Session, claim: Claim) -> bool:
    return session.scalar(select(Task.lease).where(Task.id == claim.task_id)) == claim.lease


def lock_claim(session: Transaction, claim: Claim) -> tuple[Job, Task]:
    job = lock_job(session, claim.job_id)
    task = session.scalar(_TASK, {"task": claim.task_id})
    if job is None or task is None or task.lease != claim.lease:
        raise Cancelled("The job has ended, or its task has passed to another worker.")
    return job, task


def renew_lease(session: Transaction, claim: Claim, progress: float) -> None:
    job, task = lock_claim(session, claim)
    task.lease_ends_at = _lease_end(session)
    _advance(session, job, task, progress)


def _advance(session: Transaction, job: Job, task: Task, progress: float) -> None:
    # A repeated task starts from nothing, but the job's progress never falls.
    if progress > task.progress:
        job.progress = min(job.progress + (progress - task.progress) * task.share, 0.99)
        task.progress = progress
        session.changed_jobs.add(job.id)


def finish_task(session: Transaction, claim: Claim) -> Job:
    """Strikes the task off and returns its locked job, for the caller to continue or end."""
    job, task = lock_claim(session, claim)
    _advance(session, job, task, 1.0)
    job.tasks_left -= 1
    session.delete(task)
    if task.lane:
        session.prompts.append(task.address)
    return job


def retry_task(session: Transaction, job: Job, task: Task, cause: str) -> None:
    """Puts a task back in its queue, or fails the job if it has had all its attempts."""
    if task.attempts >= session.store.settings.max_attempts:
        error = f"The job was given up after {task.attempts} attempts: {cause}"
        end_job(session, job, Status.FAILED, error)
        return
    log.warning("task will be tried again", extra={"job": job.id, "cause": cause})
    task.lease = task.lease_ends_at = task.worker = None
    session.prompts.append(task.address)


def reclaim_tasks(store: Store, abandoned: ColumnElement[bool], *, blameless: bool = False) -> None:
    """Takes running tasks from workers that are gone. An orderly stop costs no attempt."""
    with store.reading() as session:
        found = session.execute(select(Task.id, Task.job_id).where(abandoned)).all()
    for task_id, job_id in found:
        with store.writing() as session:
            job = lock_job(session, job_id)
            task = session.scalar(select(Task).where(Task.id == task_id, abandoned))
            if job and task:
                task.attempts -= blameless
                cause = "its worker stopped, crashed or ran out of memory. See the service's log."
                retry_task(session, job, task, cause)


def count_tasks(session: Session, condition: ColumnElement[bool]) -> dict[Address, int]:
    counts = select(Task.queue, Task.machine, func.count()).where(condition)
    rows = session.execute(counts.group_by(Task.queue, Task.machine))
    return {Address(queue, machine): count for queue, machine, count in rows}
