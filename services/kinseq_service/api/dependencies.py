"""What routes share: the store, paging, lookups that check access, and the way to queue a job."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Query, Request, Response
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from kinseq_service.api import access
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.news import JobNews
from kinseq_service.api.schemas.jobs import JobView
from kinseq_service.errors import ConflictError
from kinseq_service.store.databases import get_database
from kinseq_service.store.jobs import Submitter, get_job, missing_job
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Job, Kind, Status
from kinseq_service.store.store import Store

LARGEST = 2**31 - 1


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


async def _news(request: Request) -> JobNews:
    news: JobNews = request.app.state.news
    return news


TheStore = Annotated[Store, Depends(_store)]
News = Annotated[JobNews, Depends(_news)]
Offset = Annotated[int, Query(ge=0, le=LARGEST, description="How many items to skip.")]
Limit = Annotated[int, Query(ge=1, le=10_000, description="The most items to return.")]
Wait = Annotated[
    float,
    Query(
        ge=0,
        allow_inf_nan=False,
        description="Hold the answer until the job ends, for at most this many seconds.",
    ),
]


def readable_database(session: Session, caller: Identity, name: str) -> DatabaseRow:
    database = get_database(session, name)
    access.require_database_read(caller, database)
    return database


def readable_job(store: Store, caller: Identity, job_id: str, kind: Kind | None = None) -> Job:
    with store.reading() as session:
        job = get_job(session, job_id)
    access.require_job_read(caller, job)
    if kind not in (None, job.kind):
        raise missing_job(job_id, str(kind))
    return job


def succeeded_job(store: Store, caller: Identity, job_id: str, kind: Kind) -> Job:
    job = readable_job(store, caller, job_id, kind)
    if not job.ended:
        raise ConflictError(
            f"The {kind} is still {job.status}. Wait for it with GET /api/v1/jobs/{job.id}?wait=60."
        )
    if job.status != Status.SUCCEEDED:
        outcome = "failed" if job.status == Status.FAILED else "was cancelled"
        raise ConflictError(f"The {kind} {outcome} and has no result. {job.error or ''}".strip())
    return job


@dataclass
class Queueing:
    """Gives every route that queues a job the same `?wait=`, Idempotency-Key and answer."""

    submitter: Submitter
    seconds: float
    request: Request
    response: Response

    async def answer(self, submit: Callable[[Submitter], Job]) -> JobView:
        try:
            job = await run_in_threadpool(submit, self.submitter)
        except IntegrityError:
            # A request with the same key, or a deletion, came first; a second try sees it.
            job = await run_in_threadpool(submit, self.submitter)
        root = self.request.scope.get("root_path", "")
        self.response.headers["Location"] = f"{root}/api/v1/jobs/{job.id}"
        return JobView.model_validate(await self.request.app.state.news.wait(job, self.seconds))


async def _queueing(
    request: Request,
    response: Response,
    caller: Caller,
    wait: Wait = 0,
    idempotency_key: Annotated[
        str | None,
        Header(max_length=255, description="Sending the request again gives the same job."),
    ] = None,
) -> Queueing:
    return Queueing(Submitter(caller.user_id, idempotency_key or None), wait, request, response)


Queued = Annotated[Queueing, Depends(_queueing)]
