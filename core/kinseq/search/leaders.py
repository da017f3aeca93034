"""A block's alignments so far, less those of the subjects that can no longer be hits.

This keeps a search's memory the same however many stretches a database has.
"""

import numpy as np
from numpy.typing import NDArray

from kinseq.index.segment_base import Integers
from kinseq.index.stretches import Stretch
from kinseq.native import threads
from kinseq.search import culling
from kinseq.search.alignments import Alignments, Rows
from kinseq.search.ranking import VANISHING_EVALUE, passes_filters
from kinseq.search.settings import Settings
from kinseq.search.statistics import Floats


def merits_of(evalues: Floats, scores: NDArray[np.number]) -> Floats:
    """A number that is no lower for a hit that ranks earlier."""
    by_score = np.where(evalues <= VANISHING_EVALUE, np.floor(scores + 0.5), 0)
    return np.asarray(by_score - np.log(np.maximum(evalues, VANISHING_EVALUE)))


def best_of_each(queries: Integers, merits: Floats, count: int) -> NDArray[np.intp]:
    """The places of each query's `count` highest merits, by query and best first."""
    order = np.lexsort((-merits, queries))
    ordered = queries[order]
    return np.asarray(order[np.arange(len(order)) - np.searchsorted(ordered, ordered) < count])


class Leaders:
    def __init__(
        self, settings: Settings, query_lengths: Integers, control: threads.Control
    ) -> None:
        self._settings, self._query_lengths, self._control = settings, query_lengths, control
        self._parts: list[Alignments] = []
        # For each row of all parts but the last: the merit of its hit, if the row can be reported.
        self._merits: list[Floats] = []
        self._best: tuple[Integers, Floats] = np.empty(0, np.int64), np.empty(0)
        self._rows_when_thinned = 0

    def add(self, stretch: Stretch, found: Alignments) -> None:
        """`found` has all the alignments of a stretch, with its own numbers for the subjects."""
        if len(found.rows):
            found.rows["segment"], found.rows["subject"] = stretch.place(found.rows["subject"])
            self.best()
            self._parts.append(self._culled(found))

    def best(self) -> tuple[Integers, Floats]:
        """The query and the merit of each hit that would be reported if these were all."""
        # The last stretch's rows are never rated, so a search of just one pays nothing.
        if len(self._merits) < len(self._parts):
            self._rate(self._parts[-1].rows)
            if sum(map(len, self._merits)) > 2 * self._rows_when_thinned:
                self._thin()
        return self._best

    def by_query(self) -> list[Alignments]:
        rows, text = Alignments.join(self._parts)
        self._parts = []
        if (np.diff(rows["query"]) < 0).any():
            rows = rows.take(np.argsort(rows["query"], kind="stable"))
        ends = np.searchsorted(rows["query"], np.arange(len(self._query_lengths) + 1)).tolist()
        return [Alignments(rows[ends[k] : ends[k + 1]], text) for k in range(len(ends) - 1)]

    def _culled(self, found: Alignments) -> Alignments:
        settings = self._settings
        if settings.subject_besthit or settings.culls:
            found = found.only(found.rows["evalue"] <= settings.evalue)
        if settings.subject_besthit:
            found = found.only(culling.are_best_in_subject(found.rows, settings, self._control))
        if settings.culls:
            found = found.only(culling.are_candidates(found.rows, settings, self._control))
        return found

    def _rate(self, rows: Rows) -> None:
        passing = passes_filters(rows, self._query_lengths[rows["query"]], self._settings)
        merits = np.where(passing, merits_of(rows["evalue"], rows["score"]), -np.inf)
        order = np.lexsort((-merits, rows["subject"], rows["segment"], rows["query"]))
        is_first = np.zeros(len(rows), np.bool_)
        for name in ("query", "segment", "subject"):
            is_first |= np.diff(rows[name][order], prepend=-1) != 0
        firsts = order[is_first]
        of_hits = np.empty(len(rows))
        of_hits[order] = merits[firsts][np.cumsum(is_first) - 1]
        self._merits.append(np.where(passing, of_hits, -np.inf))
        firsts = firsts[passing[firsts]]
        queries = np.append(self._best[0], rows["query"][firsts])
        best = np.append(self._best[1], merits[firsts])
        kept = best_of_each(queries, best, self._settings.max_target_seqs)
        self._best = queries[kept], best[kept]

    def _thin(self) -> None:
        queries, best = self._best
        counts = np.bincount(queries, minlength=len(self._query_lengths))
        full = counts == self._settings.max_target_seqs
        last = np.full(len(counts), np.finfo(np.float64).min)
        last[full] = best[np.cumsum(counts)[full] - 1]
        for k, (part, merits) in enumerate(zip(self._parts, self._merits, strict=True)):
            if not (kept := merits >= last[part.rows["query"]]).all():
                self._parts[k], self._merits[k] = part.only(kept), merits[kept]
        self._rows_when_thinned = sum(map(len, self._merits))
