"""Turns an engine's alignments into hits: filtered, in order, and cut to the number wanted."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinseq.search.alignments import ROW, Rows
from kinseq.search.engine import Found, SearchedSegment
from kinseq.search.programs import PROGRAMS
from kinseq.search.results import Hit, Hsp
from kinseq.search.settings import Settings

# BLAST+ prints these as 0.0 and ranks them by score alone.
VANISHING_EVALUE = 1e-180


def contenders(evalues: NDArray[np.float64], settings: Settings) -> NDArray[np.bool_]:
    """Which subjects can still be reported, given the exact E-value of each one's best."""
    limit = settings.evalue
    wanted = settings.max_target_seqs
    if len(evalues) > wanted and not (settings.perc_identity or settings.qcov_hsp_perc):
        last = np.partition(evalues, wanted - 1)[wanted - 1]
        limit = min(limit, max(last, VANISHING_EVALUE))
    return evalues <= limit


def best_hits(hits: Iterable[Hit], count: int) -> tuple[Hit, ...]:
    """The order depends on nothing but the hits, so merged parts rank as the whole does."""

    def key(hit: Hit) -> tuple[float, int, Hit]:
        return max(hit.hsps[0].evalue, VANISHING_EVALUE), -hit.hsps[0].score, hit

    return tuple(sorted(hits, key=key)[:count])


def rank(
    found: Found,
    segments: Sequence[SearchedSegment],
    settings: Settings,
    query_range: range,
    query_length: int,
) -> tuple[Hit, ...]:
    """`query_range` is the part of the query that was searched, 0-based."""
    rows = _acceptable(found.alignments.rows, settings, len(query_range))
    if not len(rows):
        return ()
    if len(rows) > settings.max_target_seqs:
        rows = _of_contenders(rows, settings)
    by_subject: dict[tuple[int, int], list[Hsp]] = defaultdict(list)
    for place, hsp in _hsps(rows, found, settings):
        if settings.query_loc:
            hsp = _in_whole_query(hsp, settings, query_range.start, query_length)
        by_subject[place].append(hsp)
    hits = []
    for (position, subject), hsps in by_subject.items():
        segment, _, database = segments[position]
        if len(hsps) > 1:
            hsps.sort(key=_hsp_order)
        hits.append(
            Hit(
                *segment.header(subject),
                segment.lengths.item(subject),
                segment.taxids.item(subject),
                database,
                tuple(hsps[: settings.max_hsps or None]),
            )
        )
    return best_hits(hits, settings.max_target_seqs)


def subject_keys(rows: Rows) -> NDArray[np.int64]:
    """One number for each subject, across segments."""
    return np.asarray(rows["segment"].astype(np.int64) << 32 | rows["subject"])


def _hsp_order(hsp: Hsp) -> tuple[float, int, int, Hsp]:
    return max(hsp.evalue, VANISHING_EVALUE), -hsp.score, hsp.subject_start, hsp


def _acceptable(rows: Rows, settings: Settings, query_length: int) -> Rows:
    keep = rows["evalue"] <= settings.evalue
    if settings.perc_identity:
        keep &= 100.0 * rows["identities"] >= settings.perc_identity * rows["length"]
    if settings.qcov_hsp_perc:
        covered = rows["query_end"] - rows["query_start"] + 1
        # BLAST+ rounds the coverage up by half a percent before it compares.
        keep &= 100.0 * covered / query_length + 0.5 >= settings.qcov_hsp_perc
    return rows if keep.all() else rows[keep]


def _of_contenders(rows: Rows, settings: Settings) -> Rows:
    subjects, subject_of_row = np.unique(subject_keys(rows), return_inverse=True)
    best = np.full(len(subjects), np.inf)
    np.minimum.at(best, subject_of_row, rows["evalue"])
    return rows[contenders(best, settings)[subject_of_row]]


def _hsps(rows: Rows, found: Found, settings: Settings) -> Iterable[tuple[tuple[int, int], Hsp]]:
    """Each row's segment and subject, and its alignment."""
    scores = np.floor(rows["score"] + 0.5).astype(np.int64)
    if found.bit_scores:
        bit_scores = found.bit_scores(scores, rows["query_frame"])
    else:
        bit_scores = settings.statistics.bit_scores(scores)
    column: dict[str, Any] = dict(
        zip(ROW.names or (), zip(*rows.tolist(), strict=True), strict=True)
    )
    text, spans = found.alignments.text, list(zip(column["text"], column["length"], strict=True))
    column |= {
        "score": scores.tolist(),
        "bit_score": bit_scores.tolist(),
        "query_aligned": [text[at : at + length] for at, length in spans],
        "subject_aligned": [text[at + length : at + 2 * length] for at, length in spans],
    }
    hsps = map(Hsp._make, zip(*map(column.__getitem__, Hsp._fields), strict=True))
    return zip(zip(column["segment"], column["subject"], strict=True), hsps, strict=True)


def _in_whole_query(hsp: Hsp, settings: Settings, offset: int, query_length: int) -> Hsp:
    start, end, frame = hsp.query_start + offset, hsp.query_end + offset, hsp.query_frame
    if PROGRAMS[settings.program].query_translated:
        frame = (start - 1) % 3 + 1 if frame > 0 else -((query_length - end) % 3 + 1)
    return hsp._replace(query_start=start, query_end=end, query_frame=frame)
