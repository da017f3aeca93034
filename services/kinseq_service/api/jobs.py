"""Jobs of every kind: history, state, events, cancelling."""

import math
from collections.abc import AsyncIterator
from contextlib import aclosing, suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import select
from sqlalchemy.orm import selectinload
from starlette.concurrency import run_in_threadpool

from kinseq_service.api import access
from kinseq_service.api.access import Caller
from kinseq_service.api.dependencies import Limit, News, Offset, TheStore, Wait, readable_job
from kinseq_service.api.news import JobNews
from kinseq_service.api.schemas.common import Page, json_response
from kinseq_service.api.schemas.jobs import JobView
from kinseq_service.errors import NotFoundError
from kinseq_service.store import jobs
from kinseq_service.store.databases import NAME_PATTERN
from kinseq_service.store.models.jobs import Job, JobDatabase, Kind, Status

router = APIRouter(prefix="/api/v1/jobs", tags=["jobs"])


@router.get("")
def list_jobs(
    store: TheStore,
    caller: Caller,
    kind: Annotated[list[Kind] | None, Query()] = None,
    status: Annotated[list[Status] | None, Query()] = None,
    database: Annotated[str | None, Query(pattern=f"^{NAME_PATTERN}$")] = None,
    offset: Offset = 0,
    limit: Limit = 50,
) -> Page[JobView]:
    """The history, newest first."""
    rows = select(Job).where(access.visible_jobs(caller)).options(selectinload(Job.databases))
    if kind:
        rows = rows.where(Job.kind.in_(kind))
    if status:
        rows = rows.where(Job.status.in_(status))
    if database:
        rows = rows.where(Job.databases.any(JobDatabase.name == database))
    with store.reading() as session:
        newest_first = rows.order_by(Job.created_at.desc(), Job.id)
        return Page[JobView].of_rows(session, newest_first, offset, limit)


@router.get("/{id}")
async def get_job(id: str, store: TheStore, news: News, caller: Caller, wait: Wait = 0) -> JobView:
    job = await run_in_threadpool(readable_job, store, caller, id)
    return JobView.model_validate(await news.wait(job, wait))


@router.get("/{id}/request", response_model=dict[str, Any])
def get_request(id: str, store: TheStore, caller: Caller) -> Response:
    """What was submitted. That of a search or an alignment can be edited and posted again."""
    job = readable_job(store, caller, id)
    with store.reading() as session:
        return json_response(jobs.read_input(session, job.id))


@router.get(
    "/{id}/events",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}},
)
def follow_job(id: str, store: TheStore, news: News, caller: Caller) -> Response:
    """Server-sent events: the job, as JSON, at every change. The stream closes when it ends."""
    job = readable_job(store, caller, id)
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return StreamingResponse(_events(news, job.id), 200, headers, "text/event-stream")


async def _events(news: JobNews, job_id: str) -> AsyncIterator[str]:
    sent = None
    with suppress(NotFoundError):
        async with aclosing(news.watch(job_id, math.inf)) as states:
            async for job in states:
                state = JobView.model_validate(job).model_dump_json()
                # A comment keeps proxies from closing a quiet stream.
                yield ":\n\n" if state == sent else f"data: {state}\n\n"
                sent = state


@router.post("/{id}/cancel")
def cancel_job(id: str, store: TheStore, caller: Caller) -> JobView:
    """Stops the job. One that has ended stays as it is."""
    access.require_job_write(caller, readable_job(store, caller, id))
    with store.writing() as session:
        jobs.cancel_job(session, id)
    return JobView.model_validate(readable_job(store, caller, id))


@router.delete("/{id}", status_code=204)
def delete_job(id: str, store: TheStore, caller: Caller) -> None:
    """Stops the job, and removes it with its result."""
    access.require_job_write(caller, readable_job(store, caller, id))
    with store.writing() as session:
        jobs.delete_job(session, id)
