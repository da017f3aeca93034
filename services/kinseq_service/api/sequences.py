"""Browsing a database's sequences, and fetching them whole or in part."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from kinseq.index.database import Database, excerpt, span
from kinseq.index.segment import Segment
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
from kinseq_service.api.schemas.searches import WantedSequence, WantedSequences
from kinseq_service.errors import NotFoundError
from kinseq_service.store.databases import pin_searched, pin_version
from kinseq_service.store.models.jobs import Kind
from kinseq_service.store.snapshots import open_version
from kinseq_service.store.store import Store

router = APIRouter(prefix="/api/v1", tags=["sequences"])

FASTA = "text/x-fasta"
VersionNumber = Annotated[int | None, Query(ge=1, le=LARGEST, description="By default the newest.")]
Place = Annotated[int | None, Query(ge=1, le=LARGEST, description="From 1, on the plus strand.")]
Found = tuple[Segment, int]


def _open(store: Store, caller: Identity, name: str, version: int | None) -> Database | None:
    """None for a database that has had no upload yet."""
    with store.reading() as session:
        database = readable_database(session, caller, name)
        if database.version == 0:
            return None
        pin = pin_version(session, database, version)
    return open_version(store, pin)


def _entry(segment: Segment, index: int) -> dict[str, Any]:
    id_, title = segment.header(index)
    length, taxid = len(segment.codes(index)), int(segment.taxids[index])
    return {"id": id_, "title": title, "length": length, "taxid": taxid}


def _live_from(database: Database, offset: int) -> Iterator[Found]:
    for segment, retired in zip(database.segments, database.retired, strict=True):
        count = len(segment) - len(retired)
        if offset < count:
            for index in np.delete(np.arange(len(segment)), retired)[offset:]:
                yield segment, int(index)
        offset = max(offset - count, 0)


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
        named = database.find(id)
        found, total = named[offset : offset + limit], len(named)
    else:
        found, total = list(islice(_live_from(database, offset), limit)), database.sequences
    return Page[SequenceEntry].of((_entry(*place) for place in found), total, offset)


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
) -> Response:
    """A sequence, by identifier or accession, or a range of it."""
    database = _open(store, caller, name, version)
    wanted = WantedSequence(id=id, start=start, end=end, strand=strand)
    found = _find([database] if database else [], wanted, flank)
    if format == "fasta":
        return Response(_fasta(found, wanted, flank), media_type=FASTA)
    entry = _entry(*found)
    first, last = span(entry["length"], start, end, flank)
    sequence = excerpt(*found, first, last, strand).sequence
    return json_response(
        entry | {"start": first, "end": last, "strand": strand, "sequence": sequence}
    )


@router.post(
    "/searches/{id}/sequences",
    response_class=StreamingResponse,
    responses={200: {"content": {FASTA: {}}}},
)
def fetch_hits(id: str, body: WantedSequences, store: TheStore, caller: Caller) -> Response:
    """Chosen hits as FASTA, from the versions that were searched."""
    job = readable_job(store, caller, id, Kind.SEARCH)
    with store.reading() as session:
        pins = [pin_searched(session, used) for used in job.databases]
    for pin in pins:
        access.require_database_read(caller, pin.database)
    databases = [open_version(store, pin) for pin in pins]
    found = [(_find(databases, wanted, body.flank), wanted) for wanted in body.hits]
    records = (_fasta(place, wanted, body.flank) for place, wanted in found)
    headers = {"Content-Disposition": f'attachment; filename="kinseq-{job.id}-hits.fasta"'}
    return StreamingResponse(records, 200, headers, FASTA)


def _find(databases: list[Database], wanted: WantedSequence, flank: int) -> Found:
    """Also checks the range and strand, because an error cannot follow the start of a stream."""
    for database in databases:
        if wanted.database in (None, database.name) and (found := database.find(wanted.id)):
            segment, index = found[0]
            first, _ = span(len(segment.codes(index)), wanted.start, wanted.end, flank)
            excerpt(segment, index, first, first, wanted.strand)
            return segment, index
    raise NotFoundError(f"There is no sequence {wanted.id!r}. Check the identifier and version.")


def _fasta(found: Found, wanted: WantedSequence, flank: int) -> str:
    """A part is named as NCBI names it: `id:10-90`, or `id:c90-10` on the minus strand."""
    length = len(found[0].codes(found[1]))
    first, last = span(length, wanted.start, wanted.end, flank)
    record = excerpt(*found, first, last, wanted.strand)
    if wanted.strand == "minus":
        record = record._replace(id=f"{record.id}:c{last}-{first}")
    elif (first, last) != (1, length):
        record = record._replace(id=f"{record.id}:{first}-{last}")
    return record.to_fasta()
