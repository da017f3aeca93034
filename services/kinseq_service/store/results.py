"""A search's stored result: a frame per query, from which every format is rendered."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from kinseq.index.container import identity
from kinseq.index.deflines import Defline
from kinseq.search.options import SearchOptions
from kinseq.search.results import DatabaseSummary, Hit, Hsp, QueryResult, Stage
from kinseq.search.settings import resolve
from kinseq.taxonomy.taxon import Taxon
from kinseq_service.store.frames import Frame, FrameFile, write_frames
from kinseq_service.store.packing import pack

# Stored files name their columns, so the library's tuples may gain fields that have defaults.
_COLUMNS = {
    "hit": Hit._fields,
    "hsp": Hsp._fields,
    "defline": Defline._fields,
    "taxon": Taxon._fields,
}
_LISTS_IN_A_HIT = {"hsps": "hsp", "deflines": "defline", "taxa": "taxon"}
_MOST_NOTES = 20


def query_frame(result: QueryResult, sequence: str) -> Frame:
    query = {"id": result.id, "title": result.title, "length": result.length}
    content = {
        **query,
        "sequence": sequence,
        "task": result.task,
        "length_adjustment": result.length_adjustment,
        "search_space": result.search_space,
        "stages": [stage._asdict() for stage in result.stages],
        "notes": result.notes,
        "hits": result.hits,
    }
    best = _describe_best(result.hits[0]) if result.hits else None
    summary = {**query, "hit_count": len(result.hits), "best_hit": best, "notes": result.notes}
    return Frame(pack(content), summary)


def _describe_best(hit: Hit) -> dict[str, Any]:
    hsp = hit.hsps[0]
    measures = ("evalue", "bit_score", "identities", "length", "query_start", "query_end")
    names = {"id": hit.id, "title": hit.title, "database": hit.database}
    return names | {measure: getattr(hsp, measure) for measure in measures}


def write_result(
    path: Path,
    options: SearchOptions,
    databases: Sequence[DatabaseSummary],
    frames: Iterable[Frame],
) -> dict[str, Any]:
    """Stores the queries' frames, and returns their totals and their distinct notes."""
    header = {
        "options": options.to_mapping(),
        "databases": [database._asdict() for database in databases],
        "columns": _COLUMNS,
    }
    summaries = write_frames(path, header, frames)
    counts = [summary["hit_count"] for summary in summaries]
    # Parts that an earlier release wrote have no notes in their summaries.
    notes = sorted({note for summary in summaries for note in summary.get("notes", ())})
    return {
        "hits": sum(counts),
        "queries_with_hits": sum(count > 0 for count in counts),
        "notes": notes[:_MOST_NOTES],
    }


def open_stored(path: Path) -> "StoredResult":
    """Paging through a large result would otherwise read its whole index for every page."""
    return _recent(path, identity(path.stat())) if path.exists() else StoredResult(path)


@lru_cache(maxsize=4)
def _recent(path: Path, state: tuple[int, ...]) -> "StoredResult":
    return StoredResult(path)


class StoredResult(FrameFile):
    @cached_property
    def options(self) -> SearchOptions:
        return SearchOptions.from_mapping(self.header["options"])

    @property
    def databases(self) -> list[DatabaseSummary]:
        return [DatabaseSummary(**database) for database in self.header["databases"]]

    def document(self, number: int, hits: slice = slice(None)) -> dict[str, Any]:
        """One query as plain JSON values, with the chosen hits."""
        query: dict[str, Any] = self.value(number)
        query["hit_count"] = len(query["hits"])
        settings = resolve(self.options, query["task"])
        query["refinable"] = not settings.ungapped and settings.refinement != "optimal"
        columns = self.header["columns"]
        query["hits"] = [self._hit_fields(row) for row in query["hits"][hits]]
        for hit in query["hits"]:
            for field, kind in _LISTS_IN_A_HIT.items():
                hit[field] = [dict(zip(columns[kind], row, strict=True)) for row in hit[field]]
        return query

    def query(self, number: int) -> QueryResult:
        query = self.value(number)
        del query["sequence"]
        query["hits"] = tuple(map(self._hit, query["hits"]))
        query["stages"] = tuple(Stage(**stage) for stage in query["stages"])
        query["notes"] = tuple(query["notes"])
        return QueryResult(**query)

    def _hit_fields(self, row: list[Any]) -> dict[str, Any]:
        fields = dict(zip(self.header["columns"]["hit"], row, strict=True))
        return fields if len(row) == len(Hit._fields) else fields | self._missing_hit_fields

    @cached_property
    def _missing_hit_fields(self) -> dict[str, Any]:
        stored = self.header["columns"]["hit"]
        return {name: value for name, value in Hit._field_defaults.items() if name not in stored}

    def _hit(self, row: list[Any]) -> Hit:
        fields = self._hit_fields(row)
        fields["hsps"] = tuple(map(self._make_hsp, fields["hsps"]))
        return Hit.from_fields(fields)

    @cached_property
    def _make_hsp(self) -> Callable[[list[Any]], Hsp]:
        columns = self.header["columns"]["hsp"]
        if tuple(columns) == Hsp._fields:
            return Hsp._make
        return lambda row: Hsp(**dict(zip(columns, row, strict=True)))

    def queries(self, numbers: range | None = None) -> Iterable[QueryResult]:
        return _Queries(self, range(len(self)) if numbers is None else numbers)


@dataclass(frozen=True)
class _Queries:
    """Read one at a time. Its length tells a report that none has to be waited for."""

    result: StoredResult
    numbers: range

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[QueryResult]:
        return map(self.result.query, self.numbers)
