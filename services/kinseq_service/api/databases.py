"""Databases: making, describing, changing and deleting them."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import select
from starlette.concurrency import run_in_threadpool

from kinseq_service.api import access, uploads
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.dependencies import Limit, Offset, Queued, TheStore, readable_database
from kinseq_service.api.schemas.common import Page
from kinseq_service.api.schemas.databases import (
    DatabaseEdit,
    DatabaseView,
    EditedDatabase,
    NewDatabase,
    Retiring,
    VersionView,
)
from kinseq_service.api.schemas.jobs import JobView
from kinseq_service.errors import blaming
from kinseq_service.store import changes, databases
from kinseq_service.store.changes import Mode
from kinseq_service.store.jobs import Submitter, require_room
from kinseq_service.store.models.databases import DatabaseRow, Version
from kinseq_service.store.models.jobs import Job
from kinseq_service.store.store import Store
from kinseq_service.store.uploads import Upload

router = APIRouter(prefix="/api/v1/databases", tags=["databases"])


@router.get("")
def list_databases(
    store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 1000
) -> Page[DatabaseView]:
    rows = select(DatabaseRow).where(access.visible_databases(caller)).order_by(DatabaseRow.name)
    with store.reading() as session:
        return Page[DatabaseView].of_rows(session, rows, offset, limit)


@router.post("", status_code=201)
def create_database(
    body: NewDatabase, store: TheStore, caller: Caller, response: Response
) -> DatabaseView:
    """Makes an empty database."""
    access.require_database_creation(caller)
    database = DatabaseRow(**body.model_dump(), owner_id=caller.user_id)
    with blaming("name"), store.writing() as session:
        databases.create_database(session, database)
    response.headers["Location"] = f"{store.settings.root_path}{router.prefix}/{database.name}"
    return DatabaseView.model_validate(database)


@router.get("/{name}")
def get_database(name: str, store: TheStore, caller: Caller) -> DatabaseView:
    with store.reading() as session:
        return DatabaseView.model_validate(readable_database(session, caller, name))


@router.patch("/{name}")
def edit_database(name: str, body: DatabaseEdit, store: TheStore, caller: Caller) -> EditedDatabase:
    """Giving `dictionaries`, even as it was, queues a job that builds or drops them."""
    job = None
    with store.writing() as session:
        database = readable_database(session, caller, name)
        access.require_database_control(caller, database)
        for field, value in body.model_dump(exclude_none=True).items():
            setattr(database, field, value)
        if body.dictionaries:
            submitter = Submitter(caller.user_id)
            job = changes.submit_dictionaries(session, database, body.dictionaries, submitter)
    edited = EditedDatabase.model_validate(database)
    edited.job = JobView.model_validate(job) if job else None
    return edited


@router.delete("/{name}", status_code=204)
def delete_database(name: str, store: TheStore, caller: Caller) -> None:
    """Removes every version and cancels the jobs that use it. Finished results stay readable."""
    with store.writing() as session:
        database = readable_database(session, caller, name)
        access.require_database_control(caller, database)
        databases.delete_database(session, database)


@router.get("/{name}/versions")
def list_versions(
    name: str, store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 100
) -> Page[VersionView]:
    """Newest first."""
    with store.reading() as session:
        database = readable_database(session, caller, name)
        rows = select(Version).filter_by(database_id=database.id).order_by(Version.number.desc())
        return Page[VersionView].of_rows(session, rows, offset, limit)


def _changeable(store: Store, caller: Identity, name: str) -> DatabaseRow:
    with store.reading() as session:
        database = readable_database(session, caller, name)
    access.require_database_write(caller, database)
    databases.require_own_sequences(database)
    return database


@router.post("/{name}/sequences", status_code=202, openapi_extra={"requestBody": uploads.BODY})
async def upload_sequences(
    name: str,
    request: Request,
    store: TheStore,
    caller: Caller,
    queued: Queued,
    mode: Annotated[
        Mode,
        Query(
            description="`replace` retires the sequences that have the identifier of a new one; "
            "`replace-all` retires all."
        ),
    ] = Mode.APPEND,
    filename: uploads.FileName = "upload",
    trim_quality: uploads.TrimQuality = False,
) -> JobView:
    """Streams sequence files, plain or compressed, into an indexing job."""
    database = await run_in_threadpool(_changeable, store, caller, name)

    def check_room() -> None:
        with store.reading() as session:
            require_room(session, store.settings, queued.submitter)

    def submit(submitter: Submitter) -> Job:
        with store.writing() as session:
            return changes.submit_upload(session, database, upload, mode, submitter, trim_quality)

    if not queued.submitter.idempotency_key:
        await run_in_threadpool(check_room)
    with Upload(store.files) as upload:
        await uploads.receive(request, upload, filename)
        return await queued.answer(submit)


@router.post("/{name}/retirements", status_code=202)
async def retire_sequences(
    name: str, body: Retiring, store: TheStore, caller: Caller, queued: Queued
) -> JobView:
    """Queues a version without these sequences."""

    def submit(submitter: Submitter) -> Job:
        database = _changeable(store, caller, name)
        with store.writing() as session:
            return changes.submit_retirement(session, database, body.ids, submitter)

    return await queued.answer(submit)
