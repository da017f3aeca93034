"""Turns an engine's alignments into hits: filtered, in order, and cut to the number wanted."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from kinseq.search.alignments import ROW, Rows
from kinseq.search.engine import Found
from kinseq.search.hit_table import HEADING, HitTable, Subject
from kinseq.search.programs import PROGRAMS
from kinseq.search.results import Hit, Hsp, QueryResult
from kinseq.search.settings import Settings

# BLAST+ prints these as 0.0 and ranks them by score alone.
VANISHING_EVALUE = 1e-180
# From here on, a second copy of the rows costs more than sorting them in place.
_LARGE_TABLE_ROWS = 250_000
# The numbers of an Hsp that follow its scores, in the order in which Hsp tuples compare them.
_TIE_BREAKERS = Hsp._fields[Hsp._fields.index("evalue") : Hsp._fields.index("query_aligned")]


Describe = Callable[[int, NDArray[np.integer]], list[Subject]]
"""Takes the position of a segment, and rising indices in it."""


def passes_filters(
    rows: Rows, query_lengths: NDArray[np.integer], settings: Settings
) -> NDArray[np.bool_]:
    """`query_lengths` are by row, and are those of the parts that were searched."""
    keep: NDArray[np.bool_] = rows["evalue"] <= settings.evalue
    if settings.min_raw_gapped_score:
        keep &= rows["score"] >= settings.min_raw_gapped_score
    if settings.perc_identity:
        keep &= 100.0 * rows["identities"] >= settings.perc_identity * rows["length"]
    if settings.qcov_hsp_perc:
        covered = rows["query_end"] - rows["query_start"] + 1
        # BLAST+ rounds the coverage up by half a percent before it compares.
        keep &= 100.0 * covered / query_lengths + 0.5 >= settings.qcov_hsp_perc
    return keep


def pass_late_filters(table: HitTable, settings: Settings) -> NDArray[np.bool_]:
    """For rows that are ranked, and so have met the E-value of their query's own task."""
    lengths = np.array([len(settings.searched_part(query.length)) for query in table.queries])
    rows = table.rows
    return passes_filters(rows, lengths[rows["query"]], replace(settings, evalue=math.inf))


def best_hits(hits: Iterable[Hit], count: int) -> tuple[Hit, ...]:
    """The order that `rank` gives. It depends only on the hits, so parts merge into the whole."""

    def key(hit: Hit) -> tuple[float, int, Hit]:
        return max(hit.hsps[0].evalue, VANISHING_EVALUE), -hit.hsps[0].score, hit

    return tuple(sorted(hits, key=key)[:count])


def subject_keys(rows: Rows) -> NDArray[np.int64]:
    """One number for each subject, across segments."""
    return np.asarray(rows["segment"].astype(np.int64) << 32 | rows["subject"])


class Searched(NamedTuple):
    """What an engine found for the `part` (0-based) of the query at `position` in a block."""

    position: int
    part: range
    found: Found


class _Scored(NamedTuple):
    rows: Rows
    bit_scores: NDArray[np.float64]

    def take(self, positions: NDArray[np.intp]) -> "_Scored":
        return _Scored(self.rows.take(positions), self.bit_scores.take(positions))

    def rearranged(self, positions: NDArray[np.intp]) -> "_Scored":
        """As `take`, but a large table is overwritten, eight bytes of each row at a time."""
        if len(positions) < max(_LARGE_TABLE_ROWS, len(self.rows) // 2):
            return self.take(positions)
        rows = np.ascontiguousarray(self.rows)
        for column in rows.view(np.int64).reshape(len(rows), -1).T:
            column[: len(positions)] = column[positions]
        return _Scored(rows[: len(positions)], self.bit_scores.take(positions))

    @staticmethod
    def join(parts: Sequence["_Scored"]) -> "_Scored":
        rows, bit_scores = [part.rows for part in parts], [part.bit_scores for part in parts]
        return _Scored(_joined(rows), _joined(bit_scores, np.float64))


class _Hits(NamedTuple):
    """Hit k has the row `best[k]` first, and `counts[k]` rows from `starts[k]` in some order."""

    best: Rows
    starts: NDArray[np.intp]
    counts: NDArray[np.intp]

    def take(self, positions: NDArray[np.intp]) -> "_Hits":
        return _Hits(self.best.take(positions), self.starts[positions], self.counts[positions])

    def places(self) -> NDArray[np.intp]:
        """Where the rows of each hit in turn are in that order."""
        before = self.counts.cumsum() - self.counts
        shifts: NDArray[np.intp] = (self.starts - before).repeat(self.counts)
        return shifts + np.arange(len(shifts))


def rank(
    queries: Sequence[QueryResult],
    by_task: Sequence[tuple[Settings, Sequence[Searched]]],
    describe: Describe,
    settings: Settings,
) -> HitTable:
    """A whole block at once, because a NumPy call costs more than a short query's rows do."""
    scored = _Scored.join([_acceptable(searched, queries, its) for its, searched in by_task])
    texts = {s.position: s.found.alignments.text for _, searched in by_task for s in searched}
    order, starts = _by_subject(scored)
    counts = np.minimum(np.diff(starts), settings.max_hsps or len(order))
    hits = _Hits(scored.rows.take(order[starts[:-1]]), starts[:-1], counts)

    # Headers break ties, and are read only for the hits that can still be reported.
    limit = settings.max_target_seqs
    hits = hits.take(_within_limit(hits.best, _hit_order(hits.best), limit, keep_ties=True))
    subjects, hits.best["subject"], headings = _subjects(hits.best, describe)

    def table_of(chosen: _Hits, take: Callable[[NDArray[np.intp]], _Scored]) -> HitTable:
        its = take(order[chosen.places()])
        its.rows["subject"] = chosen.best["subject"].repeat(chosen.counts)
        hit_starts = [0, *chosen.counts.cumsum().tolist()]
        return _table(queries, subjects, its, hit_starts, texts, settings)

    def hsps_of(hit: int) -> tuple[Hsp, ...]:
        return table_of(hits.take(np.array([hit])), scored.take).hsps(0, hits.counts[hit])

    ranked = _with_twins_ordered(hits.best, headings, _hit_order(hits.best), hsps_of)
    reported = hits.take(_within_limit(hits.best, ranked, limit, keep_ties=False))
    return table_of(reported, scored.rearranged)


def _joined(arrays: Sequence[NDArray[Any]], dtype: DTypeLike = ROW) -> NDArray[Any]:
    if len(arrays) == 1:
        return arrays[0]
    # NumPy joins bytes many times faster than it joins records.
    parts = [np.ascontiguousarray(array).view(np.uint8) for array in arrays]
    return np.concatenate([np.empty(0, np.uint8), *parts]).view(dtype)


def _acceptable(
    searched: Sequence[Searched], queries: Sequence[QueryResult], settings: Settings
) -> _Scored:
    """The rows that pass the filters, with whole scores and the whole query's coordinates."""
    searched = [each for each in searched if len(each.found.alignments.rows)]
    tables = [each.found.alignments.rows for each in searched]
    rows, counts = _joined(tables), list(map(len, tables))
    rows["query"] = np.repeat([each.position for each in searched], counts)
    rows["score"] = np.floor(rows["score"] + 0.5)
    bit_scores = settings.statistics.bit_scores(rows["score"])
    for each, (first, end) in zip(searched, pairwise([0, *accumulate(counts)]), strict=True):
        if each.found.bit_scores:
            scores, frames = rows["score"][first:end], rows["query_frame"][first:end]
            bit_scores[first:end] = each.found.bit_scores(scores.astype(np.int64), frames)
    keep = passes_filters(rows, np.repeat([len(each.part) for each in searched], counts), settings)
    if settings.query_loc:
        lengths = np.array([query.length for query in queries])
        translated = PROGRAMS[settings.program].query_translated
        place_in_whole(rows, "query", settings.query_loc[0] - 1, lengths, translated=translated)
    scored = _Scored(rows, bit_scores)
    return scored if keep.all() else scored.rearranged(np.flatnonzero(keep))


def place_in_whole(
    rows: Rows, side: str, offset: int, lengths: NDArray[np.integer], *, translated: bool
) -> None:
    """For rows whose "query" or "subject" was cut from `offset` on. `lengths` are the wholes'."""
    start, end, frame = (f"{side}_{name}" for name in ("start", "end", "frame"))
    rows[start] += offset
    rows[end] += offset
    if translated:
        after = lengths[rows[side]] - rows[end]
        rows[frame] = np.where(rows[frame] > 0, (rows[start] - 1) % 3 + 1, -(after % 3 + 1))


def _ranked_evalues(rows: Rows) -> NDArray[np.float64]:
    return np.asarray(np.maximum(rows["evalue"], VANISHING_EVALUE))


def _like_previous(keys: Sequence[NDArray[Any]], order: NDArray[np.intp]) -> NDArray[np.bool_]:
    """For each place in `order`, whether all the keys equal those of the place before."""
    alike = np.ones(len(order), np.bool_)
    alike[:1] = False
    for key in keys:
        ordered = key.take(order)
        alike[1:] &= ordered[1:] == ordered[:-1]
    return alike


def _by_subject(scored: _Scored) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """An order with each hit's rows together, best first, and where in it each hit starts."""
    rows = scored.rows
    hit = [rows["query"], subject_keys(rows)]
    score_then_start = rows["subject_start"] - (rows["score"].astype(np.int64) << 32)
    keys = [*hit, _ranked_evalues(rows), score_then_start]
    order = np.lexsort(keys[::-1])
    # Sorting by every field is slow, so only the rows that tie on these keys get it.
    tied = _like_previous(keys, order)
    if tied.any():
        tied[:-1] |= tied[1:]
        chosen = order[tied]
        keys += [scored.bit_scores, *(rows[name] for name in _TIE_BREAKERS)]
        order[tied] = chosen[np.lexsort([key.take(chosen) for key in reversed(keys)])]
    return order, np.append(np.flatnonzero(~_like_previous(hit, order)), len(order))


def _standing(best: Rows) -> list[NDArray[Any]]:
    """What orders hits before their names do. `best` has the best row of each."""
    return [best["query"], _ranked_evalues(best), -best["score"]]


def _hit_order(best: Rows) -> NDArray[np.intp]:
    return np.lexsort([best["subject"], *reversed(_standing(best))])


def _within_limit(
    best: Rows, order: NDArray[np.intp], limit: int, *, keep_ties: bool
) -> NDArray[np.intp]:
    """The first hits of each query in `order`, perhaps with those that only a name ranks lower."""
    if len(order) <= limit:
        return order
    places, queries = np.arange(len(order)), best["query"][order]
    if keep_ties:
        places = np.maximum.accumulate(places * ~_like_previous(_standing(best), order))
    return np.asarray(order[places - queries.searchsorted(queries) < limit])


def _subjects(
    rows: Rows, describe: Describe
) -> tuple[list[Subject], NDArray[np.intp], NDArray[np.intp]]:
    """The rows' distinct subjects, sorted; each row's position among them; and for each row a
    number that it shares with those whose subjects' headers and lengths are the same."""
    keys = subject_keys(rows)
    distinct = np.sort(keys)
    distinct = distinct[np.diff(distinct, prepend=-1) > 0]
    described: list[Subject] = []
    for own in np.split(distinct, np.flatnonzero(np.diff(distinct >> 32)) + 1) if len(keys) else ():
        described += describe(int(own[0] >> 32), own & 0xFFFFFFFF)
    order = sorted(range(len(described)), key=described.__getitem__)
    subjects = [described[k] for k in order]
    positions = np.empty(len(order), np.intp)
    positions[order] = np.arange(len(order))
    positions = positions[np.searchsorted(distinct, keys)]
    differs = [a.id != b.id or a[:HEADING] != b[:HEADING] for a, b in pairwise(subjects)]
    return subjects, positions, np.cumsum([0, *differs])[positions]


def _with_twins_ordered(
    best: Rows,
    headings: NDArray[np.intp],
    order: NDArray[np.intp],
    hsps_of: Callable[[int], tuple[Hsp, ...]],
) -> NDArray[np.intp]:
    """A database may repeat a header. Such hits, if they also tie, go by their alignments."""
    twins = _like_previous([*_standing(best), headings], order)
    if twins.any():
        for first, end in pairwise([*np.flatnonzero(~twins).tolist(), len(order)]):
            if end - first > 1:
                order[first:end] = sorted(order[first:end].tolist(), key=hsps_of)
    return order


def _table(
    queries: Sequence[QueryResult],
    subjects: list[Subject],
    scored: _Scored,
    hit_starts: list[int],
    texts: dict[int, str],
    settings: Settings,
) -> HitTable:
    def aligned_text(part: slice) -> tuple[list[str], list[str]]:
        rows = scored.rows[part]
        if not settings.aligned_text:
            return [""] * len(rows), [""] * len(rows)
        its_texts = map(texts.__getitem__, rows["query"].tolist())
        spans = list(zip(its_texts, rows["text"].tolist(), rows["length"].tolist(), strict=True))
        return (
            [text[at : at + length] for text, at, length in spans],
            [text[at + length : at + 2 * length] for text, at, length in spans],
        )

    # The queries of one native call share one text.
    text_size = sum({id(text): len(text) for text in texts.values()}.values())
    return HitTable(queries, subjects, *scored, hit_starts, aligned_text, text_size)
