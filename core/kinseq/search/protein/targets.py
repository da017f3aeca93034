"""The sets of proteins that a search goes through: each stretch's, stored or translated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import (
    LONGEST_WORD,
    Dictionary,
    Integers,
    PassingDictionaries,
    Proteins,
    dictionary_kind,
    stored_proteins,
    translated_proteins,
    word_length_for,
)
from kinseq.index.stretches import Reading, Stretch
from kinseq.search.engine import Scope
from kinseq.search.programs import PROGRAMS
from kinseq.search.settings import Settings

# With no stored dictionary, the words of this many residues are filed at a time. Each stretch
# repeats the queries' look-ups, and takes up to 11 bytes a residue.
STRETCH_RESIDUES = 36_000_000

# Field for field Pair of core/native/protein/pairs.h.
PAIR = np.dtype([("frame", "u4"), ("begin", "u4"), ("length", "u4")])


@dataclass(frozen=True)
class Target:
    proteins: Proteins
    passing: PassingDictionaries | None = None
    """Makes dictionaries for it, unless it has a stored one."""
    dictionary: Dictionary | None = None
    """One that `passing` has made for all the blocks in hand."""

    @property
    def is_long(self) -> bool:
        """Whether it is a chromosome whose words have to be filed a part at a time."""
        return self.passing is not None and len(self.parts()) > 1

    def parts(self) -> list[range]:
        positions, most = self.proteins.positions, STRETCH_RESIDUES + 4096
        return [positions[first : first + most] for first in range(0, len(positions), most)]

    @property
    def phases(self) -> int:
        """How many of the proteins each strand has."""
        return 1 if self.proteins.frames is None else 3

    @property
    def strands(self) -> int:
        """How many proteins each phase has."""
        return len(self.proteins.begins) // self.phases

    def allows(self, proteins: Integers) -> NDArray[np.bool_]:
        if (excluded := self.proteins.stretch.excluded) is None:
            return np.ones(len(proteins), np.bool_)
        return ~excluded[self.proteins.sequence_of(proteins)]

    def allowed(self) -> Integers:
        return np.flatnonzero(self.allows(np.arange(len(self.proteins.begins))))

    def subject_lengths(self, proteins: Integers) -> Integers:
        """As the statistics take them: a third of the bases, whatever the frame."""
        if self.proteins.sequences is None:
            return self.proteins.lengths[proteins]
        return self.proteins.stretch.lengths[self.proteins.sequences[proteins]] // 3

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


class Targets:
    def __init__(self, scope: Scope, settings: Settings) -> None:
        self._code, self._control = settings.db_gencode, scope.control
        word_length, self._strand_sets = word_length_of(scope, settings), list[tuple[int, ...]]()
        if PROGRAMS[settings.program].subject_translated:
            # A large translation is taken a strand at a time, so that its dictionary is no larger
            # than a protein one. In a small one, that would only double each query position's work.
            self._strand_sets = [(1, -1)] if word_length < LONGEST_WORD else [(1,), (-1,)]
        kind = dictionary_kind(word_length, self._strand_sets, self._code)
        most = STRETCH_RESIDUES // max(map(len, self._strand_sets), default=1)
        self.reading = Reading(scope.selections, kind, most, scope.control)

    def of(self, stretch: Stretch, passing: PassingDictionaries | None) -> Iterator[Target]:
        """Each lasts until the next is asked for. `passing` is None if no query looks words up."""
        for strands in self._strand_sets or [()]:
            if strands:
                proteins = translated_proteins(stretch, strands, self._code, self._control)
            else:
                proteins = stored_proteins(stretch)
            target = Target(proteins, None if stretch.store else passing)
            if target.passing and not target.is_long:
                whole = target.passing.of(proteins.residues, proteins.positions)
                target = replace(target, dictionary=whole)
            yield target
