"""What the formats derive from an alignment's coordinates and text."""

import re
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from kinseq.search.results import Hsp


def query_ends(hsp: Hsp) -> tuple[int, int]:
    """The positions of the first and last columns: falling on a minus strand or frame."""
    ends = hsp.query_start, hsp.query_end
    return ends if hsp.query_frame >= 0 else (ends[1], ends[0])


def subject_ends(hsp: Hsp) -> tuple[int, int]:
    ends = hsp.subject_start, hsp.subject_end
    return ends if hsp.subject_frame >= 0 else (ends[1], ends[0])


def _bytes(text: str) -> NDArray[np.uint8]:
    return np.frombuffer(text.upper().encode("ascii"), np.uint8)


@cache
def _midline_marks(matrix_name: str) -> NDArray[np.uint8]:
    marks = np.full((128, 128), ord(" "), np.uint8)
    letters = _bytes("ABCDEFGHIJKLMNOPQRSTUVWXYZ*")
    if matrix_name:
        from kinseq.align.matrices import search_matrix

        positive = search_matrix(matrix_name)[1:28, 1:28] > 0
        marks[np.ix_(letters, letters)] = np.where(positive, ord("+"), ord(" "))
    marks[letters, letters] = letters if matrix_name else ord("|")
    return marks


def midline(hsp: Hsp, matrix_name: str) -> str:
    """The line between the two sequences. With no matrix, they are nucleotides."""
    marks = _midline_marks(matrix_name)[_bytes(hsp.query_aligned), _bytes(hsp.subject_aligned)]
    return marks.tobytes().decode("ascii")


def btop(hsp: Hsp) -> str:
    """BLAST's traceback operations: the lengths of identical runs, and each other column."""
    query, subject = hsp.query_aligned.upper(), hsp.subject_aligned
    parts, done = [], 0
    for column in np.flatnonzero(_bytes(query) != _bytes(subject)).tolist():
        parts.append(f"{column - done or ''}{query[column]}{subject[column]}")
        done = column + 1
    return f"{''.join(parts)}{len(query) - done or ''}"


def operations(read: str, reference: str) -> list[tuple[int, str]]:
    """Runs of M, of I (only the read has a residue) and of D (only the reference has one)."""
    gaps = [
        (*gap.span(), kind)
        for text, kind in ((reference, "I"), (read, "D"))
        for gap in re.finditer("-+", text)
    ]
    runs, done = [], 0
    for start, end, kind in sorted(gaps):
        runs += [(start - done, "M"), (end - start, kind)]
        done = end
    return [run for run in (*runs, (len(read) - done, "M")) if run[0]]


def covered(ranges: Iterable[tuple[int, int]]) -> int:
    """How many positions lie in at least one of the inclusive ranges."""
    total = reached = 0
    for start, end in sorted(ranges):
        total += max(0, end - max(start - 1, reached))
        reached = max(reached, end)
    return total


def covered_by_distinct_subject(hsps: Iterable[Hsp]) -> int:
    """How many query bases are aligned if each subject base serves only its best alignment."""
    used: list[tuple[int, int]] = []
    ranges: list[tuple[int, int]] = []
    for hsp in hsps:
        first, _ = subject_ends(hsp)
        in_subject = (np.cumsum(_bytes(hsp.subject_aligned) != ord("-")) - 1) * hsp.subject_frame
        in_query = np.cumsum(_bytes(hsp.query_aligned) != ord("-")) - 1 + hsp.query_start
        fresh = np.ones(hsp.length, np.bool_)
        for start, end in used:
            if start <= hsp.subject_end and hsp.subject_start <= end:
                fresh &= (in_subject < start - first) | (in_subject > end - first)
        used.append((hsp.subject_start, hsp.subject_end))
        edges = np.flatnonzero(np.diff(fresh, prepend=False, append=False))
        ranges += zip(
            in_query[edges[::2]].tolist(), in_query[edges[1::2] - 1].tolist(), strict=True
        )
    return covered(ranges)
