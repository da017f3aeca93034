"""How hard to look for each frame: the seeding method and each filter's threshold.

A plan depends on the query, the options and the whole database's size, and never on a segment.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.align.matrices import search_matrix
from kinseq.index.protein_dictionary import LONGEST_WORD
from kinseq.search.protein.frames import Flags, Frames
from kinseq.search.protein.sets import lowest_linked_scores
from kinseq.search.protein.spaces import Spaces
from kinseq.search.settings import USUAL_EVALUE, Settings

# The thresholds here are BLOSUM62 scores; other matrices get scores of as many nats.
BLOSUM62_LAMBDA = 0.3176
HIGHEST_LANE_SCORE = 255

# Field for field Plan of core/native/protein/frames.h.
PLAN = np.dtype(
    [
        # 1 if seeds come from the dictionary, and 0 if from every diagonal.
        ("by_words", "i4"),
        # In quarter points: the local bias in composition that seeding does not correct for.
        ("bias_allowance", "i4"),
        # The thresholds of seeding, in the matrix's units.
        *((name, "i4") for name in ("word", "most_below_best", "context", "ungapped")),
        # A seed with this score in the narrow band goes on if it has a partner.
        ("faint_band", "i4"),
        ("narrow_band", "i4"),
        ("wide_band", "i4"),
        # A seed with this score needs no further filter.
        ("enough", "i4"),
        # How far a banded score may lie below what the final alignment needs.
        ("slack", "i4"),
        # The furthest that an ungapped run may fall below its best.
        ("ungapped_x_drop", "i4"),
        # Within a subject, an ungapped run of this score is extended with gaps.
        ("trigger", "i4"),
        # No weaker alignment is kept.
        ("minimum_score", "i4"),
    ]
)

Plans = NDArray[np.void]


class Thresholds(NamedTuple):
    word: float
    """The neighbourhood threshold T, times 4, with the bonus for common letters."""
    context: float
    ungapped: float
    narrow_band: float


THRESHOLDS = {
    "fast": Thresholds(91, 34, 44, 64),
    "default": Thresholds(83, 34, 44, 61),
    "sensitive": Thresholds(68, 28, 37, 50),
}
# Those suit this many pairs of residues. A smaller search spends some of the time it saves on lower
# ones, which it also needs, as weaker alignments are significant in it.
REFERENCE_PAIRS = 400 * 180e6
THRESHOLD_DROP_PER_LOG_SIZE = Thresholds(4.2, 1.4, 1.4, 2.6)
# Past these, lower thresholds cost far more and add nearly nothing.
MIN_THRESHOLDS = {
    "fast": Thresholds(72, 28, 37, 46),
    "default": Thresholds(66, 26, 35, 45),
    "sensitive": Thresholds(60, 23, 32, 42),
}
# The word's threshold is for five letters, and is this much lower for each one fewer.
WORD_DROP_PER_LETTER = 7
# Five of six frames are chance, and BLAST+ too asks more of a translation's words. But the sets of
# tblastx take in alignments at the level of chance, which therefore have to be found.
SHIFT_BY_PROGRAM = {
    "blastx": Thresholds(3, -1, 0, -1),
    "tblastn": Thresholds(3, 0, 1, 0),
    "tblastx": Thresholds(-17, -9, -2, 0),
}
# A peptide has few words, so each gets far more neighbours.
PEPTIDE_LENGTHS = (14, 31)
PEPTIDE_WORD, PEPTIDE_CONTEXT = 48, 27
# How far a neighbour's merit may lie below that of the window's best word.
MOST_BELOW_BEST, PEPTIDE_MOST_BELOW_BEST = 96, 200

# A biased protein repeats its words, so an alignment has few chances to be seeded, and it loses
# most to the correction. Such a query is hard, by a degree that grows from 0 to 1 between these
# mean scores of two of its residues. A typical protein's is about -0.85.
HARD_SELF_SCORES = (-0.6, -0.3)
DROP_IF_HARD = Thresholds(7, 7, 1, 1)
# For an easy query and a hard one.
BIAS_ALLOWANCES = (2, 4)
# How far below the narrow band's threshold a seed with a partner may lie. One at the gap trigger
# adds next to nothing to another, so it must also be a little above that.
FAINT_MARGIN, FAINT_ABOVE_TRIGGER = 10, 4
# A translated seed is strong, and its surroundings are scanned, from this E-value down.
STRONG_EVALUE = 0.1
# BLAST+'s trigger follows the query's composition, and is at most this far below the matrix's.
TRIGGER_MARGIN = 3
# BLAST+ corrects what has five times the E-value cutoff by its plain score, which is 6 points less.
PLAIN_SLACK = 8

SHORTEST_QUERY_FOR_WORDS = 12
LARGEST_DATABASE_FOR_DIAGONALS = 100_000
SHORT_SUBJECT, TYPICAL_SUBJECT = 24, 150


def plans_for(
    settings: Settings, frames: Frames, spaces: Spaces, residues: int, word_length: int
) -> Plans:
    """`residues` counts the database as it is searched, so in six frames where it is translated."""
    plans = np.zeros(len(frames.lengths), PLAN)
    peptides = (frames.lengths < PEPTIDE_LENGTHS[1]) & (not frames.translated)
    plans["by_words"] = by_words = _by_words(settings, frames, peptides, residues, word_length)
    hardness = _hardness(settings, frames) * ~peptides
    # In a small database there is time for the false seeds that a bias brings.
    leniency = hardness if word_length == LONGEST_WORD else 1
    plans["bias_allowance"] = np.rint(np.interp(leniency, (0, 1), BIAS_ALLOWANCES))
    plans["most_below_best"] = np.where(peptides, PEPTIDE_MOST_BELOW_BEST, MOST_BELOW_BEST)
    scale = BLOSUM62_LAMBDA / settings.statistics.ungapped.lambda_
    thresholds = _thresholds(settings, frames, peptides, hardness, residues, word_length)
    plans["word"], plans["context"], ungapped, narrow = np.rint(thresholds * scale)
    if residues < 1e7:
        ungapped[~by_words] = round(MIN_THRESHOLDS["sensitive"].ungapped * scale)

    evalue = spaces.steering_evalues
    strong_evalue = STRONG_EVALUE * np.minimum(1, evalue / USUAL_EVALUE)
    strong, typical, short, *reportable = spaces.minimum_scores(
        [(strong_evalue, TYPICAL_SUBJECT), (evalue, TYPICAL_SUBJECT), (evalue, SHORT_SUBJECT)]
        + [(evalue, length) for length in (1, 16, 64)]
    )
    needed = np.minimum(typical, HIGHEST_LANE_SCORE)
    plans["enough"] = np.minimum(strong, HIGHEST_LANE_SCORE) if settings.by_regions else needed
    plans["slack"] = slack = np.maximum(0, needed - narrow) // 3
    plans["wide_band"] = wide = np.maximum(1, np.minimum(short, needed) - slack)
    plans["narrow_band"] = narrow = np.minimum(narrow, wide)
    faint = np.maximum(narrow - FAINT_MARGIN, settings.trigger_score + FAINT_ABOVE_TRIGGER)
    plans["faint_band"], plans["ungapped"] = np.minimum(narrow, [faint, ungapped])

    # BLAST+ ends a run once it has fallen by the X-drop, not further than it.
    lambdas = spaces.lambdas if settings.ungapped else settings.statistics.ungapped.lambda_
    plans["ungapped_x_drop"] = np.ceil(settings.xdrop_ungap * np.log(2) / lambdas) - 1
    plans["trigger"] = np.minimum(needed, settings.trigger_score)
    # Between these lengths, what is needed changes by far less than the margin.
    plans["minimum_score"] = np.maximum(1, np.min(reportable, axis=0) - 2)
    if settings.sensitivity == "exhaustive":
        lowest = np.minimum(plans["trigger"] - TRIGGER_MARGIN, plans["minimum_score"] - PLAIN_SLACK)
        plans["trigger"] = plans["ungapped"] = np.maximum(1, lowest)
    if settings.by_regions:
        in_a_set = lowest_linked_scores(settings, spaces)
        plans["minimum_score"] = np.minimum(plans["minimum_score"], in_a_set)
        if settings.sensitivity == "exhaustive":
            plans["minimum_score"] = np.maximum(1, plans["minimum_score"] - TRIGGER_MARGIN)
    return plans


def sensitivity_of(settings: Settings) -> str:
    if settings.sensitivity != "default" or settings.word_size in (3, 4):
        return settings.sensitivity
    return "sensitive" if settings.word_size < 3 else "fast"


def _thresholds(
    settings: Settings,
    frames: Frames,
    peptides: Flags,
    hardness: NDArray[np.float64],
    residues: int,
    word_length: int,
) -> NDArray[np.float64]:
    """A row for each threshold, and a column for each frame."""
    level = sensitivity_of(settings).replace("exhaustive", "sensitive")
    shift = SHIFT_BY_PROGRAM.get(settings.program, (0, 0, 0, 0))
    table = (
        THRESHOLDS[level],
        THRESHOLD_DROP_PER_LOG_SIZE,
        DROP_IF_HARD,
        MIN_THRESHOLDS[level],
        shift,
    )
    usual, drop, hard_drop, lowest, shifts = np.array(table, np.float64)[:, :, None]
    # A read's alignments are short, so the significant ones are dense and easy to seed.
    lengths = np.maximum(frames.lengths, 400 if frames.translated else 1)
    e_folds = np.maximum(0.0, np.log(REFERENCE_PAIRS / (lengths * float(max(residues, 1)))))
    lowered = usual - drop * e_folds - hard_drop * hardness
    thresholds: NDArray[np.float64] = np.maximum(lowest, lowered) + shifts
    rise = np.interp(frames.lengths[peptides], PEPTIDE_LENGTHS, (0, 1))
    shortest = np.array([[PEPTIDE_WORD], [PEPTIDE_CONTEXT]])
    thresholds[:2, peptides] = shortest + rise * (thresholds[:2, peptides] - shortest)
    thresholds[0] -= WORD_DROP_PER_LETTER * (LONGEST_WORD - word_length)
    return thresholds


def _hardness(settings: Settings, frames: Frames) -> NDArray[np.float64]:
    if frames.translated:
        return np.zeros(len(frames.lengths))
    owners = np.repeat(np.arange(len(frames.lengths)), frames.lengths)
    counts = np.bincount(32 * owners + frames.codes, minlength=32 * len(frames.lengths))
    counts = counts.reshape(-1, 32)
    totals = (counts @ search_matrix(settings.matrix) * counts).sum(axis=1)
    return np.asarray(np.interp(totals / frames.lengths**2, HARD_SELF_SCORES, (0, 1)))


def _by_words(
    settings: Settings, frames: Frames, peptides: Flags, residues: int, word_length: int
) -> Flags:
    if settings.sensitivity == "exhaustive" or residues <= LARGEST_DATABASE_FOR_DIAGONALS:
        return np.zeros(len(frames.lengths), np.bool_)
    # A peptide takes few steps along each diagonal, so a scan is in reach where words are not.
    if settings.sensitivity == "sensitive" or word_length == 3:
        return ~peptides
    return ~peptides | (frames.lengths >= SHORTEST_QUERY_FOR_WORDS)
