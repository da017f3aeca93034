"""The settings as the native code takes them: in the matrix's own units, not in bits."""

import math

from kinseq.align.matrices import search_matrix
from kinseq.native import protein
from kinseq.search.composition import composition_model
from kinseq.search.settings import Settings

NEAR_IDENTICAL_BITS_PER_COLUMN = 1.74


def scheme_for(settings: Settings) -> protein.Scheme:
    statistics, mode = settings.statistics, settings.comp_based_stats
    ungapped = statistics.ungapped
    per_bit = math.log(2) / statistics.lambda_
    ungapped_x_drop = math.ceil(settings.xdrop_ungap * math.log(2) / ungapped.lambda_)
    gapped_x_drops = int(settings.xdrop_gap * per_bit), settings.xdrop_gap_final * per_bit
    return protein.Scheme(
        matrix=search_matrix(settings.matrix),
        gap_costs=(settings.gapopen, settings.gapextend),
        composition_mode=mode,
        composition_model=composition_model(settings.matrix) if mode else None,
        x_drops=(ungapped_x_drop, *gapped_x_drops),
        near_identical_rate=NEAR_IDENTICAL_BITS_PER_COLUMN * per_bit,
    )
