"""Reading a search's result: as JSON by query, or whole in any of the library's formats."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import StreamingResponse

from kinseq.report import FORMATS, Report
from kinseq.report.context import in_pieces
from kinseq.report.layout import HIT_ORDERS, HSP_ORDERS, Layout, listing
from kinseq_service.api.access import Caller, Identity
from kinseq_service.api.dependencies import LARGEST, Limit, Offset, TheStore, succeeded_job
from kinseq_service.api.schemas.common import Page, json_response, paging
from kinseq_service.api.schemas.searches import QuerySummary, QueryView, ResultPage, SearchView
from kinseq_service.errors import NotFoundError, blaming
from kinseq_service.store.models.jobs import Job, Kind
from kinseq_service.store.results import StoredResult, open_stored
from kinseq_service.store.store import Store

router = APIRouter(prefix="/api/v1/searches", tags=["results"])

_PAGE_HITS = 20_000
_UNSTREAMED_HITS = 1_000
Count = Annotated[int | None, Query(ge=0, le=LARGEST)]


def _order(things: str, orders: tuple[str, ...]) -> Any:
    return Query(ge=0, lt=len(orders), description=f"Format 0's {things} by: {listing(orders)}.")


def open_result(store: Store, caller: Identity, job_id: str) -> tuple[Job, StoredResult]:
    job = succeeded_job(store, caller, job_id, Kind.SEARCH)
    return job, open_stored(store.files.result(job.id))


def _describe(job: Job, result: StoredResult) -> dict[str, Any]:
    databases = [
        summary | {"version": used.version}
        for summary, used in zip(result.header["databases"], job.databases, strict=True)
    ]
    options = result.header["options"]
    return {"id": job.id, "program": options["program"], "options": options, "databases": databases}


@router.get("/{id}", response_model=SearchView)
def describe_search(id: str, store: TheStore, caller: Caller) -> Response:
    """The program, options and database versions behind a result."""
    return json_response(_describe(*open_result(store, caller, id)))


@router.get(
    "/{id}/results",
    response_model=ResultPage,
    responses={200: {"content": {entry.media_type: {} for entry in FORMATS.values()}}},
)
def get_results(
    id: str,
    store: TheStore,
    caller: Caller,
    format: Annotated[
        str,
        Query(
            description=f"json, {', '.join(FORMATS)}, or a value of "
            "BLAST's -outfmt such as `6 qseqid sseqid evalue`."
        ),
    ] = "json",
    offset: Annotated[int, Query(ge=0, le=LARGEST, description="Queries to skip.")] = 0,
    limit: Annotated[
        int | None,
        Query(ge=1, le=LARGEST, description="The most queries: 100 in JSON, else all."),
    ] = None,
    num_descriptions: Count = None,
    num_alignments: Count = None,
    line_length: Annotated[int, Query(ge=1, le=LARGEST, description="In format 0.")] = 60,
    sorthits: Annotated[int | None, _order("hits", HIT_ORDERS)] = None,
    sorthsps: Annotated[int, _order("alignments", HSP_ORDERS)] = 0,
    show_gis: Annotated[bool, Query(description="Format 0 shows a subject's gi.")] = False,
    parse_deflines: Annotated[
        bool, Query(description="Reads NCBI's tags in the queries' identifiers.")
    ] = False,
) -> Response:
    """A JSON page also ends once it holds 20,000 hits; follow `next_offset`."""
    job, result = open_result(store, caller, id)
    if format == "json":
        queries = _page_of_queries(result, range(len(result))[offset : offset + (limit or 100)])
        page = {"queries": queries, **paging(len(queries), len(result), offset)}
        return json_response(_describe(job, result) | page)
    with blaming("format"):
        layout = Layout(line_length, sorthits, sorthsps, show_gis, parse_deflines)
        shown = num_descriptions, num_alignments
        report = Report(result.options, result.databases, format, *shown, layout=layout)
    numbers = range(len(result))[offset:][:limit]
    result.verify(numbers)
    # Every piece of a stream costs a trip between threads, so small ones are joined.
    text = in_pieces(report.render(result.queries(numbers)))
    name = f"kinseq-{job.id}.{report.format.extension}"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    if sum(result.summaries[number]["hit_count"] + 1 for number in numbers) <= _UNSTREAMED_HITS:
        return Response("".join(text), 200, headers, report.format.media_type)
    return StreamingResponse(text, 200, headers, report.format.media_type)


def _page_of_queries(result: StoredResult, numbers: range) -> list[dict[str, Any]]:
    queries, hits = [], 0
    for number in numbers:
        queries.append({"number": number, **result.document(number)})
        if (hits := hits + queries[-1]["hit_count"]) >= _PAGE_HITS:
            break
    return queries


@router.get("/{id}/queries", response_model=Page[QuerySummary])
def list_queries(
    id: str, store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 1000
) -> Response:
    """Each query's best hit and count of hits. This reads none of the alignments."""
    _, result = open_result(store, caller, id)
    summaries = enumerate(result.summaries[offset : offset + limit], offset)
    items = [{"number": number, "notes": [], **summary} for number, summary in summaries]
    return json_response({"items": items, **paging(len(items), len(result), offset)})


@router.get("/{id}/queries/{number}", response_model=QueryView)
def get_query(
    id: str,
    number: Annotated[int, Path(ge=0, description="The query's place in the batch, from 0.")],
    store: TheStore,
    caller: Caller,
    offset: Annotated[int, Query(ge=0, le=LARGEST, description="Hits to skip.")] = 0,
    limit: Annotated[int, Query(ge=0, le=LARGEST, description="The most hits.")] = LARGEST,
) -> Response:
    """One query with its sequence, stages, notes and hits."""
    _, result = open_result(store, caller, id)
    if number >= len(result):
        raise NotFoundError(f"The search's queries are numbered from 0 to {len(result) - 1}.")
    return json_response(
        {"number": number, **result.document(number, slice(offset, offset + limit))}
    )
