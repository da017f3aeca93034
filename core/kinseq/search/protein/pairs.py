"""Refinement for blastp, where a query and a subject are aligned as one pair."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.search.alignments import Alignments
from kinseq.search.protein.block import Block
from kinseq.search.protein.filters import screen
from kinseq.search.protein.plan import sensitivity_of
from kinseq.search.protein.refiner import Pairs, by_position, pairs_with
from kinseq.search.protein.scheme import scheme_for
from kinseq.search.protein.seeding import Seeds
from kinseq.search.protein.targets import Target


def refine_pairs(block: Block, target: Target, seeds: Seeds) -> Alignments:
    settings, sensitivity = block.settings, sensitivity_of(block.settings)
    seeds = by_position(seeds)
    pairs = _screened(block, target) if sensitivity == "exhaustive" else pairs_with(target, seeds)
    refiner = pairs.refiner(block)
    if sensitivity == "exhaustive" or (not settings.comp_based_stats and sensitivity != "fast"):
        found = _evaluated(block, pairs, refiner.from_optimum())
    elif sensitivity == "sensitive":
        found = _evaluated(block, pairs, refiner.from_runs())
    else:
        found = _evaluated(block, pairs, refiner.from_seeds(seeds.view(np.uint8)))
    if settings.comp_based_stats:
        found = _rescue_exact_matches(block, pairs, found)
    reported = found.rows["query"][found.rows["evalue"] <= settings.evalue]
    block.log.add("refine", block.log.by_query(pairs.frames), block.log.by_query(reported))
    return found


def _screened(block: Block, target: Target) -> Pairs:
    proteins, allowed = target.proteins, target.allowed()
    frames = np.repeat(np.arange(len(block.plans)), len(allowed))
    owners = np.tile(allowed, len(block.plans))
    keep = screen(block, target, frames, owners, proteins.begins[owners], proteins.lengths[owners])
    return Pairs(target, frames[keep], owners[keep])


def _evaluated(block: Block, pairs: Pairs, table: tuple[NDArray[np.uint8], str]) -> Alignments:
    found = pairs.located(block, table)
    rows = found.rows
    lengths = pairs.target.subject_lengths(rows["subject"])
    rows["evalue"] = block.spaces.evalues(rows["query"], rows["score"], lengths)
    return found


def _rescue_exact_matches(block: Block, pairs: Pairs, found: Alignments) -> Alignments:
    """The correction can explain a low-complexity protein away altogether. Where it hides part or
    all of an exact copy of the query, that copy is scored without it."""
    frames, segment, rows = block.frames, pairs.target.proteins.segment, found.rows
    whole = rows["identities"] == frames.lengths[rows["query"]]
    whole &= rows["evalue"] <= block.settings.evalue
    row_keys = _keys(rows["query"], rows["subject"])
    reported, keys = set(row_keys[whole].tolist()), _keys(pairs.frames, pairs.proteins)
    hidden = [
        k
        for k in np.flatnonzero(segment.lengths[pairs.proteins] == frames.lengths[pairs.frames])
        if keys[k] not in reported
        and segment.codes(pairs.proteins[k]).tobytes() == frames.codes_of(pairs.frames[k]).tobytes()
    ]
    if not hidden:
        return found
    copies = pairs.chosen(np.array(hidden))
    plain = replace(block, scheme=scheme_for(replace(block.settings, comp_based_stats=0)))
    rescued = _evaluated(block, copies, copies.refiner(plain).from_optimum())
    best = rescued.rows["identities"] == frames.lengths[rescued.rows["query"]]
    others = Alignments(rows[~np.isin(row_keys, keys[hidden])], found.text)
    return Alignments.join([others, Alignments(rescued.rows[best], rescued.text)])


def _keys(frames: Integers, proteins: Integers) -> Integers:
    return frames.astype(np.int64) << 32 | proteins
