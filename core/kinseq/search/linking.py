"""Sum statistics: in translated and ungapped searches, alignments in line share an E-value."""

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.native import linking, threads
from kinseq.search.alignments import Rows
from kinseq.search.programs import PROGRAMS
from kinseq.search.protein.frames import Frames
from kinseq.search.protein.spaces import Spaces
from kinseq.search.settings import Settings
from kinseq.search.statistics import Floats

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

_NEAR_AREA = 50 * 50


def lowest_linked_scores(settings: Settings, spaces: Spaces) -> Integers:
    """By frame: an alignment that scores this much may be one of a set, however weak alone."""
    if settings.ungapped and settings.program in ("blastp", "tblastx"):
        return np.full(len(spaces.lengths), settings.trigger_score)
    subject_length = max(1, spaces.letters // max(1, spaces.sequences))
    area = np.clip(spaces.lengths, 1, subject_length) * float(subject_length)
    nats = np.log(settings.statistics.k * area / (0.5 if settings.ungapped else 0.9))
    by_chance = np.maximum(1, np.ceil(nats / settings.statistics.lambda_).astype(np.int64))
    # In a database, BLAST+ links whatever it has extended with gaps, however long the subject.
    return by_chance if settings.ungapped else np.minimum(by_chance, settings.trigger_score)


def link(
    rows: Rows,
    subject_lengths: Integers,
    frames: Frames,
    spaces: Spaces,
    settings: Settings,
    minimum_scores: Integers,
    control: threads.Control,
) -> set[int]:
    """Sets `evalue` and `linked`, and returns the queries with too many alignments to link all.

    A row's `query` is one of the frames, and its coordinates count residues. `subject_lengths` are
    as stored. Every alignment of a query with a subject must be among the rows. One whose
    `linked` is 0 joins no set. `minimum_scores` are those that were sought, by frame.
    """
    if not len(rows):
        return set()
    pieces = _pieces(rows, subject_lengths, frames, spaces, settings, minimum_scores)
    if settings.program == "blastp":
        # Ungapped blastp has the query's own constants, but links nothing.
        rows["evalue"] = pieces["evalue"]
        return set()
    strands = 2 * (rows["query_frame"] < 0) + (rows["subject_frame"] < 0)
    apart = np.where(rows["linked"], -1, np.arange(len(rows)))
    queries = frames.query_of(rows["query"])
    groups = _paired(strands, apart + 1), rows["subject"], _paired(queries, rows["segment"])
    starts, ends = (
        _paired(pieces[f"query_{end}"], pieces[f"subject_{end}"]) for end in ("start", "end")
    )
    numbers = (8 * rows["query_frame"] + rows["subject_frame"]).astype(np.int8)
    order = np.lexsort((numbers, ends, starts, -rows["score"], *groups))
    pieces = pieces.take(order)
    pieces["group"][1:] = np.cumsum(np.any([np.diff(key[order]) for key in groups], axis=0))
    bounded = linking.link(pieces.view(np.int64), not settings.ungapped, control)
    rows["evalue"][order], rows["linked"][order] = pieces["evalue"], pieces["linked"]
    if not bounded:
        return set()
    crowded = np.bincount(pieces["group"])[pieces["group"]] > linking.MOST_LINKED
    return set(queries[order[crowded]].tolist())


def _paired(first: Integers, second: Integers) -> NDArray[np.int64]:
    """One key that sorts as the two do, since each key costs a sort of its own."""
    return np.asarray(first.astype(np.int64) << 32 | second)


def _pieces(
    rows: Rows,
    subject_lengths: Integers,
    frames: Frames,
    spaces: Spaces,
    settings: Settings,
    minimum_scores: Integers,
) -> NDArray[np.void]:
    pieces, frame = np.zeros(len(rows), PIECE), rows["query"]
    for side in ("query", "subject"):
        pieces[f"{side}_start"] = rows[f"{side}_start"] - 1
        pieces[f"{side}_end"] = rows[f"{side}_end"]
    lengths, adjustments = subject_lengths.astype(np.int64), spaces.length_adjustments[frame]
    pieces["query_length"] = np.maximum(1, spaces.lengths[frame] - adjustments)
    if PROGRAMS[settings.program].subject_translated:
        # To agree with BLAST+, which divides by three once too often in two cases: an ungapped
        # search's length adjustment, and the subject's length if composition is not corrected.
        adjustments = adjustments // (3 if settings.ungapped else 1)
        if settings.ungapped or settings.comp_based_stats:
            lengths = lengths // 3
        else:
            lengths = (lengths - np.abs(rows["subject_frame"]) + 1) // 9
    pieces["subject_length"] = np.maximum(1, lengths - adjustments)
    pieces["score"], pieces["search_space"] = rows["score"], spaces.sizes[frame]
    pieces["nats"] = rows["score"] * spaces.lambdas[frame] - np.log(spaces.ks[frame])
    pieces["evalue"] = spaces.evalues(frame, rows["score"], lengths)
    if settings.ungapped:
        near, pieces["far_cutoff"] = _cutoffs(frame, np.maximum(lengths, 1), frames, spaces)
        pieces["near_cutoff"] = np.maximum(near, minimum_scores[frame])
    return pieces


def _cutoffs(
    frame: Integers, subject_lengths: Integers, frames: Frames, spaces: Spaces
) -> tuple[Floats, Floats]:
    """The scores above which one more alignment makes a set, near or far, more significant."""
    # The constants are those of the query's frame with the lowest λ.
    query, per_query = frames.query_of(frame), len(frames.numbers)
    frame = query * per_query + spaces.lambdas.reshape(-1, per_query).argmin(axis=1)[query]
    lambda_, k, query_lengths = spaces.lambdas[frame], spaces.ks[frame], spaces.lengths[frame]
    pair_area = np.maximum(1, query_lengths) * subject_lengths
    expected = np.rint(np.log(k * pair_area) / spaces.entropies[frame])
    lengths = np.maximum(subject_lengths - expected, 1)
    area = np.maximum(query_lengths - expected, 1) * lengths
    others = np.where(spaces.letters > lengths, spaces.letters, lengths + expected) / lengths
    weight = 2 * k * np.log(np.maximum(others, 1.001))
    # Near links are tried only where the pair is much larger than their reach.
    roomy = area > 8 * _NEAR_AREA
    far = np.floor(np.log(weight * area / np.where(roomy, 2, 4)) / lambda_) + 1
    near = np.floor(np.log(2 * weight * _NEAR_AREA) / lambda_) + 1
    return np.where(roomy, near, np.inf), far
