"""The results of a block of queries as arrays, from which objects are made only on demand."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from kinseq.index.deflines import Defline
from kinseq.search.alignments import ROW, Rows
from kinseq.search.results import Hit, Hsp, QueryResult
from kinseq.taxonomy.taxon import Taxon

# Enough to make NumPy's cost for each call negligible, and few enough to take little memory.
ROWS_AT_A_TIME = 4096

# Gives the aligned queries and the aligned subjects of the rows in a slice.
AlignedText = Callable[[slice], tuple[list[str], list[str]]]

# The fields of a Hit that come before its alignments, and so are compared first.
HEADING = Hit._fields.index("hsps")
_ROW_FIELDS = tuple(name for name in Hsp._fields if name in (ROW.names or ()))


class Subject(NamedTuple):
    """A `Hit` without its alignments."""

    id: str
    title: str
    length: int
    taxid: int
    database: str
    record: str = ""
    deflines: tuple[Defline, ...] = ()
    taxa: tuple[Taxon, ...] = ()

    @property
    def all_deflines(self) -> tuple[Defline, ...]:
        return self.deflines or (Defline(self.id, self.title, (self.taxid,)),)


class HitTable:
    """`rows` are in the order of a report: by query, then by hit, then by alignment.

    Their fields mean what those of `Hsp` do, except that `query` is a position in `queries` and
    `subject` one in `subjects`. The `hits` of `queries` are not used. Hit k has the rows from
    `hit_starts[k]` up to `hit_starts[k + 1]`.
    """

    def __init__(
        self,
        queries: Sequence[QueryResult],
        subjects: Sequence[Subject],
        rows: Rows,
        bit_scores: NDArray[np.float64],
        hit_starts: list[int],
        aligned_text: AlignedText,
        text_size: int = 0,
    ) -> None:
        self.queries, self.subjects = queries, subjects
        self.rows, self.bit_scores, self.hit_starts = rows, bit_scores, hit_starts
        self._aligned_text = aligned_text
        self.size_in_bytes = rows.nbytes + text_size

    @classmethod
    def of(cls, results: Sequence[QueryResult]) -> Self:
        hits = [hit for result in results for hit in result.hits]
        hsps = [hsp for hit in hits for hsp in hit.hsps]
        counts = [len(hit.hsps) for hit in hits]
        values = zip(*hsps, strict=True) if hsps else [()] * len(Hsp._fields)
        column = dict(zip(Hsp._fields, values, strict=True))
        rows = np.zeros(len(hsps), ROW)
        for name in _ROW_FIELDS:
            rows[name] = column[name]
        rows["subject"] = np.arange(len(counts)).repeat(counts)
        query_of_hit = np.arange(len(results)).repeat([len(result.hits) for result in results])
        rows["query"] = query_of_hit.repeat(counts)

        def aligned_text(part: slice) -> tuple[list[str], list[str]]:
            return list(column["query_aligned"][part]), list(column["subject_aligned"][part])

        subjects = [Subject._make(hit[:HEADING] + hit[HEADING + 1 :]) for hit in hits]
        bit_scores = np.array(column["bit_score"], np.float64)
        return cls(results, subjects, rows, bit_scores, [0, *accumulate(counts)], aligned_text)

    @cached_property
    def query_starts(self) -> list[int]:
        """Query k has the rows from `query_starts[k]` up to `query_starts[k + 1]`."""
        numbers = np.arange(len(self.queries) + 1)
        return cast(list[int], self.rows["query"].searchsorted(numbers).tolist())

    def with_subjects(self, change: Callable[[Subject], Subject]) -> "HitTable":
        subjects = list(map(change, self.subjects))
        return HitTable(
            self.queries, subjects, self.rows, self.bit_scores, self.hit_starts, self._aligned_text
        )

    def only(self, kept: NDArray[np.bool_]) -> "HitTable":
        """Some of the rows. The hits that are left keep their order."""
        places = np.flatnonzero(kept)

        def aligned_text(part: slice) -> tuple[list[str], list[str]]:
            if not (chosen := places[part].tolist()):
                return [], []
            queries, subjects = self._aligned_text(slice(chosen[0], chosen[-1] + 1))
            offsets = [place - chosen[0] for place in chosen]
            return [queries[k] for k in offsets], [subjects[k] for k in offsets]

        starts = list(dict.fromkeys(places.searchsorted(self.hit_starts).tolist()))
        rows, bit_scores = self.rows.take(places), self.bit_scores.take(places)
        text_size = self.size_in_bytes - self.rows.nbytes
        return HitTable(
            self.queries, self.subjects, rows, bit_scores, starts, aligned_text, text_size
        )

    def hsps(self, first: int, end: int) -> tuple[Hsp, ...]:
        part = slice(first, end)
        rows = self.rows[part]
        column: dict[str, Any] = {name: rows[name].tolist() for name in _ROW_FIELDS}
        column["score"] = rows["score"].astype(np.int64).tolist()
        column["bit_score"] = self.bit_scores[part].tolist()
        column["query_aligned"], column["subject_aligned"] = self._aligned_text(part)
        return tuple(map(Hsp._make, zip(*map(column.__getitem__, Hsp._fields), strict=True)))

    def results(self, *, lazy: bool = False) -> Iterator[QueryResult]:
        """With `lazy`, a large table's alignments are made as they are read, and not kept."""
        every: Sequence[Hsp] = _LazyHsps(self, range(len(self.rows)))
        if not lazy or len(self.rows) <= ROWS_AT_A_TIME:
            every = tuple(every)
        subjects = map(
            self.subjects.__getitem__, self.rows["subject"][self.hit_starts[:-1]].tolist()
        )
        hits = [
            Hit._make((*subject[:HEADING], every[first:end], *subject[HEADING:]))
            for subject, (first, end) in zip(subjects, pairwise(self.hit_starts), strict=True)
        ]
        first_hits = (bisect_left(self.hit_starts, row) for row in self.query_starts)
        for query, (first, end) in zip(self.queries, pairwise(first_hits), strict=True):
            changed = first < end or query.hits
            yield query.with_hits(tuple(hits[first:end])) if changed else query


def tables_of(results: Iterable[QueryResult]) -> Iterator[HitTable]:
    """Results that can be counted are all at hand, so they share tables. A stream's cannot wait."""
    held, size, enough = [], 0, ROWS_AT_A_TIME if isinstance(results, Sized) else 1
    for result in results:
        held.append(result)
        size += 1 + sum(len(hit.hsps) for hit in result.hits)
        if size >= enough:
            yield HitTable.of(held)
            held, size = [], 0
    if held:
        yield HitTable.of(held)


class _LazyHsps(Sequence[Hsp]):
    def __init__(self, table: HitTable, rows: range) -> None:
        self._table, self._rows = table, rows

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._rows[index]
        if isinstance(chosen, range):
            return _LazyHsps(self._table, chosen)
        return self._table.hsps(chosen, chosen + 1)[0]

    def __iter__(self) -> Iterator[Hsp]:
        starts = [*self._rows[::ROWS_AT_A_TIME], self._rows.stop]
        return chain.from_iterable(self._table.hsps(*ends) for ends in pairwise(starts))
