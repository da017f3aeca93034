"""Refinement where a sequence may hold many genes, or where alignments have no gaps."""

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.search.alignments import Alignments
from kinseq.search.protein.block import Block
from kinseq.search.protein.filters import screen
from kinseq.search.protein.refiner import by_position, distinct_pairs, pairs_with
from kinseq.search.protein.seeding import Seeds
from kinseq.search.protein.targets import Target

# Field for field Region of core/native/protein/refine.h.
REGION = np.dtype(
    [(name, "i8") for name in ("pair", "first_row", "last_row", "first_position", "last_position")]
)
# The translated side is cut into tiles. Those near a seed are searched again in all three frames
# of its strand, for the weaker alignments that a frameshift or an intron leaves beside it.
TILE = 256
TILE_OVERLAP = 48
FARTHEST_NEIGHBOUR = 1024
EXHAUSTIVE_TILE = 4096


def refine_regions(block: Block, target: Target, seeds: Seeds) -> Alignments:
    """Every alignment that reaches its frame's minimum score. Linking gives the E-values."""
    if block.settings.ungapped:
        seeds = by_position(seeds)
        pairs = pairs_with(target, seeds)
        found = pairs.located(block, pairs.refiner(block).ungapped(seeds.view(np.uint8)))
    else:
        exhaustive = block.settings.sensitivity == "exhaustive"
        frames, owners, regions = (
            _screened_regions(block, target) if exhaustive else _near_seeds(block, target, seeds)
        )
        pairs = distinct_pairs(target, frames, owners)
        regions["pair"] = np.searchsorted(
            pairs.frames << 32 | pairs.proteins, frames << 32 | owners
        )
        table = regions[np.argsort(regions["pair"], kind="stable")].view(np.uint8)
        translated = block.frames.numbers != (0,)
        found = pairs.located(block, pairs.refiner(block).in_regions(table, translated, exhaustive))
    received, kept = block.log.by_query(pairs.frames), block.log.by_query(found.rows["query"])
    block.log.add("refine", received, kept)
    return found


def _spread(firsts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Every number of each range, and which range it is of."""
    of = np.repeat(np.arange(len(counts)), counts)
    return firsts[of] + np.arange(len(of)) - (np.cumsum(counts) - counts)[of], of


def _near_seeds(
    block: Block, target: Target, seeds: Seeds
) -> tuple[Integers, Integers, NDArray[np.void]]:
    proteins, frames = target.proteins, seeds["frame"].astype(np.int64)
    owners = proteins.containing(seeds["position"])
    offsets = seeds["position"].astype(np.int64) - proteins.begins[owners]
    rows, translated = seeds["row"].astype(np.int64), block.frames.numbers != (0,)
    length: Integers
    if translated:
        at, length, before = rows, block.frames.lengths[frames], offsets
        after = proteins.lengths[owners] - offsets
    else:
        at, length, before = offsets, proteins.lengths[owners], rows
        after = block.frames.lengths[frames] - rows
    first = np.maximum(at - np.minimum(before + TILE_OVERLAP, FARTHEST_NEIGHBOUR), 0) // TILE
    last = np.minimum(at + np.minimum(after + TILE_OVERLAP, FARTHEST_NEIGHBOUR), length) // TILE
    tiles, of = _spread(first, last - first + 1)
    count = len(proteins.segment)
    frames, owners = (frames // 3 * 3, owners) if translated else (frames, owners % count)
    frames, owners, tiles = np.unique(np.stack([frames[of], owners[of], tiles]), axis=1)
    frames, owners, tiles, phase = np.broadcast_arrays(frames, owners, tiles, np.arange(3)[:, None])
    frames, owners = (frames + phase, owners) if translated else (frames, owners + count * phase)
    frames, owners, begins = frames.ravel(), owners.ravel(), tiles.ravel() * TILE
    return (
        frames,
        owners,
        _regions(block, target, frames, owners, begins, begins + TILE + TILE_OVERLAP),
    )


def _regions(
    block: Block,
    target: Target,
    frames: Integers,
    owners: Integers,
    begins: Integers,
    ends: Integers,
) -> NDArray[np.void]:
    """The ranges of the translated side, each against the whole of the other side."""
    proteins, rows = target.proteins, block.frames.lengths[frames]
    origins, lengths = proteins.begins[owners].astype(np.int64), proteins.lengths[owners]
    regions = np.zeros(len(owners), REGION)
    if block.frames.numbers != (0,):
        regions["first_row"], regions["last_row"] = np.minimum(begins, rows), np.minimum(ends, rows)
        regions["first_position"], regions["last_position"] = origins, origins + lengths
    else:
        regions["last_row"] = rows
        regions["first_position"] = origins + np.minimum(begins, lengths)
        regions["last_position"] = origins + np.minimum(ends, lengths)
    return regions


def _screened_regions(block: Block, target: Target) -> tuple[Integers, Integers, NDArray[np.void]]:
    proteins, allowed = target.proteins, target.allowed()
    frames = np.repeat(np.arange(len(block.plans)), len(allowed))
    owners, translated = np.tile(allowed, len(block.plans)), block.frames.numbers != (0,)
    other_lengths: Integers
    translated_lengths: Integers
    if translated:
        keep = screen(
            block, target, frames, owners, proteins.begins[owners], proteins.lengths[owners]
        )
        frames, owners = frames[keep], owners[keep]
        translated_lengths, other_lengths = block.frames.lengths[frames], proteins.lengths[owners]
    else:
        translated_lengths, other_lengths = proteins.lengths[owners], block.frames.lengths[frames]
    tiles, of = _spread(np.zeros_like(owners), -(-translated_lengths // EXHAUSTIVE_TILE))
    frames, owners, begins = frames[of], owners[of], tiles * EXHAUSTIVE_TILE
    # An alignment of twice the protein's length would be half gaps.
    ends = begins + EXHAUSTIVE_TILE + 2 * other_lengths[of]
    regions = _regions(block, target, frames, owners, begins, ends)
    if translated:
        return frames, owners, regions
    first, last = regions["first_position"], regions["last_position"]
    keep = screen(block, target, frames, owners, first, last - first)
    return frames[keep], owners[keep], regions[keep]
