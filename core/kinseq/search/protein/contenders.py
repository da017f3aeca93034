"""Spares blastp the refinement of pairs that will not be among the hits.

A pair's plain Smith-Waterman score costs a fraction of its refinement, and sets a ceiling on the
score that it is reported with. The pairs with the highest ceilings are refined first. Of the rest,
only those whose ceiling reaches the last hit so far need be. So no result changes.

The same score also drops the pairs that passed the filters by chance, far short of a strict cutoff.
"""

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.native import protein
from kinseq.search.alignments import Rows
from kinseq.search.leaders import best_of_each, merits_of
from kinseq.search.protein.block import Block
from kinseq.search.protein.filters import are_hopeless, plain_scores
from kinseq.search.protein.refiner import Pairs, pair_keys
from kinseq.search.protein.scheme import longest_with_ceiling
from kinseq.search.protein.seeding import Seeds
from kinseq.search.ranking import VANISHING_EVALUE
from kinseq.search.settings import USUAL_EVALUE
from kinseq.search.statistics import Floats

# With fewer pairs than this for each hit wanted, the screen would cost more than it saves.
PAIRS_PER_HIT_WORTH_SCREENING = 2.5
# A hit in an earlier stretch counts as this many pairs, since it has beaten others.
EARLIER_HIT_WEIGHT = 2


Hits = tuple[Integers, Floats]
"""The frame and the merit of each."""


def highest_merits(block: Block, pairs: Pairs, seeds: Seeds, earlier: Hits) -> Floats:
    """The best that each pair could rank, or infinity where it was not worth finding out.

    `seeds` are those of the pairs, in their order. `earlier` are the hits in earlier stretches.
    """
    settings, source = block.settings, pairs.target.proteins
    merits = np.full(len(pairs.frames), np.inf)
    rivals = np.bincount(np.append(pairs.frames, earlier[0].repeat(EARLIER_HIT_WEIGHT)))
    crowded = rivals > PAIRS_PER_HIT_WORTH_SCREENING * settings.max_target_seqs
    crowded &= settings.ranks_by_score
    lengths = source.lengths[pairs.proteins]
    longer = np.maximum(lengths, block.frames.lengths[pairs.frames])
    weak = np.zeros(len(lengths), np.bool_)
    if len(seeds) and settings.evalue < USUAL_EVALUE:
        keys = pair_keys(pairs.frames, source.begins[pairs.proteins])
        firsts = np.searchsorted(pair_keys(seeds["frame"], seeds["position"]), keys)
        weak = are_hopeless(
            block, pairs.frames, np.maximum.reduceat(seeds["score"], firsts), lengths
        )
    chosen = (crowded[pairs.frames] | weak) & (longer <= longest_with_ceiling(settings))
    if chosen.any():
        frames, begins = pairs.frames[chosen], source.begins[pairs.proteins[chosen]]
        scores = plain_scores(block, pairs.target, frames, begins, lengths[chosen])
        ceilings = protein.ceilings(scores) if settings.comp_based_stats else scores
        evalues = block.spaces.evalues(frames, ceilings, lengths[chosen])
        merits[chosen] = merits_of(evalues, ceilings)
        merits[chosen & ~crowded[pairs.frames]] = np.inf
        dropped = np.flatnonzero(chosen)[
            weak[chosen] & are_hopeless(block, frames, scores, lengths[chosen])
        ]
        merits[dropped] = -np.inf
        screened = block.log.by_query(frames)
        block.log.add("screen", screened, screened - block.log.by_query(pairs.frames[dropped]))
    return merits


def first_round(block: Block, pairs: Pairs, merits: Floats, earlier: Hits) -> NDArray[np.bool_]:
    """The pairs with no ceiling, and enough of those with the highest to fill the list."""
    known = np.isfinite(merits)
    return (
        merits >= _last_merits(block, earlier, (pairs.frames[known], merits[known]))[pairs.frames]
    )


def second_round(
    block: Block, pairs: Pairs, merits: Floats, earlier: Hits, rows: Rows
) -> NDArray[np.bool_]:
    """The pairs that may rank among the hits, given the `rows` of those refined so far."""
    # A pair's rows are adjacent, and its best comes first.
    best = rows[np.flatnonzero(np.diff(pair_keys(rows["query"], rows["subject"]), prepend=-1))]
    last = _last_merits(block, earlier, (best["query"], merits_of(best["evalue"], best["score"])))
    return merits >= last[pairs.frames]


def _last_merits(block: Block, earlier: Hits, later: Hits) -> Floats:
    """By frame: the merit of the last hit that is reported, if these are all."""
    frames, merits = np.append(earlier[0], later[0]), np.append(earlier[1], later[1])
    wanted, counts = block.settings.max_target_seqs, np.bincount(frames, minlength=len(block.plans))
    cutoff = max(block.settings.evalue, VANISHING_EVALUE)
    last = np.full(len(counts), -np.log(cutoff))
    if block.settings.ranks_by_score and (full := counts >= wanted).any():
        ranked = merits[best_of_each(frames, merits, wanted)]
        last[full] = np.maximum(last[full], ranked[np.cumsum(counts.clip(max=wanted))[full] - 1])
    return last
