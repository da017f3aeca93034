"""Submitting searches."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from fastapi import APIRouter

from kinseq.search.hit_change import top_scoring
from kinseq.search.results import Hit
from kinseq.sequences.records import Record
from kinseq_service.api import access
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.dependencies import Queued, TheStore, readable_database, readable_job
from kinseq_service.api.results import open_result
from kinseq_service.api.schemas.jobs import JobView
from kinseq_service.api.schemas.searches import HitChoice, Rerun, SearchRequest
from kinseq_service.errors import NotFoundError, blaming
from kinseq_service.store.databases import pin_version, searched_versions, split_reference
from kinseq_service.store.jobs import Submitter, read_input
from kinseq_service.store.models.jobs import Job, Kind
from kinseq_service.store.results import StoredResult
from kinseq_service.store.searches import check_search, submit_search
from kinseq_service.store.snapshots import require_unchanged
from kinseq_service.store.store import Store

router = APIRouter(prefix="/api/v1/searches", tags=["searches"])


def start_search(
    store: Store,
    caller: Identity,
    request: Mapping[str, Any],
    submitter: Submitter,
    only: Hit | None = None,
    taxonomy_id: str | None = None,
) -> Job:
    """Checks and queues a request that has the fields of SearchRequest."""
    access.require_submission(caller)
    with blaming("databases"), store.reading() as session:
        pins = [
            pin_version(session, readable_database(session, caller, name), version)
            for name, version in map(split_reference, request["databases"])
        ]
    with blaming("databases"):
        require_unchanged(store, pins)
    search = replace(
        check_search(store.settings, request, pins), only=only, taxonomy_id=taxonomy_id
    )
    with store.writing() as transaction:
        return submit_search(transaction, search, submitter)


@router.post("", status_code=202)
async def search(body: SearchRequest, store: TheStore, caller: Caller, queued: Queued) -> JobView:
    """Queues a search of the databases as they are now."""
    request = body.model_dump(exclude_defaults=True)
    return await queued.answer(partial(start_search, store, caller, request))


@router.post("/{id}/rerun", status_code=202)
async def rerun(
    id: str, store: TheStore, caller: Caller, queued: Queued, body: Rerun | None = None
) -> JobView:
    """Computes a search anew, on the same database versions and taxonomy unless told otherwise."""
    changes = body or Rerun()

    def submit(submitter: Submitter) -> Job:
        job = readable_job(store, caller, id, Kind.SEARCH)
        with store.reading() as session:
            request = read_input(session, job.id)
            names = [used.name for used in job.databases]
            if not changes.newest:
                pins = searched_versions(session, job.id)
                names = [f"{database.name}@{version.number}" for database, version in pins]
        options = request.get("options", {}) | (changes.options or {})
        request |= {"databases": names, "options": options, "reuse": False}
        taxonomy_id = None if changes.newest else job.taxonomy_id
        if changes.only is None:
            return start_search(store, caller, request, submitter, None, taxonomy_id)
        _, result = open_result(store, caller, id)
        with blaming("only"):
            query, hit = _chosen(result, changes.only)
        # One query alone may not tell its molecule as the batch did.
        request |= {"query": query.to_fasta(), "program": result.options.program, "title": None}
        return start_search(store, caller, request, submitter, hit, taxonomy_id)

    return await queued.answer(submit)


def _chosen(result: StoredResult, choice: HitChoice) -> tuple[Record, Hit]:
    if choice.query >= len(result):
        raise NotFoundError(f"The search's queries are numbered from 0 to {len(result) - 1}.")
    query = result.query(choice.query)
    if choice.hit >= len(query.hits):
        raise NotFoundError(f"The query has {len(query.hits):,} hits, numbered from 0.")
    hit = query.hits[choice.hit]
    record = Record(query.id, query.title, result.value(choice.query)["sequence"])
    return record, hit._replace(hsps=(top_scoring(hit),))
