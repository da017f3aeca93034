"""Standing searches: saved queries that run against each new batch of sequences."""

from itertools import islice
from typing import Any

from fastapi import APIRouter, Response
from sqlalchemy import Select, delete, func, select
from sqlalchemy.orm import Session

from kinseq.errors import OptionError
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.dependencies import Limit, Offset, TheStore, readable_database
from kinseq_service.api.schemas.common import Page, json_response
from kinseq_service.api.schemas.searches import SearchRequest
from kinseq_service.api.schemas.standing import NewHit, RunView, StandingEdit, StandingView
from kinseq_service.errors import ConflictError, NotFoundError, blaming
from kinseq_service.store.databases import Pin, split_reference
from kinseq_service.store.models.databases import DatabaseRow, Version
from kinseq_service.store.models.jobs import Status
from kinseq_service.store.models.standing import StandingRun, StandingSearch
from kinseq_service.store.packing import pack, unpack
from kinseq_service.store.searches import check_search
from kinseq_service.store.standing import count_hits, read_hits

router = APIRouter(prefix="/api/v1/standing-searches", tags=["standing searches"])

MOST_SEARCHES = 500


def _own(caller: Identity) -> Select[StandingSearch]:
    return select(StandingSearch).where(caller.owning(StandingSearch.owner_id))


def _own_search(session: Session, caller: Identity, search_id: str) -> StandingSearch:
    search = session.scalar(_own(caller).filter_by(id=search_id)) if search_id.isalnum() else None
    if search is None:
        raise NotFoundError(f"You have no standing search {search_id!r}.")
    return search


def _watchable(session: Session, caller: Identity, references: list[str]) -> list[DatabaseRow]:
    names = [split_reference(reference)[0] for reference in references]
    with blaming("databases"):
        databases = [readable_database(session, caller, name) for name in names]
        if unknown := [database.name for database in databases if database.molecule is None]:
            raise OptionError(
                f"It is not yet known what {unknown[0]!r} will hold. "
                "Upload some sequences first, or give its molecule when you create it."
            )
    return databases


def _runs(session: Session, caller: Identity, search_id: str) -> Select[StandingRun]:
    rows = select(StandingRun).filter_by(search_id=_own_search(session, caller, search_id).id)
    return rows.order_by(StandingRun.created_at.desc(), StandingRun.id)


@router.post("", status_code=201)
def create_standing_search(body: SearchRequest, store: TheStore, caller: Caller) -> StandingView:
    """Saves a search, to be run on the sequences that each later upload adds."""
    request = body.model_dump(exclude_defaults=True, include={"query", "program", "options"})
    with store.reading() as session:
        databases = _watchable(session, caller, body.databases)
    # A database may be empty now, so the request is checked against a version to come.
    pins = [Pin(database, Version(sequences=1)) for database in databases]
    checked = check_search(store.settings, request, pins)
    first = checked.queries[0]
    with store.writing() as transaction:
        held = select(func.count()).where(StandingSearch.owner_id == caller.user_id)
        if transaction.execute(held).scalar_one() >= MOST_SEARCHES:
            raise ConflictError(
                f"An account may have {MOST_SEARCHES} standing searches. "
                "Delete some, or put many queries in one."
            )
        search = StandingSearch(
            owner_id=caller.user_id,
            title=body.title or f"{first.id} {first.title}".strip()[:120],
            program=checked.options.program,
            request=pack(request),
            databases=_watchable(transaction, caller, body.databases),
        )
        transaction.add(search)
    return StandingView.model_validate(search)


@router.get("")
def list_standing_searches(
    store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 1000
) -> Page[StandingView]:
    rows = _own(caller).order_by(StandingSearch.created_at.desc(), StandingSearch.id)
    with store.reading() as session:
        return Page[StandingView].of_rows(session, rows, offset, limit)


@router.get("/{id}")
def get_standing_search(id: str, store: TheStore, caller: Caller) -> StandingView:
    with store.reading() as session:
        return StandingView.model_validate(_own_search(session, caller, id))


@router.get("/{id}/request", response_model=dict[str, Any])
def get_standing_request(id: str, store: TheStore, caller: Caller) -> Response:
    """What was saved. Posting it to /api/v1/searches searches the whole databases."""
    with store.reading() as session:
        search = _own_search(session, caller, id)
        names = [database.name for database in search.databases]
        return json_response(unpack(search.request) | {"databases": names, "title": search.title})


@router.patch("/{id}")
def edit_standing_search(
    id: str, body: StandingEdit, store: TheStore, caller: Caller
) -> StandingView:
    with store.writing() as session:
        search = _own_search(session, caller, id)
        search.title = body.title or search.title
        search.paused = search.paused if body.paused is None else body.paused
    return StandingView.model_validate(search)


@router.delete("/{id}", status_code=204)
def delete_standing_search(id: str, store: TheStore, caller: Caller) -> None:
    """The jobs of its runs stay in the history."""
    with store.writing() as session:
        session.execute(delete(StandingSearch).filter_by(id=_own_search(session, caller, id).id))


def _describe(run: StandingRun) -> dict[str, Any]:
    fields = {name: getattr(run, name) for name in ("database", "version", "job_id", "created_at")}
    status = Status.FAILED if run.error else run.job.status if run.job else Status.QUEUED
    error = run.error or (run.job.error if run.job else None)
    return fields | {"status": status, "hits": count_hits(run), "error": error}


@router.get("/{id}/runs")
def list_runs(
    id: str, store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 50
) -> Page[RunView]:
    """Newest first. A run is kept for as long as its job."""
    with store.reading() as session:
        runs = session.scalars(_runs(session, caller, id)).all()
    return Page[RunView].of(map(_describe, runs[offset : offset + limit]), len(runs), offset)


@router.get("/{id}/hits")
def list_new_hits(
    id: str, store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 100
) -> Page[NewHit]:
    """The hits of all the runs, those of the newest first."""
    with store.reading() as session:
        runs = session.scalars(_runs(session, caller, id)).all()
    hits: list[dict[str, Any]] = []
    total = 0
    for run in runs:
        count, skip = count_hits(run) or 0, max(offset - total, 0)
        if skip < count:
            hits += islice(read_hits(store.files, run, skip), limit - len(hits))
        total += count
    return Page[NewHit].of(hits, total, offset)
