"""A finished search, whose result stays on the service until it is read."""

import os
from collections.abc import Iterator
from pathlib import Path

from kinseq.client.models import Job, Row, row_of
from kinseq.client.transport import Transport, part
from kinseq.search.results import QueryResult


class SearchResult:
    """Each query's result, in order. Iterating fetches a page at a time."""

    def __init__(self, transport: Transport, job: Job) -> None:
        self.job = job
        self._transport = transport
        self._path = f"/searches/{part(job.id)}"

    def __repr__(self) -> str:
        return f"<SearchResult {self.job.id}: {len(self)} queries, {self.job.details['hits']} hits>"

    def __len__(self) -> int:
        return int(self.job.details["queries"])

    def __iter__(self) -> Iterator[QueryResult]:
        return map(
            QueryResult.from_fields, self._transport.pages(f"{self._path}/results", "queries")
        )

    def __getitem__(self, index: int) -> QueryResult:
        number = range(len(self))[index]
        return QueryResult.from_fields(self._transport.get(f"{self._path}/queries/{number}"))

    def rows(self) -> list[Row]:
        """A row for each alignment, ready for `pandas.DataFrame`."""
        return [row_of(query, hit, hsp) for query in self for hit in query.hits for hsp in hit.hsps]

    def text(self, format: str = "tsv") -> str:
        """The whole result in a format of the service's, or by a value of BLAST's -outfmt."""
        return self._transport.send("GET", f"{self._path}/results", _whole(format)).text

    def save(self, path: str | os.PathLike[str], format: str = "tsv") -> None:
        """Streams what `text` gives to a file, which appears only when it is whole."""
        partial = Path(f"{os.fspath(path)}.{os.urandom(4).hex()}.partial")
        try:
            self._transport.send(
                "GET", f"{self._path}/results", _whole(format), download=lambda: partial.open("wb")
            )
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _whole(format: str) -> dict[str, str]:
    """The service's own JSON comes by the page, so here that name means BLAST's."""
    return {"format": "blast-json" if format == "json" else format}
