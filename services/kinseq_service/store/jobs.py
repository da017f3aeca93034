"""A job's life: accepted, given tasks, ended, deleted.

Whoever changes a job or its tasks locks the job's row first. On PostgreSQL that keeps such changes
free of races and deadlocks; SQLite has a single writer anyway.
"""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import bindparam, delete, func, or_, select
from sqlalchemy.orm import Session, joinedload, selectinload

from kinseq.errors import OptionError
from kinseq_service.errors import BusyError, NotFoundError
from kinseq_service.settings import Settings
from kinseq_service.store import hooks
from kinseq_service.store.files import remove
from kinseq_service.store.models.base import now
from kinseq_service.store.models.jobs import ACTIVE, Job, JobInput, Queue, Status, Task
from kinseq_service.store.packing import digest, unpack
from kinseq_service.store.store import Transaction

log = logging.getLogger(__name__)

REQUEST = "request"
_MOST_PROMPTS = 64

# Statements on the path of every search are built once: building one costs more than running it.
_JOB = select(Job).where(Job.id == bindparam("job"))
_DESCRIBED_JOB = _JOB.options(joinedload(Job.databases))
_LOCKED_JOB = _JOB.with_for_update(key_share=True).execution_options(populate_existing=True)
_INPUT = select(JobInput.content).filter_by(job_id=bindparam("job"), name=bindparam("name"))
_UNFINISHED = select(func.count()).where(
    or_(*(Job.status == status for status in ACTIVE)),
    Job.owner_id.is_not_distinct_from(bindparam("owner")),
)
_DROP_TASKS = delete(Task).filter_by(job_id=bindparam("job"))
_DROP_INPUTS = delete(JobInput).where(JobInput.job_id == bindparam("job"), JobInput.name != REQUEST)


class Submitter(NamedTuple):
    owner_id: str | None = None
    idempotency_key: str | None = None

    @property
    def scoped_key(self) -> str | None:
        return self.idempotency_key and digest(self.owner_id, self.idempotency_key)


def missing_job(job_id: str, kind: str = "job") -> NotFoundError:
    return NotFoundError(f"There is no {kind} {job_id!r}. It may have been deleted or expired.")


def get_job(session: Session, job_id: str) -> Job:
    # PostgreSQL refuses to compare with some characters, and no id has them.
    key = job_id if job_id.isalnum() else ""
    job = session.scalars(_DESCRIBED_JOB, {"job": key}).unique().one_or_none()
    if job is None:
        raise missing_job(job_id)
    return job


def lock_job(session: Transaction, job_id: str) -> Job | None:
    return session.scalar(_LOCKED_JOB, {"job": job_id})


def read_input(session: Session, job_id: str, name: str = REQUEST) -> Any:
    content = session.connection().scalar(_INPUT, {"job": job_id, "name": name})
    if content is None:
        raise missing_job(job_id)
    return unpack(content)


def find_repeat(session: Session, submitter: Submitter, request_digest: str) -> Job | None:
    """The job that this very request already made under the submitter's Idempotency-Key."""
    if not submitter.scoped_key:
        return None
    keyed = select(Job).where(Job.idempotency_key == submitter.scoped_key)
    job = session.scalar(keyed.options(selectinload(Job.databases)))
    if job and job.request_digest != request_digest:
        raise OptionError(
            "This Idempotency-Key was already used for a different request. Use a new key."
        )
    return job


def require_room(session: Session, settings: Settings, submitter: Submitter) -> None:
    unfinished = session.connection().execute(_UNFINISHED, {"owner": submitter.owner_id})
    if unfinished.scalar_one() >= settings.max_queued_jobs:
        raise BusyError(
            f"You have {settings.max_queued_jobs:,} unfinished jobs, which is the limit. "
            "Wait for some to end, or cancel them."
        )


def add_job(
    session: Transaction,
    job: Job,
    submitter: Submitter,
    inputs: dict[str, bytes],
    tasks: Sequence[Task] = (),
) -> None:
    """Accepts a job. `inputs` are packed values, among them the request."""
    job.owner_id, job.idempotency_key = submitter.owner_id, submitter.scoped_key
    job.title, job.tasks_left = job.title.replace("\0", ""), len(tasks)
    session.add(job)
    session.flush()
    session.add_all(JobInput(job_id=job.id, name=name, content=inputs[name]) for name in inputs)
    _queue_tasks(session, job, tasks)
    facts = {"job": job.id, "kind": job.kind}
    session.after_commit.append(lambda: log.info("job accepted", extra=facts))


def add_tasks(session: Transaction, job: Job, tasks: Sequence[Task]) -> None:
    job.tasks_left += len(tasks)
    _queue_tasks(session, job, tasks)


def _queue_tasks(session: Transaction, job: Job, tasks: Sequence[Task]) -> None:
    start = job.created_at.timestamp()
    if tasks and tasks[0].queue == Queue.BATCH:
        # Ranks that interleave with those of the waiting tasks make batches take turns.
        waiting = select(func.min(Task.rank)).filter_by(queue=Queue.BATCH, lease=None)
        start = (session.scalar(waiting) or start) + 0.5
    for number, task in enumerate(tasks):
        task.job_id, task.rank = job.id, start + number
    session.add_all(tasks)
    session.prompts += [task.address for task in tasks[:_MOST_PROMPTS]]


def end_job(session: Transaction, job: Job, status: Status, error: str | None = None) -> None:
    """Ends a locked job. Its running tasks find their rows gone, and stop."""
    if job.ended:
        return
    unfinished_tasks = job.tasks_left
    job.status, job.finished_at, job.tasks_left = status, now(), 0
    job.error = error and error.replace("\0", "")
    if status == Status.SUCCEEDED:
        job.progress = 1.0
    session.flush()
    if unfinished_tasks:
        session.connection().execute(_DROP_TASKS, {"job": job.id})
    session.connection().execute(_DROP_INPUTS, {"job": job.id})
    session.changed_jobs.add(job.id)
    session.after_commit.append(lambda: remove(session.store.files.workspace(job.id)))
    hooks.job_ended(session, job)


def cancel_job(session: Transaction, job_id: str, reason: str | None = None) -> None:
    if job := lock_job(session, job_id):
        end_job(session, job, Status.CANCELLED, reason)


def delete_job(session: Transaction, job_id: str) -> None:
    cancel_job(session, job_id)
    session.flush()
    session.execute(delete(Job).where(Job.id == job_id))
    session.after_commit.append(lambda: remove(session.store.files.result(job_id)))
