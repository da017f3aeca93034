"""How a hit changed when it was computed again with other options."""

from typing import NamedTuple

from kinseq.search.results import Hit, Hsp


class HitChange(NamedTuple):
    differs: bool
    """Whether the top-scoring alignment has other ends or other columns."""
    score_before: int
    score_after: int


def top_scoring(hit: Hit) -> Hsp:
    """With sum statistics this need not be the first, which has the lowest E-value."""
    return max(hit.hsps, key=lambda hsp: hsp.score)


def hit_change(before: Hsp, after: Hit) -> HitChange:
    """`before` is the earlier hit's `top_scoring` alignment."""
    score = top_scoring(after).score
    # Repeats give several alignments the top score, in an order that linking may change.
    paths = [_path(hsp) for hsp in after.hsps if hsp.score == score]
    return HitChange(_path(before) not in paths, before.score, score)


def _path(hsp: Hsp) -> tuple[object, ...]:
    starts = hsp.query_start, hsp.query_frame, hsp.subject_start, hsp.subject_frame
    return *starts, hsp.query_aligned, hsp.subject_aligned
