"""The pairs of a frame and a protein that go to the refining kernels, and the rows they give."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.native import protein
from kinseq.search.alignments import Alignments
from kinseq.search.protein.block import Block
from kinseq.search.protein.seeding import Seeds
from kinseq.search.protein.targets import Target


class Pairs(NamedTuple):
    """In the order of their frames, and then of their proteins."""

    target: Target
    frames: Integers
    proteins: Integers

    def chosen(self, which: Integers | NDArray[np.bool_]) -> Self:
        return self._replace(frames=self.frames[which], proteins=self.proteins[which])

    def refiner(self, block: Block) -> protein.Refiner:
        residues = self.target.proteins.residues
        table = self.target.pairs(self.frames, self.proteins)
        return protein.Refiner(block.scheme, block.profiles, residues, table, block.control)

    def located(self, block: Block, table: tuple[NDArray[np.uint8], str]) -> Alignments:
        """The refiner's rows with their subjects and reading frames. `query` is the frame."""
        found, source = Alignments.from_native(*table), self.target.proteins
        rows = found.rows
        rows["query"], proteins = self.frames[rows["subject"]], self.proteins[rows["subject"]]
        rows["subject"] = source.sequence_of(proteins)
        rows["query_frame"] = block.frames.number_of(rows["query"])
        if source.frames is not None:
            rows["subject_frame"] = source.frames[proteins]
        return found


def by_position(seeds: Seeds) -> Seeds:
    """In the order that the refiner takes: of frames, and then of positions. It settles ties."""
    return seeds.take(np.argsort(pair_keys(seeds["frame"], seeds["position"])))


def pair_keys(frames: Integers, places: Integers) -> NDArray[np.int64]:
    """One number for a frame and a protein or position, which sorts as they do."""
    return np.asarray(frames.astype(np.int64) << 32 | places)


def all_pairs(block: Block, target: Target) -> Pairs:
    frames, allowed = len(block.plans), target.allowed()
    return Pairs(target, np.repeat(np.arange(frames), len(allowed)), np.tile(allowed, frames))


def pairs_with(target: Target, seeds: Seeds) -> Pairs:
    return distinct_pairs(target, seeds["frame"], target.proteins.containing(seeds["position"]))


def distinct_pairs(target: Target, frames: Integers, proteins: Integers) -> Pairs:
    keys = distinct(pair_keys(frames, proteins))
    return Pairs(target, keys >> 32, keys & 0xFFFFFFFF)


def distinct(values: Integers) -> NDArray[np.int64]:
    """Sorted. For small arrays this is several times quicker than `np.unique`."""
    ordered = np.sort(values).astype(np.int64)
    return ordered[np.flatnonzero(np.diff(ordered, prepend=-1))]
