"""What routes ask about their caller, whom the gate has identified.

A private thing is reported missing to others, in the same words as one that does not exist.
"""

from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPBearer
from sqlalchemy import ColumnElement

from kinseq_service.store.databases import missing_database
from kinseq_service.store.identity import Identity as Identity
from kinseq_service.store.jobs import missing_job
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Job

_DESCRIBED = HTTPBearer(scheme_name="key", description="An API key.", auto_error=False)


async def identify(request: Request, _: Annotated[object, Depends(_DESCRIBED)]) -> Identity:
    identity: Identity | None = request.state.identity
    if identity is None:
        raise HTTPException(401, "Log in first.", {"WWW-Authenticate": "Bearer"})
    return identity


Caller = Annotated[Identity, Depends(identify)]


def _require(allowed: bool, refusal: str) -> None:
    if not allowed:
        raise HTTPException(403, refusal)


def visible_databases(caller: Identity) -> ColumnElement[bool]:
    return caller.readable_databases()


def visible_jobs(caller: Identity) -> ColumnElement[bool]:
    """A history holds only its owner's jobs, even an admin's."""
    return caller.owning(Job.owner_id)


def require_database_creation(caller: Identity) -> None:
    _require(caller.is_editor, "Readers cannot change databases. Ask an admin for the editor role.")


def require_database_read(caller: Identity, database: DatabaseRow) -> None:
    """Raises unless the caller may describe, search and fetch from the database."""
    if not caller.may_read(database):
        raise missing_database(database.name)


def require_database_write(caller: Identity, database: DatabaseRow) -> None:
    """Raises unless the caller may add, retire and compact the database's sequences."""
    require_database_creation(caller)
    _require(
        caller.may_write(database), f"Only its owner or an admin may change {database.name!r}."
    )


def require_database_control(caller: Identity, database: DatabaseRow) -> None:
    """Raises unless the caller may edit, share and delete the database."""
    require_database_creation(caller)
    _require(
        caller.controls(database.owner_id),
        f"Only its owner or an admin may edit, share or delete {database.name!r}.",
    )


def require_job_read(caller: Identity, job: Job) -> None:
    """Raises unless the caller may see the job, its request and its result."""
    if not (job.shared or caller.controls(job.owner_id)):
        raise missing_job(job.id)


def require_job_write(caller: Identity, job: Job) -> None:
    """Raises unless the caller may cancel, share and delete the job."""
    _require(caller.controls(job.owner_id), "This job is shared for reading only. Ask its owner.")


def require_submission(caller: Identity) -> None:
    """Every role may start searches and alignments."""


def require_operator(caller: Identity) -> None:
    """Raises unless the caller may see the service's state, and manage accounts and taxonomy."""
    _require(caller.is_admin, "Only an admin may do this.")
