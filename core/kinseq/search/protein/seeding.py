"""Finds the seeds that pass the ungapped filter: from the dictionary, or along every diagonal."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Dictionary, PassingDictionaries, Words
from kinseq.native import protein
from kinseq.search.protein.block import Block
from kinseq.search.protein.targets import Target

# Field for field Seed of core/native/protein/profile.h, and Piece of seeding.h.
SEED = np.dtype([("position", "u4"), ("row", "i4"), ("score", "i4"), ("frame", "u4")])
PIECE = np.dtype([("frame", "i4"), ("begin", "i4"), ("end", "i4")])

Seeds = NDArray[np.void]
Pieces = NDArray[np.void]

ROWS_IN_A_SLICE = 16384


def slices_of(block: Block) -> Iterator[Pieces]:
    """The block's frames in pieces, and those in at least one slice of bounded size.

    The filters look at a piece's seeds together with those of the same rows of the strand's other
    frames, so these stay in one slice.
    """
    pieces: list[tuple[int, int, int]] = []
    rows, phases = 0, block.frames.phases
    lengths, step = block.frames.lengths.tolist(), protein.ROWS_IN_A_PIECE
    for first in range(0, len(lengths), phases):
        for begin in range(0, lengths[first], step):
            if rows >= ROWS_IN_A_SLICE:
                yield np.array(pieces, PIECE)
                pieces, rows = [], 0
            for frame in range(first, first + phases):
                end = max(begin, min(begin + step, lengths[frame]))
                pieces.append((frame, begin, end))
                rows += end - begin
    yield np.array(pieces, PIECE)


def dictionaries_for(blocks: Sequence[Block]) -> PassingDictionaries | None:
    """For the stretches that have no stored one."""
    if not any(block.plans["by_words"].any() for block in blocks):
        return None

    def words() -> Words:
        every = None
        for block in blocks:
            for pieces in slices_of(block):
                own = _words_of(block, pieces[block.plans["by_words"][pieces["frame"]] > 0])
                every = own if every is None else every | own
        assert every is not None
        return every

    return PassingDictionaries(blocks[0].word_length, words, blocks[0].control)


def find_seeds(block: Block, target: Target, pieces: Pieces) -> Seeds:
    """Each piece's seeds lie together, in the order of their rows."""
    if block.settings.sensitivity == "exhaustive" and not block.settings.by_regions:
        return np.empty(0, SEED)
    by_words = block.plans["by_words"][pieces["frame"]] > 0
    found = [_from_words(block, target, pieces[by_words])] if by_words.any() else []
    found += [_from_diagonals(block, target, piece) for piece in pieces[~by_words].tolist()]
    return found[0] if len(found) == 1 else np.concatenate([np.empty(0, SEED), *found])


def _words_of(block: Block, pieces: Pieces) -> Words:
    return protein.wanted_words(block.profiles, pieces.view(np.uint8), block.word_length)


def _from_words(block: Block, target: Target, pieces: Pieces) -> Seeds:
    proteins = target.proteins
    if not (target.passing and target.is_long):
        dictionary = target.dictionary or proteins.dictionary(block.word_length, block.control)
        return _looked_up(block, target, pieces, dictionary)
    words = _words_of(block, pieces)
    dictionaries = (target.passing.of(proteins.residues, part, words) for part in target.parts())
    seeds = np.concatenate([_looked_up(block, target, pieces, each) for each in dictionaries])
    frames, rows = seeds["frame"], seeds["row"]
    strands = frames // block.frames.phases
    return seeds[np.lexsort((rows, frames, rows // protein.ROWS_IN_A_PIECE, strands))]


def _looked_up(block: Block, target: Target, pieces: Pieces, dictionary: Dictionary) -> Seeds:
    proteins, log = target.proteins, block.log
    found, postings, in_context, lookup_seconds, ungapped_seconds = protein.seed_from_words(
        block.profiles, pieces.view(np.uint8), proteins.residues, dictionary, block.control
    )
    seeds, matches = found.view(SEED), log.by_query(pieces["frame"], in_context)
    log.add("seed", log.by_query(pieces["frame"], postings), matches, lookup_seconds)
    log.add("ungapped", matches, log.by_query(seeds["frame"]), ungapped_seconds)
    return seeds


def _from_diagonals(block: Block, target: Target, piece: tuple[int, int, int]) -> Seeds:
    frame = piece[0]
    residues, x_drop = target.proteins.residues, block.plans["ungapped"][frame] // 2
    found = protein.seed_from_diagonals(block.profiles, piece, residues, x_drop, block.control)
    seeds = found.view(SEED)
    share = block.log.by_query(np.array([frame]))
    block.log.add("ungapped", share * len(residues), share * len(seeds))
    return seeds
