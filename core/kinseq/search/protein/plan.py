"""How hard to look for each frame: the seeding method and each filter's threshold.

A plan depends on the query, the options and the whole database's size, and never on a segment.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.search.linking import lowest_linked_scores
from kinseq.search.protein.frames import Frames
from kinseq.search.protein.spaces import Spaces
from kinseq.search.settings import Settings

# The thresholds here are BLOSUM62 scores; other matrices get scores of as many nats.
BLOSUM62_LAMBDA = 0.3176
HIGHEST_LANE_SCORE = 255

# Field for field Plan of core/native/protein/frames.h.
PLAN = np.dtype(
    [
        # 1 if seeds come from the dictionary, and 0 if from every diagonal.
        ("by_words", "i4"),
        # As in `Thresholds`.
        *((name, "i4") for name in ("word", "context", "ungapped", "narrow_band")),
        ("wide_band", "i4"),
        # A seed with this score needs no further filter.
        ("enough", "i4"),
        ("slack", "i4"),
        # Within a subject, an ungapped run of this score is extended with gaps.
        ("trigger", "i4"),
        # No weaker alignment is kept.
        ("minimum_score", "i4"),
    ]
)

Plans = NDArray[np.void]


class Thresholds(NamedTuple):
    word: int
    """The neighbourhood threshold T, times 4, with the bonus for common letters."""
    context: int
    ungapped: int
    narrow_band: int
    slack: int
    """How far a banded score may lie below what the final alignment needs."""


THRESHOLDS = {
    "fast": Thresholds(91, 34, 44, 64, 8),
    "default": Thresholds(81, 32, 42, 58, 15),
    "sensitive": Thresholds(68, 28, 37, 50, 15),
}
# Past these, lower thresholds cost far more and add nearly nothing.
MIN_THRESHOLDS = Thresholds(62, 23, 32, 42, 15)
# The thresholds suit this many pairs of residues. A smaller search spends some of the time it saves
# on lower ones, which it also needs, as weaker alignments are significant in it.
REFERENCE_PAIRS = 400 * 180e6
THRESHOLD_DROP_PER_LOG_SIZE = Thresholds(4, 1, 1, 2, 0)

LONGEST_QUERY_FOR_DIAGONALS = 30
LARGEST_DATABASE_FOR_DIAGONALS = 200_000
SHORT_SUBJECT, TYPICAL_SUBJECT = 24, 150


def plans_for(settings: Settings, frames: Frames, spaces: Spaces, residues: int) -> Plans:
    """`residues` counts the database as it is searched, so in six frames where it is translated."""
    scale = BLOSUM62_LAMBDA / settings.statistics.ungapped.lambda_
    word, context, ungapped, narrow, slack = np.rint(
        _thresholds(settings, frames.lengths * float(residues)) * scale
    )
    evalue = filter_evalue(settings)
    typical, short, *reportable = spaces.minimum_scores(
        [(evalue, TYPICAL_SUBJECT), (evalue, SHORT_SUBJECT)]
        + [(settings.evalue, length) for length in (1, 16, 64)]
    )
    plans = np.zeros(len(frames.lengths), PLAN)
    plans["by_words"] = by_words = _by_words(settings, frames, residues)
    plans["word"], plans["context"] = word, context
    plans["enough"] = needed = np.minimum(typical, HIGHEST_LANE_SCORE)
    plans["slack"] = slack = np.minimum(slack, np.maximum(0, needed - narrow) // 3)
    plans["wide_band"] = wide = np.maximum(1, np.minimum(short, needed) - slack)
    plans["narrow_band"] = narrow = np.minimum(narrow, wide)
    if residues < 1e7:
        ungapped = np.where(by_words, ungapped, round(MIN_THRESHOLDS.ungapped * scale))
    plans["ungapped"] = np.minimum(ungapped, narrow)
    plans["trigger"] = np.minimum(needed, settings.trigger_score)
    if settings.sum_statistics:
        plans["minimum_score"] = lowest_linked_scores(settings, frames, spaces)
    else:
        # Between these lengths, what is needed changes by far less than the margin.
        plans["minimum_score"] = np.maximum(1, np.min(reportable, axis=0) - 2)
    return plans


def filter_evalue(settings: Settings) -> float:
    """A subject is refined if its banded score, with the slack, has at most this E-value."""
    # Several weak alignments may be significant together, and long ones show only in part.
    return max(settings.evalue, 0.1 if settings.sum_statistics else 1e-3)


def sensitivity_of(settings: Settings) -> str:
    if settings.sensitivity != "default" or settings.word_size in (3, 4):
        return settings.sensitivity
    return "sensitive" if settings.word_size < 3 else "fast"


def _thresholds(settings: Settings, pairs: NDArray[np.floating]) -> NDArray[np.float64]:
    """A row for each threshold, and a column for each frame."""
    usual = THRESHOLDS.get(sensitivity_of(settings), MIN_THRESHOLDS)
    usual, drop, lowest = np.array([usual, THRESHOLD_DROP_PER_LOG_SIZE, MIN_THRESHOLDS])[:, :, None]
    e_folds = np.maximum(0.0, np.log(REFERENCE_PAIRS / np.maximum(pairs, 1)))
    return np.asarray(np.where(drop, np.maximum(lowest, np.rint(usual - drop * e_folds)), usual))


def _by_words(settings: Settings, frames: Frames, residues: int) -> NDArray[np.bool_]:
    if settings.sensitivity == "exhaustive" or residues <= LARGEST_DATABASE_FOR_DIAGONALS:
        return np.zeros(len(frames.lengths), np.bool_)
    # Reads are short too once translated, but too many to scan a database for each.
    return (frames.lengths > LONGEST_QUERY_FOR_DIAGONALS) | (frames.numbers != (0,))
