"""The gapped filters: Smith-Waterman in two bands around each seed, or over a whole pair."""

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.native import protein
from kinseq.search.protein.block import Block
from kinseq.search.protein.plan import HIGHEST_LANE_SCORE, filter_evalue
from kinseq.search.protein.seeding import SEED, Seeds
from kinseq.search.protein.targets import Target, pair_table

# The narrow band is a cheap first look.
BANDS = {
    "narrow band": protein.BandShape(block_rows=64, width=16, reach=48, wide=False),
    "wide band": protein.BandShape(block_rows=256, width=80, reach=192, wide=True),
}


def filter_seeds(block: Block, target: Target, seeds: Seeds) -> Seeds:
    """The seeds, in subjects that are searched, whose alignments may be worth reporting."""
    if block.settings.ungapped or not len(seeds):
        return seeds[target.allows(target.proteins.containing(seeds["position"]))]
    received = block.log.by_query(seeds["frame"])
    for name, band in BANDS.items():
        seeds = protein.filter_banded(
            *(block.profiles, band, block.scheme, target.proteins.residues),
            *(seeds.view(np.uint8), block.control),
        ).view(SEED)
        kept = block.log.by_query(seeds["frame"])
        block.log.add(name, received, kept)
        received = kept
    owners, frames = target.proteins.containing(seeds["position"]), seeds["frame"]
    promising = _promising(
        block, target, frames, owners, seeds["score"], block.plans["slack"][frames]
    )
    return seeds[target.allows(owners) & promising]


def screen(
    block: Block,
    target: Target,
    frames: Integers,
    owners: Integers,
    begins: Integers,
    lengths: Integers,
) -> NDArray[np.bool_]:
    """Which stretches, each of one protein, may hold an alignment worth reporting."""
    table, residues = pair_table(frames, begins, lengths), target.proteins.residues
    scores = protein.screen(block.profiles, block.scheme, residues, table, block.control)
    # A composition correction can also raise a score.
    slack = block.plans["slack"][frames] * bool(block.settings.comp_based_stats)
    least = block.plans["minimum_score"][frames] * (not block.settings.sum_statistics)
    keep: NDArray[np.bool_] = (scores >= np.minimum(least - slack, HIGHEST_LANE_SCORE)) & (
        scores > 0
    )
    keep[keep] = _promising(block, target, frames[keep], owners[keep], scores[keep], slack[keep])
    block.log.add("screen", block.log.by_query(frames), block.log.by_query(frames[keep]))
    return keep


def _promising(
    block: Block,
    target: Target,
    frames: Integers,
    owners: Integers,
    scores: Integers,
    slack: Integers,
) -> NDArray[np.bool_]:
    keep: NDArray[np.bool_] = scores >= block.plans["enough"][frames]
    doubtful = np.flatnonzero(~keep)
    lengths = target.subject_lengths(owners[doubtful])
    hoped = block.spaces.evalues(frames[doubtful], (scores + slack)[doubtful], lengths)
    keep[doubtful] = hoped <= filter_evalue(block.settings)
    return keep
