"""Blast.cgi: NCBI's URL API, for Biopython's qblast and the scripts written like it."""

import re
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool

from kinseq.errors import InputError, KinseqError, OptionError
from kinseq.search.options import PROGRAMS
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.dependencies import News, TheStore, readable_database, readable_job
from kinseq_service.api.gate import NCBI_PATH
from kinseq_service.api.ncbi import pages, parameters
from kinseq_service.api.ncbi.parameters import Parameters, required
from kinseq_service.api.news import JobNews
from kinseq_service.api.results import open_result
from kinseq_service.api.searches import start_search
from kinseq_service.errors import BusyError, NotFoundError
from kinseq_service.store.databases import pin_version, split_reference
from kinseq_service.store.jobs import Submitter
from kinseq_service.store.models.jobs import Kind, Status
from kinseq_service.store.snapshots import open_version
from kinseq_service.store.store import Store

router = APIRouter(tags=["NCBI URL API"])

# Biopython sleeps until 20 s after its last question. Holding an answer longer spares it that.
_HOLD_SECONDS = 25
# Sequences do not mix letters with digits in one word; accessions do.
_IDENTIFIER = re.compile(r"(?=.*[0-9_|])[^>@\s;]{1,100}")
_MOST_IDENTIFIERS = 1000

_NAMES = ("CMD", "PROGRAM", "DATABASE", "QUERY", "RID", "FORMAT_TYPE", "FORMAT_OBJECT")
_TEXT = {"type": "string"}
_FORM = {"schema": {"type": "object", "properties": dict.fromkeys(_NAMES, _TEXT)}}
_DESCRIBED: dict[str, Any] = {
    "response_class": HTMLResponse,
    "responses": {200: {"content": {"*/*": {}}}},
}


@router.get(
    NCBI_PATH,
    name="blast_cgi_by_address",
    openapi_extra={"parameters": [{"name": at, "in": "query", "schema": _TEXT} for at in _NAMES]},
    **_DESCRIBED,
)
@router.post(
    NCBI_PATH,
    openapi_extra={"requestBody": {"content": {"application/x-www-form-urlencoded": _FORM}}},
    **_DESCRIBED,
)
async def blast_cgi(request: Request, store: TheStore, news: News, caller: Caller) -> Response:
    """CMD=Put starts a search and answers with its RID; CMD=Get gives its status or result."""
    given = await _read_parameters(request, store.settings.max_query_size * 3)
    command = given.get("CMD", "").lower()
    if command == "put":
        return await run_in_threadpool(_put, store, caller, given)
    if command != "get":
        raise OptionError("CMD must be Put, to start a search, or Get, to ask for its result.")
    if given.get("FORMAT_OBJECT", "").lower() == "searchinfo":
        return await run_in_threadpool(_status, store, caller, required(given, "RID").lower())
    return await _get(store, news, caller, given)


async def _read_parameters(request: Request, largest: int) -> Parameters:
    """Names are read in any case, and a blank value is an absent one."""
    given: dict[str, str] = {}
    async with request.form(max_files=1, max_part_size=largest) as form:
        for name, value in (*request.query_params.multi_items(), *form.multi_items()):
            text = (
                value if isinstance(value, str) else (await value.read()).decode(errors="replace")
            )
            name, text = name.upper(), text.strip()
            if text:
                given[name] = given.get(name, "") + text if name == "FILTER" else text
    return given


def _put(store: Store, caller: Identity, given: Parameters) -> Response:
    try:
        query = _fetch_named(store, caller, given) or required(given, "QUERY")
        request = parameters.search_request({**given, "QUERY": query})
        job = start_search(store, caller, request, Submitter(caller.user_id))
    except BusyError:
        raise
    except KinseqError as error:
        # Clients show the message only if the status is 200.
        return pages.refusal_page(str(error))
    return pages.info_page(f"RID = {job.id}", "RTOE = 0")


def _fetch_named(store: Store, caller: Identity, given: Parameters) -> str | None:
    """FASTA for a query that lists identifiers, which are looked for in the searched databases."""
    lines = required(given, "QUERY").split("\n", _MOST_IDENTIFIERS)
    names = [line.strip() for line in lines if line.strip()]
    if not all(map(_IDENTIFIER.fullmatch, names)):
        return None
    with store.reading() as session:
        pins = [
            pin_version(session, readable_database(session, caller, name), version)
            for name, version in map(split_reference, parameters.read_databases(given))
        ]
    molecule = PROGRAMS[parameters.read_program(given)].query_molecule
    databases = [open_version(store, pin) for pin in pins if pin.database.molecule == molecule]
    records = []
    for name in names:
        found = [place for database in databases for place in database.find(name)]
        if not found:
            raise InputError(
                f"QUERY names {name!r}, but DATABASE has no such {molecule} sequence. "
                "Send the sequence itself."
            )
        segment, index = found[0]
        records.append(segment.record(index).to_fasta())
    return "".join(records)


def _status(store: Store, caller: Identity, rid: str) -> Response:
    try:
        job = readable_job(store, caller, rid, Kind.SEARCH)
    except NotFoundError:
        return pages.info_page("Status=UNKNOWN")
    if job.status != Status.SUCCEEDED:
        return pages.info_page("Status=FAILED" if job.ended else "Status=WAITING")
    return pages.info_page("Status=READY", f"ThereAreHits={'yes' if job.details['hits'] else 'no'}")


async def _get(store: Store, news: JobNews, caller: Identity, given: Parameters) -> Response:
    """A failed or unknown search is an HTTP error, as Biopython would poll any page for ever."""
    parameters.refuse_unsupported(given)
    rid = required(given, "RID").lower()
    job = await run_in_threadpool(readable_job, store, caller, rid, Kind.SEARCH)
    if not (await news.wait(job, _HOLD_SECONDS)).ended:
        return pages.info_page("Status=WAITING")
    _, result = await run_in_threadpool(open_result, store, caller, rid)
    return await run_in_threadpool(pages.result_page, rid, result, given)
