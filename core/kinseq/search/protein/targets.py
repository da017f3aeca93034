"""The sets of proteins that a search goes through: each segment's, stored or translated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import (
    LONGEST_WORD,
    Integers,
    Proteins,
    stored_proteins,
    translated_proteins,
    word_length_for,
)
from kinseq.search.engine import Scope
from kinseq.search.programs import PROGRAMS
from kinseq.search.settings import Settings

# Field for field Pair of core/native/protein/pairs.h.
PAIR = np.dtype([("frame", "u4"), ("begin", "u4"), ("length", "u4")])


@dataclass(frozen=True)
class Target:
    proteins: Proteins
    segment: int
    """A position among the scope's segments."""
    excluded: NDArray[np.bool_] | None

    @property
    def phases(self) -> int:
        """How many of the proteins each strand has."""
        return 1 if self.proteins.frames is None else 3

    @property
    def strands(self) -> int:
        """How many proteins each phase has."""
        return len(self.proteins.begins) // self.phases

    def allows(self, proteins: Integers) -> NDArray[np.bool_]:
        if self.excluded is None:
            return np.ones(len(proteins), np.bool_)
        return ~self.excluded[self.proteins.sequence_of(proteins)]

    def allowed(self) -> Integers:
        return np.flatnonzero(self.allows(np.arange(len(self.proteins.begins))))

    def subject_lengths(self, proteins: Integers) -> Integers:
        """As the statistics take them: a third of the bases, whatever the frame."""
        if self.proteins.sequences is None:
            return self.proteins.lengths[proteins]
        return self.proteins.segment.lengths[self.proteins.sequences[proteins]] // 3

    def pairs(self, frames: Integers, proteins: Integers) -> NDArray[np.uint8]:
        """Frames with whole proteins, as the kernels take them."""
        return pair_table(frames, self.proteins.begins[proteins], self.proteins.lengths[proteins])


def pair_table(frames: Integers, begins: Integers, lengths: Integers) -> NDArray[np.uint8]:
    table = np.empty(len(begins), PAIR)
    table["frame"], table["begin"], table["length"] = frames, begins, lengths
    return table.view(np.uint8)


def searched_residues(letters: int, settings: Settings) -> int:
    """A base gives two residues, in its six frames."""
    return letters * (2 if PROGRAMS[settings.program].subject_translated else 1)


def word_length_of(scope: Scope, settings: Settings) -> int:
    return word_length_for(searched_residues(scope.unfiltered_letters or scope.letters, settings))


def targets_of(scope: Scope, settings: Settings) -> list[Target]:
    # A large translation is taken a strand at a time, so that its dictionary is no larger than a
    # protein one. In a small one, that would only double the work for each query position.
    both = word_length_of(scope, settings) < LONGEST_WORD
    parts = [(1, -1)] if both else [(1,), (-1,)]
    return [
        Target(proteins, position, excluded)
        for position, (segment, excluded, _) in enumerate(scope.segments)
        for proteins in (
            [translated_proteins(segment, strands, settings.db_gencode) for strands in parts]
            if PROGRAMS[settings.program].subject_translated
            else [stored_proteins(segment)]
        )
    ]
