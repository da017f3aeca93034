"""The gapped filters: Smith-Waterman in two bands around each seed, or over a whole pair."""

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.native import protein
from kinseq.search.protein.block import Block
from kinseq.search.protein.plan import PLAIN_SLACK
from kinseq.search.protein.seeding import SEED, Seeds
from kinseq.search.protein.targets import Target, pair_table

# The narrow band is a cheap first look.
NARROW_BAND = protein.BandShape(block_rows=64, width=16, reach=48, wide=False)
WIDE_BAND = protein.BandShape(block_rows=256, width=80, reach=192, wide=True)
# Times the root of a plain score. The correction adds more to about one weak pair in 200.
LIKELY_GAIN = 2.5
# BLAST+ corrects no pair whose plain E-value is more than this many times the cutoff.
BLAST_PLUS_PLAIN_EVALUE_FACTOR = 5


def filter_seeds(block: Block, target: Target, seeds: Seeds) -> Seeds:
    """The seeds, in subjects that are searched, whose alignments may be worth reporting."""
    settings, plans, log = block.settings, block.plans, block.log
    if settings.ungapped or settings.sensitivity == "exhaustive" or not len(seeds):
        return seeds.compress(_are_searched(target, seeds))

    received = log.by_query(seeds["frame"])
    seeds = _through(NARROW_BAND, block, target, seeds)
    partnered = _have_partners(block, target, seeds)
    if settings.by_regions:
        # These may be linked, and then no band would show what they score together.
        seeds["score"][partnered] = plans["enough"][seeds["frame"][partnered]]
    seeds = seeds.compress(partnered | (seeds["score"] >= plans["narrow_band"][seeds["frame"]]))
    log.add("narrow band", received, received := log.by_query(seeds["frame"]))

    seeds = _through(WIDE_BAND, block, target, seeds)
    keep, frames = _are_searched(target, seeds), seeds["frame"]
    weak = np.flatnonzero(keep & (seeds["score"] < plans["enough"][frames]))
    lengths = target.subject_lengths(target.proteins.containing(seeds["position"][weak]))
    hoped = seeds["score"][weak] + plans["slack"][frames[weak]]
    evalues = block.spaces.evalues(frames[weak], hoped, lengths)
    keep[weak] = evalues <= block.spaces.steering_evalues[frames[weak]]
    if settings.by_regions:
        # A weak seed with no partner gives one alignment, which has to reach the cutoff alone.
        keep[weak] &= ~are_hopeless(block, frames[weak], seeds["score"][weak], lengths)
    log.add("wide band", received, log.by_query(frames[keep]))
    return seeds.compress(keep)


def are_hopeless(
    block: Block, frames: Integers, scores: Integers, lengths: Integers
) -> NDArray[np.bool_]:
    """Whether these plain scores are too low for the correction to lift them to the cutoff."""
    if block.settings.blast_plus and not block.settings.by_regions:
        evalues = block.spaces.evalues(frames, scores, lengths)
        return evalues > BLAST_PLUS_PLAIN_EVALUE_FACTOR * block.settings.evalue
    hoped = scores + LIKELY_GAIN * np.sqrt(scores)
    return block.spaces.evalues(frames, hoped, lengths) > block.settings.evalue


def plain_scores(
    block: Block, target: Target, frames: Integers, begins: Integers, lengths: Integers
) -> NDArray[np.int32]:
    """Each frame's optimal score with its stretch of a protein, or seldom a little more."""
    table, residues = pair_table(frames, begins, lengths), target.proteins.residues
    return protein.screen(block.profiles, block.scheme, residues, table, block.control)


def screen(
    block: Block,
    target: Target,
    frames: Integers,
    owners: Integers,
    begins: Integers,
    lengths: Integers,
) -> NDArray[np.bool_]:
    """Which stretches, each of one protein, may hold an alignment worth reporting."""
    settings, scores = block.settings, plain_scores(block, target, frames, begins, lengths)
    # A composition correction can also raise a score.
    hoped = scores + (PLAIN_SLACK if settings.comp_based_stats else 0)
    keep: NDArray[np.bool_] = (scores > 0) & (hoped >= block.plans["minimum_score"][frames])
    evalues = block.spaces.evalues(frames[keep], hoped[keep], target.subject_lengths(owners[keep]))
    keep[keep] = evalues <= block.spaces.steering_evalues[frames[keep]]
    block.log.add("screen", block.log.by_query(frames), block.log.by_query(frames[keep]))
    return keep


def _through(band: protein.BandShape, block: Block, target: Target, seeds: Seeds) -> Seeds:
    arguments = block.scheme, target.proteins.residues, seeds.view(np.uint8), block.control
    return protein.filter_banded(block.profiles, band, *arguments).view(SEED)


def _have_partners(block: Block, target: Target, seeds: Seeds) -> NDArray[np.bool_]:
    subjects = target.proteins.begins, target.phases
    return protein.have_partners(seeds.view(np.uint8), block.frames.phases, *subjects).view(
        np.bool_
    )


def _are_searched(target: Target, seeds: Seeds) -> NDArray[np.bool_]:
    if target.proteins.stretch.excluded is None:
        return np.ones(len(seeds), np.bool_)
    return target.allows(target.proteins.containing(seeds["position"]))
