"""Browsing a database's sequences, and fetching them whole or in part."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from kinseq.index.database import Database
from kinseq_service.api import access
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.dependencies import (
    LARGEST,
    Limit,
    Offset,
    TheStore,
    readable_database,
    readable_job,
)
from kinseq_service.api.schemas.common import Page, json_response
from kinseq_service.api.schemas.databases import SequenceEntry, SequenceView, Strand
from kinseq_service.api.schemas.searches import WantedSequences
from kinseq_service.store.databases import pin_version, searched_versions
from kinseq_service.store.excerpts import Entry, Excerpt, Namesakes, Wanted, cut, find_entries
from kinseq_service.store.models.jobs import Kind, Status
from kinseq_service.store.snapshots import open_version
from kinseq_service.store.store import Store

router = APIRouter(prefix="/api/v1", tags=["sequences"])

FASTA = "text/x-fasta"
VersionNumber = Annotated[int | None, Query(ge=1, le=LARGEST, description="By default the newest.")]
Place = Annotated[int | None, Query(ge=1, le=LARGEST, description="From 1, on the plus strand.")]


def _open(store: Store, caller: Identity, name: str, version: int | None) -> Database | None:
    """None for a database that has had no upload yet."""
    with store.reading() as session:
        database = readable_database(session, caller, name)
        if database.version == 0:
            return None
        pin = pin_version(session, database, version)
    return open_version(store, pin)


def _describe(entry: Entry) -> dict[str, Any]:
    id_, title, _, taxid = entry.heading()
    facts = {"length": entry.length(), "taxid": taxid, "record": entry.record_name()}
    return {"id": id_, "title": title, **facts}


def _live_from(database: Database, offset: int) -> Iterator[Entry]:
    for selection in database.selections:
        for indices in selection.indices():
            yield from (Entry(database, selection.segment, int(at)) for at in indices[offset:])
            offset = max(offset - len(indices), 0)


@router.get("/databases/{name}/sequences")
def list_sequences(
    name: str,
    store: TheStore,
    caller: Caller,
    id: Annotated[str | None, Query(description="Only this identifier or accession.")] = None,
    version: VersionNumber = None,
    offset: Offset = 0,
    limit: Limit = 100,
) -> Page[SequenceEntry]:
    database = _open(store, caller, name, version)
    if database is None:
        return Page[SequenceEntry].of([], 0, offset)
    if id:
        named = [Entry(database, *place) for place in database.find(id)]
        found, total = named[offset : offset + limit], len(named)
    else:
        found, total = list(islice(_live_from(database, offset), limit)), database.sequences
    return Page[SequenceEntry].of(map(_describe, found), total, offset)


@router.get(
    "/databases/{name}/sequences/{id:path}",
    response_model=SequenceView,
    responses={200: {"content": {FASTA: {}}}},
)
def get_sequence(
    name: str,
    id: str,
    store: TheStore,
    caller: Caller,
    start: Place = None,
    end: Place = None,
    strand: Strand = "plus",
    flank: Annotated[int, Query(ge=0, le=LARGEST, description="Letters added each side.")] = 0,
    version: VersionNumber = None,
    format: Literal["json", "fasta"] = "json",
    record: Annotated[str, Query(description="Chooses among sequences that share the id.")] = "",
) -> Response:
    """A sequence, by identifier or accession, or a range of it."""
    database = _open(store, caller, name, version)
    (entries,) = find_entries([database] if database else [], [Wanted(id, record)]).values()
    found = cut(entries[0], start, end, strand, flank)
    if format == "fasta":
        return Response(found.to_fasta(), media_type=FASTA)
    part = {"start": found.start, "end": found.end, "strand": strand, "sequence": found.sequence()}
    return json_response(_describe(found.entry) | part)


@router.post(
    "/searches/{id}/sequences",
    response_class=StreamingResponse,
    responses={200: {"content": {FASTA: {}}}},
)
def fetch_hits(id: str, body: WantedSequences, store: TheStore, caller: Caller) -> Response:
    """Chosen hits as FASTA, from the versions that were searched."""
    job = readable_job(store, caller, id, Kind.SEARCH)
    with store.reading() as session:
        pins = searched_versions(session, job.id)
    for pin in pins:
        access.require_database_read(caller, pin.database)
    databases = [open_version(store, pin) for pin in pins]
    wanted = [Wanted(hit.id, hit.record, hit.database) for hit in body.hits]
    found = find_entries(databases, wanted)
    result = store.files.result(job.id) if job.status == Status.SUCCEEDED else None
    namesakes = Namesakes(found.values(), result)
    excerpts = []
    for hit, name in zip(body.hits, wanted, strict=True):
        entry = namesakes.choose(found[name], hit.start, hit.end)
        excerpts.append(cut(entry, hit.start, hit.end, hit.strand, body.flank))
    headers = {"Content-Disposition": f'attachment; filename="kinseq-{job.id}-hits.fasta"'}
    return StreamingResponse(map(Excerpt.to_fasta, excerpts), 200, headers, FASTA)
