"""Who is calling, and what they may do. Every route but the health checks goes through here."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from sqlalchemy import ColumnElement, true

from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Job


@dataclass(frozen=True)
class Identity:
    user_id: str | None = None
    """None on a service without accounts, whose one user may do everything."""


async def identify(request: Request) -> Identity:
    return Identity()


Caller = Annotated[Identity, Depends(identify)]


def visible_databases(caller: Identity) -> ColumnElement[bool]:
    return true()


def visible_jobs(caller: Identity) -> ColumnElement[bool]:
    return true()


def require_database_creation(caller: Identity) -> None:
    """Raises unless the caller may make databases."""


def require_database_read(caller: Identity, database: DatabaseRow) -> None:
    """Raises unless the caller may describe, search and fetch from the database."""


def require_database_write(caller: Identity, database: DatabaseRow) -> None:
    """Raises unless the caller may add, retire and compact the database's sequences."""


def require_database_control(caller: Identity, database: DatabaseRow) -> None:
    """Raises unless the caller may retitle, share and delete the database."""


def require_submission(caller: Identity) -> None:
    """Raises unless the caller may start searches and alignments."""


def require_job_read(caller: Identity, job: Job) -> None:
    """Raises unless the caller may see the job, its request and its result."""


def require_job_write(caller: Identity, job: Job) -> None:
    """Raises unless the caller may cancel and delete the job."""


def require_operator(caller: Identity) -> None:
    """Raises unless the caller may see the queues, workers and metrics."""
