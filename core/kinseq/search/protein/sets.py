"""The E-values of translated and ungapped alignments, which may be linked into sets."""

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.native import threads
from kinseq.search.alignments import Rows
from kinseq.search.linking import link_pieces, pieces_of
from kinseq.search.programs import PROGRAMS
from kinseq.search.protein.frames import Frames
from kinseq.search.protein.spaces import Spaces
from kinseq.search.settings import Settings
from kinseq.search.statistics import Floats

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
    """As `link_pieces`. A row's `query` is one of the frames, and its coordinates count residues.

    `subject_lengths` are as stored. `minimum_scores` are those that were sought, by frame.
    """
    if not len(rows):
        return set()
    pieces = _pieces(rows, subject_lengths, frames, spaces, settings, minimum_scores)
    if settings.sum_statistics:
        return link_pieces(rows, pieces, frames.query_of(rows["query"]), settings, control)
    rows["evalue"], rows["linked"] = pieces["evalue"], 1
    return set()


def _pieces(
    rows: Rows,
    subject_lengths: Integers,
    frames: Frames,
    spaces: Spaces,
    settings: Settings,
    minimum_scores: Integers,
) -> NDArray[np.void]:
    pieces, frame = pieces_of(rows), rows["query"]
    lengths, adjustments = subject_lengths.astype(np.int64), spaces.length_adjustments[frame]
    pieces["query_length"] = np.maximum(1, spaces.lengths[frame] - adjustments)
    if PROGRAMS[settings.program].subject_translated:
        # To agree with BLAST+, which divides by three once too often in two cases: an ungapped
        # search's length adjustment, and the subject's length if composition is not corrected.
        adjustments = adjustments // (3 if settings.ungapped else 1)
        if not (settings.ungapped or settings.comp_based_stats):
            lengths = (lengths - np.abs(rows["subject_frame"]) + 1) // 3
        # Only its linking takes the length from bases to residues.
        lengths //= 3 if settings.sum_statistics else 1
    pieces["subject_length"] = np.maximum(1, lengths - adjustments)
    pieces["search_space"] = spaces.sizes[frame]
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
