"""What follows from a job's end or a new version. Each runs inside the transaction that made it."""

import logging

from kinseq_service.store import standing, webhooks
from kinseq_service.store.models.databases import DatabaseRow, Version
from kinseq_service.store.models.jobs import Job, Kind
from kinseq_service.store.store import Transaction

log = logging.getLogger(__name__)


def job_ended(session: Transaction, job: Job) -> None:
    """Called once for every job, whatever its status."""
    facts = {"job": job.id, "kind": job.kind, **({"error": job.error} if job.error else {})}
    session.after_commit.append(lambda: log.info("job %s", job.status, extra=facts))
    if job.kind != Kind.COMPACTION:
        webhooks.announce_job(session, job)


def version_committed(session: Transaction, database: DatabaseRow, version: Version) -> None:
    """`version.added` sequences are new: those of the segments whose `added_in` is its number."""
    facts = {"database": database.name, "version": version.number, "change": version.change}
    session.after_commit.append(lambda: log.info("version committed", extra=facts))
    if version.added:
        standing.add_runs(session, database, version)
