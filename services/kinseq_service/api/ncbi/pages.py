"""The answers of the NCBI URL API. Clients search them for fixed strings, so layout matters."""

import html
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import orjson
from fastapi import Response
from fastapi.responses import HTMLResponse, StreamingResponse

from kinseq.errors import OptionError
from kinseq.report import Report
from kinseq.report.context import in_pieces
from kinseq.search.options import OPTIONS
from kinseq.search.results import QueryResult
from kinseq_service.api.ncbi.parameters import Parameters
from kinseq_service.store.results import StoredResult

FORMAT_TYPES = {
    "HTML": "text",
    "Text": "text",
    "Tabular": "tsv-commented",
    "CSV": "csv",
    "XML": "xml",
    "XML2": "xml2",
    "XML2_S": "xml2",
    "JSON2": "blast-json",
    "JSON2_S": "blast-json",
    "SAM": "sam",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_READY = "<p><!--\nQBlastInfoBegin\n\tStatus=READY\nQBlastInfoEnd\n--><p>\n<PRE>\n"
# Biopython waits for ever on a result with `Status=` in a title, so that sign is escaped.
_EQUALS = {"xml": "&#61;", "json": "\\u003d"}


def _page(content: str) -> Response:
    head = '<!DOCTYPE html>\n<html lang="en">\n<title>Kinseq</title>\n'
    return HTMLResponse(f"{head}{content}\n</html>\n", headers=_HEADERS)


def info_page(*lines: str) -> Response:
    """Once for programs and once for people."""
    shown = "".join(f"    {line}\n" for line in lines)
    return _page(f"<!--QBlastInfoBegin\n{shown}QBlastInfoEnd\n-->\n<pre>\n{shown}</pre>")


def refusal_page(message: str) -> Response:
    line = html.escape(" ".join(message.split()), quote=False).replace(" =", " &#61;")
    return _page(f'<p class="error">{line}</p>')


def result_page(rid: str, result: StoredResult, given: Parameters) -> Response:
    kind = _format_type(given)
    counts = [_count(given, name) for name in ("DESCRIPTIONS", "ALIGNMENTS")]
    report = Report(result.options, result.databases, FORMAT_TYPES[kind], *counts)
    result.verify()
    queries = map(_evalue_filter(given), result.queries())
    if kind in ("XML2", "JSON2"):
        headers = _HEADERS | {"Content-Disposition": f'attachment; filename="{rid}.zip"'}
        archive = _zipped(rid, report, queries, len(result))
        return StreamingResponse(archive, 200, headers, "application/zip")
    pieces: Iterable[str] = report.render(queries)
    media_type = report.format.media_type
    if kind == "HTML":
        pieces, media_type = chain([_READY], map(html.escape, pieces), ["</PRE>\n"]), "text/html"
    elif kind in ("Text", "Tabular"):
        pieces, media_type = chain([_READY], pieces), "text/plain"
    elif sign := _EQUALS.get(report.format.extension):
        pieces = (piece.replace("Status=", f"Status{sign}") for piece in pieces)
    return StreamingResponse(in_pieces(pieces), 200, _HEADERS, media_type)


def _format_type(given: Parameters) -> str:
    wanted = given.get("FORMAT_TYPE", "HTML")
    kind = next((name for name in FORMAT_TYPES if name.lower() == wanted.lower()), None)
    if kind is None:
        listing = ", ".join(FORMAT_TYPES)
        raise OptionError(f"FORMAT_TYPE is {wanted[:40]!r}. Choose one of: {listing}.")
    as_table = kind == "Text" and given.get("ALIGNMENT_VIEW", "").lower() == "tabular"
    return "Tabular" if as_table else kind


def _count(given: Parameters, name: str) -> int | None:
    if name not in given:
        return None
    count: int = OPTIONS["max_hsps"]._replace(name=name, minimum=0).check(given[name])
    return count


def _evalue_filter(given: Parameters) -> Callable[[QueryResult], QueryResult]:
    low, high = (
        OPTIONS["evalue"]._replace(name=name, tidy=None).check(given.get(name, default))
        for name, default in (("EXPECT_LOW", 0), ("EXPECT_HIGH", 1e308))
    )

    def within(query: QueryResult) -> QueryResult:
        hits = tuple(hit for hit in query.hits if low <= hit.hsps[0].evalue <= high)
        return replace(query, hits=hits)

    return within


def _zipped(
    rid: str, report: Report, queries: Iterable[QueryResult], count: int
) -> Iterator[bytes]:
    """A file for each query and an index of them, as BLAST+'s formats 13 and 14 have."""
    extension = report.format.extension
    member, index = (
        (_json_member, _json_index) if extension == "json" else (_xml_member, _xml_index)
    )
    names = [f"{rid}_{number}.{extension}" for number in range(1, count + 1)]
    with tempfile.SpooledTemporaryFile(1 << 24) as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{rid}.{extension}", index(names))
            for number, (name, query) in enumerate(zip(names, queries, strict=True), 1):
                text = "".join(report.render([query]))
                archive.writestr(name, member(text, f"Query_{number}"))
        file.seek(0)
        yield from iter(partial(file.read, 1 << 18), b"")


def _json_index(names: list[str]) -> bytes:
    return orjson.dumps({"BlastJSON": [{"File": name} for name in names]})


def _json_member(text: str, query_id: str) -> bytes:
    (output,) = orjson.loads(text)["BlastOutput2"]
    output["report"]["results"]["search"]["query_id"] = query_id
    return orjson.dumps({"BlastOutput2": output})


def _xml_index(names: list[str]) -> bytes:
    spaces = 'xmlns="http://www.ncbi.nlm.nih.gov" xmlns:xi="http://www.w3.org/2003/XInclude"'
    includes = "".join(f'<xi:include href="{name}"/>\n' for name in names)
    return f'<?xml version="1.0"?>\n<BlastXML2 {spaces}>\n{includes}</BlastXML2>\n'.encode()


def _xml_member(text: str, query_id: str) -> bytes:
    """The one query's element becomes the root."""
    text = re.sub(r"<BlastXML2([^>]*)>\s*<BlastOutput2>", r"<BlastOutput2\1>", text, count=1)
    text = text.replace("<query-id>Query_1<", f"<query-id>{query_id}<", 1)
    return text.replace("</BlastXML2>\n", "").encode()
