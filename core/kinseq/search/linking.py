"""Sum statistics: alignments in line share an E-value."""

import numpy as np
from numpy.typing import NDArray

from kinseq.index.segment_base import Integers
from kinseq.native import linking, threads
from kinseq.search.alignments import Rows
from kinseq.search.programs import PROGRAMS
from kinseq.search.settings import LONGEST_LINKED_GAP, Settings

# Field for field Piece of native/linking/sum_statistics.h.
PIECE = np.dtype(
    [("group", "i8")]
    + [(name, "f8") for name in ("score", "nats", "evalue", "search_space")]
    + [(name, "f8") for name in ("query_length", "subject_length", "near_cutoff", "far_cutoff")]
    + [(f"{side}_{end}", "i4") for side in ("query", "subject") for end in ("start", "end")]
    + [("linked", "i8")]
)

UNLINKED_NOTE = (
    f"A subject has over {linking.MOST_LINKED:,} alignments on one pair of strands. The weakest "
    "were not linked into sets, so some may be missing. Mask repeats, or split the query."
)


def pieces_of(rows: Rows) -> NDArray[np.void]:
    """With the rows' scores and ends. The caller fills in the statistics."""
    pieces = np.zeros(len(rows), PIECE)
    pieces["score"] = rows["score"]
    for side in ("query", "subject"):
        pieces[f"{side}_start"] = rows[f"{side}_start"] - 1
        pieces[f"{side}_end"] = rows[f"{side}_end"]
    return pieces


def link_pieces(
    rows: Rows,
    pieces: NDArray[np.void],
    queries: Integers,
    settings: Settings,
    control: threads.Control,
) -> set[int]:
    """Sets `evalue` and `linked`, and returns the queries with too many alignments to link all.

    Every alignment of a query with a subject must be among the rows. One whose `linked` is 0 joins
    no set.
    """
    strands = 2 * (rows["query_frame"] < 0) + (rows["subject_frame"] < 0)
    apart = np.where(rows["linked"], -1, np.arange(len(rows)))
    groups = _paired(strands, apart + 1), rows["subject"], _paired(queries, rows["segment"])
    starts, ends = (
        _paired(pieces[f"query_{end}"], pieces[f"subject_{end}"]) for end in ("start", "end")
    )
    numbers = (8 * rows["query_frame"] + rows["subject_frame"]).astype(np.int8)
    order = np.lexsort((numbers, ends, starts, -rows["score"], *groups))
    pieces = pieces.take(order)
    pieces["group"][1:] = np.cumsum(np.any([np.diff(key[order]) for key in groups], axis=0))
    gaps = _longest_gaps(settings)
    bounded = linking.link(pieces.view(np.int64), not settings.ungapped, gaps, control)
    rows["evalue"][order], rows["linked"][order] = pieces["evalue"], pieces["linked"]
    if not bounded:
        return set()
    crowded = np.bincount(pieces["group"])[pieces["group"]] > linking.MOST_LINKED
    return set(queries[order[crowded]].tolist())


def _longest_gaps(settings: Settings) -> tuple[int, int] | None:
    if not settings.longest_intron:
        return None
    gaps = LONGEST_LINKED_GAP, settings.longest_intron
    return gaps[::-1] if PROGRAMS[settings.program].query_translated else gaps


def _paired(first: Integers, second: Integers) -> NDArray[np.int64]:
    """One key that sorts as the two do, since each key costs a sort of its own."""
    return np.asarray(first.astype(np.int64) << 32 | second)
