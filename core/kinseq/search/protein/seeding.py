"""Finds the seeds that pass the ungapped filter: from the dictionary, or along every diagonal."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from kinseq.native import protein
from kinseq.search.protein.block import Block
from kinseq.search.protein.targets import Target

# Field for field Seed of core/native/protein/profile.h, and Piece of seeding.h.
SEED = np.dtype([("position", "u4"), ("row", "i4"), ("score", "i4"), ("frame", "u4")])
PIECE = np.dtype([("frame", "i4"), ("begin", "i4"), ("end", "i4")])

Seeds = NDArray[np.void]
Pieces = NDArray[np.void]

# A piece ends where the bands' blocks do, so that cutting a frame changes none of its seeds.
ROWS_IN_A_PIECE = 2048
ROWS_IN_A_SLICE = 16384


def slices_of(block: Block) -> Iterator[Pieces]:
    """The block's frames in pieces, and those in at least one slice of bounded size."""
    pieces: list[tuple[int, int, int]] = []
    rows = 0
    lengths, by_words = block.frames.lengths.tolist(), block.plans["by_words"].tolist()
    for frame, length in enumerate(lengths):
        step = ROWS_IN_A_PIECE if by_words[frame] else max(length, 1)
        for begin in range(0, length, step):
            if rows >= ROWS_IN_A_SLICE:
                yield np.array(pieces, PIECE)
                pieces, rows = [], 0
            pieces.append((frame, begin, min(begin + step, length)))
            rows += pieces[-1][2] - begin
    yield np.array(pieces, PIECE)


def find_seeds(block: Block, target: Target, pieces: Pieces) -> Seeds:
    """Each frame's seeds lie together, in the order of their rows."""
    if block.settings.sensitivity == "exhaustive" and not block.settings.ungapped:
        return np.empty(0, SEED)
    by_words = block.plans["by_words"][pieces["frame"]] > 0
    found = [_from_words(block, target, pieces[by_words])] if by_words.any() else []
    found += [_from_diagonals(block, target, frame) for frame in pieces["frame"][~by_words]]
    return found[0] if len(found) == 1 else np.concatenate([np.empty(0, SEED), *found])


def _from_words(block: Block, target: Target, pieces: Pieces) -> Seeds:
    proteins, log = target.proteins, block.log
    dictionary = proteins.dictionary(block.control)
    found, postings, in_context, lookup_seconds, ungapped_seconds = protein.seed_from_words(
        block.profiles, pieces.view(np.uint8), proteins.residues, dictionary, block.control
    )
    seeds, matches = found.view(SEED), log.by_query(pieces["frame"], in_context)
    log.add("seed", log.by_query(pieces["frame"], postings), matches, lookup_seconds)
    log.add("ungapped", matches, log.by_query(seeds["frame"]), ungapped_seconds)
    return seeds


def _from_diagonals(block: Block, target: Target, frame: int) -> Seeds:
    residues, x_drop = target.proteins.residues, block.plans["ungapped"][frame] // 2
    found = protein.seed_from_diagonals(block.profiles, frame, residues, x_drop, block.control)
    seeds = found.view(SEED)
    share = block.log.by_query(np.array([frame]))
    block.log.add("ungapped", share * len(residues), share * len(seeds))
    return seeds
