"""The settings as the native code takes them: in the matrix's own units, not in bits."""

import math

from kinseq.align.matrices import search_matrix
from kinseq.native import protein
from kinseq.search.composition import composition_model
from kinseq.search.settings import Settings

NEAR_IDENTICAL_BITS_PER_COLUMN = 1.74
# The time of a screen grows with both lengths, and that of an extension with the shorter alone.
LONGEST_WORTH_SCREENING = 1500


def scheme_for(settings: Settings) -> protein.Scheme:
    statistics, mode = settings.statistics, settings.comp_based_stats
    per_bit = math.log(2) / statistics.lambda_
    return protein.Scheme(
        matrix=search_matrix(settings.matrix),
        gap_costs=(settings.gapopen, settings.gapextend),
        composition_mode=mode,
        composition_model=composition_model(settings.matrix) if mode else None,
        x_drops=(int(settings.xdrop_gap * per_bit), settings.xdrop_gap_final * per_bit),
        near_identical_rate=NEAR_IDENTICAL_BITS_PER_COLUMN * per_bit,
        optimal=settings.refinement == "optimal",
        longest_with_ceiling=longest_with_ceiling(settings),
        aligned_text=settings.aligned_text,
    )


def longest_with_ceiling(settings: Settings) -> int:
    """In pairs up to this long, the plain optimum bounds the reported score. 0 if it never does."""
    # The correction aims at about BLOSUM62's entropy, so it changes other matrices far more.
    # An optimal alignment's score is reported as it is.
    bounded = settings.matrix == "BLOSUM62" and settings.refinement != "optimal"
    return LONGEST_WORTH_SCREENING if bounded or not settings.comp_based_stats else 0
