"""Standing searches: the runs that a new version calls for, and the hits that they found."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from kinseq_service.store.files import Files
from kinseq_service.store.identity import Identity
from kinseq_service.store.models.databases import DatabaseRow, Version
from kinseq_service.store.models.jobs import Status
from kinseq_service.store.models.standing import StandingRun, StandingSearch
from kinseq_service.store.models.users import User
from kinseq_service.store.results import StoredResult
from kinseq_service.store.store import Transaction

_MEASURES = (
    *("evalue", "bit_score", "identities", "length"),
    *("query_start", "query_end", "subject_start", "subject_end"),
)


def may_run(session: Session, search: StandingSearch, database: DatabaseRow) -> bool:
    """The owner may have been disabled since, or the database made private."""
    if search.owner_id is None:
        return True
    owner = session.get(User, search.owner_id)
    return owner is not None and not owner.disabled and Identity.of(owner).may_read(database)


def add_runs(session: Transaction, database: DatabaseRow, version: Version) -> None:
    """Only notes them, so that nothing about a search can slow or fail the upload."""
    watching = select(StandingSearch).where(
        StandingSearch.databases.contains(database), ~StandingSearch.paused
    )
    locked = watching.with_for_update(read=True, key_share=True, of=StandingSearch)
    session.add_all(
        StandingRun(
            search_id=search.id,
            database_id=database.id,
            database=database.name,
            version=version.number,
        )
        for search in session.scalars(locked).all()
        if may_run(session, search, database)
    )


def count_hits(run: StandingRun) -> int | None:
    """None unless the run has succeeded."""
    if run.error or run.job is None or run.job.status != Status.SUCCEEDED:
        return None
    return int(run.job.details["hits"])


def read_hits(files: Files, run: StandingRun, skip: int = 0) -> Iterator[dict[str, Any]]:
    """A succeeded run's hits, query by query, each with the measures of its best alignment."""
    assert run.job is not None
    result = StoredResult(files.result(run.job.id))
    origin = {"job_id": run.job.id, "database": run.database, "version": run.version}
    for number, summary in enumerate(result.summaries):
        if skip < summary["hit_count"]:
            for hit in result.document(number, slice(skip, None))["hits"]:
                names = {"query_id": summary["id"], "id": hit["id"], "title": hit["title"]}
                measures = {name: hit["hsps"][0][name] for name in _MEASURES}
                yield origin | {"found_at": run.job.finished_at} | names | measures
        skip = max(skip - summary["hit_count"], 0)
