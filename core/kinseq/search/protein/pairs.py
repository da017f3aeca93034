"""Refinement for blastp, where a query and a subject are aligned as one pair."""

from dataclasses import replace

import numpy as np

from kinseq.native import protein
from kinseq.search.alignments import Alignments
from kinseq.search.leaders import Leaders
from kinseq.search.protein.block import Block
from kinseq.search.protein.contenders import first_round, highest_merits, second_round
from kinseq.search.protein.filters import screen
from kinseq.search.protein.plan import sensitivity_of
from kinseq.search.protein.refiner import Pairs, all_pairs, by_position, pair_keys, pairs_with
from kinseq.search.protein.scheme import scheme_for
from kinseq.search.protein.seeding import SEED, Seeds
from kinseq.search.protein.targets import Target

ANCHORS = {"sensitive": protein.Anchors.RUNS, "exhaustive": protein.Anchors.OPTIMUM}


def refine_pairs(block: Block, target: Target, seeds: Seeds, leaders: Leaders) -> Alignments:
    """The alignments, with their E-values, of every pair that may be among its query's hits."""
    seeds = by_position(seeds)
    exhaustive = block.settings.sensitivity == "exhaustive"
    pairs = _screened(block, target) if exhaustive else pairs_with(target, seeds)
    earlier = leaders.best()
    merits = highest_merits(block, pairs, seeds, earlier)
    aligned = first_round(block, pairs, merits, earlier)
    found = _align(block, pairs.chosen(aligned), seeds)
    if (more := ~aligned & second_round(block, pairs, merits, earlier, found.rows)).any():
        found = Alignments.join([found, _align(block, pairs.chosen(more), seeds)])
    reported = found.rows["query"][found.rows["evalue"] <= block.settings.evalue]
    received = block.log.by_query(pairs.frames[aligned | more])
    block.log.add("refine", received, block.log.by_query(reported))
    return found


def _screened(block: Block, target: Target) -> Pairs:
    proteins, pairs = target.proteins, all_pairs(block, target)
    stretches = proteins.begins[pairs.proteins], proteins.lengths[pairs.proteins]
    return pairs.chosen(screen(block, target, pairs.frames, pairs.proteins, *stretches))


def _align(block: Block, pairs: Pairs, seeds: Seeds) -> Alignments:
    found = _evaluated(block, pairs, seeds)
    return _rescue_exact_matches(block, pairs, found) if block.settings.comp_based_stats else found


def _evaluated(block: Block, pairs: Pairs, seeds: Seeds) -> Alignments:
    anchors = ANCHORS.get(sensitivity_of(block.settings), protein.Anchors.SEEDS)
    found = pairs.located(block, pairs.refiner(block).whole_pairs(seeds.view(np.uint8), anchors))
    rows = found.rows
    lengths = pairs.target.subject_lengths(rows["subject"])
    rows["evalue"] = block.spaces.evalues(rows["query"], rows["score"], lengths)
    return found


def _rescue_exact_matches(block: Block, pairs: Pairs, found: Alignments) -> Alignments:
    """The correction can explain a low-complexity protein away altogether. Where it hides part or
    all of an exact copy of the query, that copy is scored without it."""
    frames, source, rows = block.frames, pairs.target.proteins, found.rows
    whole = rows["identities"] == frames.lengths[rows["query"]]
    whole &= rows["evalue"] <= block.settings.evalue
    row_keys = pair_keys(rows["query"], rows["subject"])
    reported, keys = set(row_keys[whole].tolist()), pair_keys(pairs.frames, pairs.proteins)
    hidden = [
        k
        for k in np.flatnonzero(source.lengths[pairs.proteins] == frames.lengths[pairs.frames])
        if keys[k] not in reported
        and source.codes_of(pairs.proteins[k]).tobytes()
        == frames.codes_of(pairs.frames[k]).tobytes()
    ]
    if not hidden:
        return found
    plain = scheme_for(replace(block.settings, comp_based_stats=0, refinement="optimal"))
    rescued = _evaluated(
        replace(block, scheme=plain), pairs.chosen(np.array(hidden)), np.empty(0, SEED)
    )
    others = Alignments(rows[~np.isin(row_keys, keys[hidden])], found.text)
    return Alignments.join([others, rescued])
