"""How hard to look for one query: the seeding method and each filter's threshold.

A plan depends on the query, the options and the whole database's size, and never on a segment.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from kinseq.search.settings import Settings
from kinseq.search.statistics import SearchSpace

# The thresholds here are BLOSUM62 scores; other matrices get scores of as many nats.
BLOSUM62_LAMBDA = 0.3176
HIGHEST_LANE_SCORE = 255


class Seeder(Enum):
    WORDS = auto()
    DIAGONALS = auto()
    NONE = auto()


class Refinement(Enum):
    """What blastp aligns in a subject that has passed the filters."""

    SEEDS = auto()
    RUNS = auto()
    """Every ungapped run of the pair that reaches the trigger."""
    WHOLE_PAIR = auto()


class Effort(NamedTuple):
    word: int
    """In quarter points."""
    context: int
    ungapped: int
    narrow_band: int
    slack: int
    """How far a banded score may lie below what the final alignment needs."""


EFFORTS = {
    "fast": Effort(91, 34, 44, 64, 8),
    "default": Effort(81, 32, 42, 58, 15),
    "sensitive": Effort(68, 28, 37, 50, 15),
}
# Past this, lower thresholds cost far more and add nearly nothing.
UTMOST = Effort(62, 23, 32, 42, 15)
# The efforts suit this many pairs of residues. A smaller search spends some of the time it saves
# on lower thresholds, which it also needs, as weaker alignments are significant in it.
REFERENCE_PAIRS = 400 * 180e6
LOWERING_PER_E_FOLD = Effort(4, 1, 1, 2, 0)

LONGEST_QUERY_FOR_DIAGONALS = 30
LARGEST_DATABASE_FOR_DIAGONALS = 200_000
SHORT_SUBJECT, TYPICAL_SUBJECT = 24, 150


class Plan(NamedTuple):
    seeder: Seeder
    word: int
    context: int
    ungapped: int
    narrow_band: int
    wide_band: int
    enough: int
    """A seed with this score needs no further filter."""
    trigger: int
    """Within a subject, an ungapped run of this score is extended with gaps."""
    slack: int
    evalue: float
    """A subject is refined if its banded score, with the slack, has at most this E-value."""
    refinement: Refinement

    @property
    def word_thresholds(self) -> tuple[int, int, int]:
        return self.word, self.context, self.ungapped


def plan_for(settings: Settings, space: SearchSpace, residues: int) -> Plan:
    """`residues` counts the database as it is searched, so in six frames where it is translated."""
    scale = BLOSUM62_LAMBDA / settings.statistics.ungapped.lambda_
    effort = _effort(settings, space.query_length * residues)
    word, context, ungapped, narrow, slack = (round(score * scale) for score in effort)
    # Filters tighten no further for a stricter limit, since long alignments show only in part.
    evalue = max(settings.evalue, 1e-3)
    if settings.sum_statistics:
        evalue = max(evalue, 0.1)  # several weak alignments may be significant together
    needed = min(space.minimum_score(evalue, TYPICAL_SUBJECT), HIGHEST_LANE_SCORE)
    slack = min(slack, max(0, needed - narrow) // 3)
    wide = max(1, min(space.minimum_score(evalue, SHORT_SUBJECT), needed) - slack)
    narrow = min(narrow, wide)
    seeder = _seeder(settings, space.query_length, residues)
    if seeder != Seeder.WORDS:
        ungapped = round(UTMOST.ungapped * scale) if residues < 1e7 else ungapped
    trigger = min(needed, settings.trigger_score)
    ungapped = min(ungapped, narrow)
    thresholds = word, context, ungapped, narrow, wide, needed, trigger, slack
    return Plan(seeder, *thresholds, evalue, _refinement(settings))


def _sensitivity(settings: Settings) -> str:
    if settings.sensitivity != "default" or settings.word_size in (3, 4):
        return settings.sensitivity
    return "sensitive" if settings.word_size < 3 else "fast"


def _refinement(settings: Settings) -> Refinement:
    sensitivity = _sensitivity(settings)
    if sensitivity == "fast":
        return Refinement.SEEDS
    if sensitivity == "exhaustive" or not settings.comp_based_stats:
        return Refinement.WHOLE_PAIR
    return Refinement.RUNS if sensitivity == "sensitive" else Refinement.SEEDS


def _effort(settings: Settings, pairs: int) -> Effort:
    e_folds = max(0.0, math.log(REFERENCE_PAIRS / max(pairs, 1)))
    return Effort._make(
        max(utmost, round(usual - lowering * e_folds)) if lowering else usual
        for usual, lowering, utmost in zip(
            EFFORTS.get(_sensitivity(settings), UTMOST), LOWERING_PER_E_FOLD, UTMOST, strict=True
        )
    )


def _seeder(settings: Settings, query_length: int, residues: int) -> Seeder:
    if settings.sensitivity == "exhaustive":
        return Seeder.DIAGONALS if settings.ungapped else Seeder.NONE
    if residues <= LARGEST_DATABASE_FOR_DIAGONALS:
        return Seeder.DIAGONALS
    # Reads are short too once translated, but too many to scan a database for each.
    is_peptide = query_length <= LONGEST_QUERY_FOR_DIAGONALS and settings.program in (
        "blastp",
        "tblastn",
    )
    return Seeder.DIAGONALS if is_peptide else Seeder.WORDS
