"""Drops alignments because better ones lie on the same part of the query.

`culling_limit` and the Best-Hit algorithm compare the alignments of all subjects, in two steps. The
first gives the same *candidates* in whatever portions it gets the alignments, so it runs on each
stretch of a database and in each part of a split search. The second needs all the candidates.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from kinseq.index.segment_base import Integers
from kinseq.native import culling, threads
from kinseq.search.alignments import Rows
from kinseq.search.hit_table import HitTable
from kinseq.search.programs import PROGRAMS
from kinseq.search.ranking import best_hits, pass_late_filters, subject_keys
from kinseq.search.results import Hit, QueryResult
from kinseq.search.settings import Settings

Flags = NDArray[np.bool_]

# Field for field QueryRange of native/culling/overlaps.h.
QUERY_RANGE = np.dtype(
    [(name, "i8") for name in ("group", "begin", "end", "score")] + [("evalue", "f8")]
)
# Some of the alignments that envelop one may be culled themselves, so a candidate may have this
# many more than the limit.
SPARE_ENVELOPES = 3
# In residues: with `subject_besthit`, an alignment may reach this far past a better one.
SUBJECT_BESTHIT_SLACK = 3

_NO_LIMIT = 2**31 - 1


def candidate_settings(settings: Settings) -> Settings:
    """Without the limits and filters that BLAST+ applies after culling."""
    return replace(
        settings, max_target_seqs=_NO_LIMIT, max_hsps=None, perc_identity=0, qcov_hsp_perc=0
    )


def are_candidates(rows: Rows, settings: Settings, control: threads.Control) -> Flags:
    def compete(ranges: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if not settings.culling_limit:
            return culling.best_hits(ranges, 0, settings.best_hit_score_edge, control)
        limit = min(settings.culling_limit + SPARE_ENVELOPES, _NO_LIMIT)
        return culling.not_enveloped(ranges, limit, control)

    return _winners(rows, _contexts(rows, settings), [], compete)


def culled(table: HitTable, settings: Settings, control: threads.Control) -> list[QueryResult]:
    """The final results from a table of candidates, whose subjects are numbered by their names."""

    def compete(ranges: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if settings.culling_limit:
            return culling.not_dominated(ranges, settings.culling_limit, control)
        overhang, edge = settings.best_hit_overhang, settings.best_hit_score_edge
        return culling.best_hits(ranges, overhang, edge, control)

    kept = are_candidates(table.rows, settings, control)
    rows = table.rows[kept]
    kept[kept.copy()] = _winners(rows, _contexts(rows, settings), [rows["subject"]], compete)
    kept &= pass_late_filters(table, settings)

    def limited(hits: Iterable[Hit]) -> tuple[Hit, ...]:
        trimmed = (hit._replace(hsps=hit.hsps[: settings.max_hsps]) for hit in hits)
        return best_hits(trimmed, settings.max_target_seqs)

    return [result.with_hits(limited(result.hits)) for result in table.only(kept).results()]


def are_best_in_subject(rows: Rows, settings: Settings, control: threads.Control) -> Flags:
    """For `subject_besthit`. `rows` hold all the alignments of each of their subjects."""
    slack = SUBJECT_BESTHIT_SLACK * (3 if PROGRAMS[settings.program].query_translated else 1)
    ties = [rows["subject_start"], -rows["subject_end"], rows["query_start"], rows["subject_frame"]]
    return _winners(
        rows,
        [rows["query"], subject_keys(rows), rows["query_frame"]],
        ties,
        lambda ranges: culling.not_within_earlier(ranges, slack, control),
    )


def _contexts(rows: Rows, settings: Settings) -> list[Integers]:
    """As in BLAST+, a translated query is culled by frame, but has its best hits by strand."""
    frames = rows["query_frame"]
    return [rows["query"], frames if settings.culling_limit else np.sign(frames)]


def _winners(
    rows: Rows,
    groups: Sequence[Integers],
    ties: Sequence[Integers],
    compete: Callable[[NDArray[np.uint8]], NDArray[np.uint8]],
) -> Flags:
    """Rows compete if they agree in all the keys of `groups`. `ties` order those of equal score."""
    scores = np.floor(rows["score"] + 0.5)
    order = np.lexsort([*groups, -scores, *ties][::-1])
    ranges = np.zeros(len(rows), QUERY_RANGE)
    ranges["group"][1:] = np.cumsum(np.any([np.diff(key[order]) for key in groups], axis=0))
    ranges["begin"], ranges["end"] = rows["query_start"][order] - 1, rows["query_end"][order]
    ranges["score"], ranges["evalue"] = scores[order], rows["evalue"][order]
    kept = np.empty(len(rows), np.bool_)
    kept[order] = compete(ranges.view(np.uint8))
    return kept
