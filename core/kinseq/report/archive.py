"""Format 11: a whole result, from which `blast_formatter` renders any other format.

It is Kinseq's own, not NCBI's ASN.1. Each line is a JSON object: the search, then each query,
and last the number of queries, which shows that the file is whole.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import orjson

from kinseq.errors import InputError
from kinseq.report.context import Writer
from kinseq.search.options import SearchOptions
from kinseq.search.results import DatabaseSummary, Hit, QueryResult

FORMAT = 1
_OPENING = b'{"kinseq_archive":'
_QUERY_FIELDS = ("id", "title", "length", "task", "length_adjustment", "search_space", "notes")


class Archive(Writer):
    def render(self, results: Iterable[QueryResult]) -> Iterator[str]:
        context, number = self.context, 0
        opening = _line(
            kinseq_archive=FORMAT,
            options=context.options.to_mapping(),
            databases=context.databases,
            loose_subjects=context.loose_subjects,
            parse_deflines=context.layout.parse_deflines,
        )
        for result in results:
            hits = [
                hit._asdict() | {"hsps": tuple(hit.hsps), "ordinal": context.layout.ordinal(hit)}
                for hit in result.hits
            ]
            query = {name: getattr(result, name) for name in _QUERY_FIELDS}
            yield opening + _line(**query, hits=hits)
            opening, number = "", number + 1
        yield opening + _line(queries=number)


def _line(**fields: object) -> str:
    options = orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    return orjson.dumps(fields, lambda named: named._asdict(), options).decode()


class ArchiveReader:
    """Iterate once for the results."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream, self._name, self._number = stream, name, 1
        self._ordinals: dict[tuple[str, str, str], int | None] = {}
        if stream.read(len(_OPENING)) != _OPENING:
            raise InputError(
                f"{name} is not an archive that Kinseq wrote, and BLAST+'s own cannot be read. "
                "Search again with -outfmt 11."
            )
        with self._line(_OPENING) as search:
            newer = search["kinseq_archive"] != FORMAT
            if not newer:
                self.options = SearchOptions.from_mapping(search["options"])
                self.databases = [DatabaseSummary(**each) for each in search["databases"]]
                self.loose_subjects: bool = search["loose_subjects"]
                self.parse_deflines: bool = search["parse_deflines"]
        if newer:
            raise InputError(f"{name} was written by a later release. Upgrade Kinseq.")

    def ordinal(self, hit: Hit) -> int | None:
        """Of a hit that has been read."""
        return self._ordinals[hit.database, hit.id, hit.record]

    def __iter__(self) -> Iterator[QueryResult]:
        while True:
            self._number += 1
            with self._line() as query:
                if query == {"queries": self._number - 2}:
                    break
                result = QueryResult.from_fields(query)
                for hit in query["hits"]:
                    self._ordinals[hit["database"], hit["id"], hit["record"]] = hit["ordinal"]
            yield result
        if self._stream.read(1):
            raise InputError(
                f"{self._name} goes on after line {self._number}, where its search ends. "
                "Give one archive at a time."
            )

    @contextmanager
    def _line(self, already_read: bytes = b"") -> Iterator[Any]:
        try:
            yield orjson.loads(already_read + self._stream.readline())
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{self._name}, line {self._number}: the archive is damaged or cut short. "
                "Search again."
            ) from None
