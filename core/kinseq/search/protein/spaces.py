"""The search spaces of a block's frames, for E-values of many queries' alignments at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.search.composition import query_karlin, typical_karlin
from kinseq.search.programs import PROGRAMS
from kinseq.search.protein.frames import Frames
from kinseq.search.settings import Settings
from kinseq.search.statistics import Floats, SearchSpace, Statistics


class Spaces:
    """`letters` is the whole database's as stored. Each array is by frame."""

    def __init__(self, settings: Settings, frames: Frames, letters: int, sequences: int) -> None:
        self.steering_evalues = np.array(
            [settings.steering_evalue(length, letters) for length in frames.lengths.tolist()]
        )
        letters = settings.dbsize or letters
        self.letters = letters // 3 if PROGRAMS[settings.program].subject_translated else letters
        self.sequences, self.lengths, self._numbers = sequences, frames.lengths, frames.numbers
        self.each = [
            _statistics(settings, frames, frame).search_space(length, self.letters, sequences)
            for frame, length in enumerate(frames.lengths.tolist())
        ]
        constants = np.array([space.statistics[:3] for space in self.each])
        self.lambdas, self.ks, self.entropies = constants.T
        self.length_adjustments = np.array([space.length_adjustment for space in self.each])
        self.sizes = np.array([space.size for space in self.each], np.float64)

    def evalues(self, frames: Integers, scores: ArrayLike, subject_lengths: ArrayLike) -> Floats:
        # The formulas take an array wherever a single space has a number.
        values: list[Any] = [a[frames] for a in (self.lambdas, self.ks, self.lengths, self.sizes)]
        statistics = self.each[0].statistics._replace(lambda_=values[0], k=values[1])
        space = SearchSpace(statistics, values[2], self.letters, 0, values[3])
        return space.evalues(scores, subject_lengths)

    def minimum_scores(self, cases: Sequence[tuple[ArrayLike, int]]) -> NDArray[np.int64]:
        """For each case of E-values and a subject length, the lowest scores that reach them."""
        kinds: dict[SearchSpace, int] = {}
        firsts = [kinds.setdefault(space, frame) for frame, space in enumerate(self.each)]
        frames = np.array(list(kinds.values()))
        evalues = np.array([np.broadcast_to(each, len(firsts))[frames] for each, _ in cases])
        subject_lengths = np.array([[float(length)] for _, length in cases])
        # The correction for finite size changes the area by far less than this margin in nats.
        areas = np.maximum(self.lengths[frames], 1) * float(max(self.letters, 1))
        areas = np.maximum(areas, self.sizes[frames])
        failing = np.zeros((len(cases), len(frames)), np.int64)
        passing = np.maximum((np.log(areas) - np.log(evalues) + 8) / self.lambdas[frames], 1)
        passing = passing.astype(np.int64)
        while (passing - failing).max() > 1:
            middle = (failing + passing + 1) // 2
            passes = self.evalues(frames, middle, subject_lengths) <= evalues
            failing, passing = np.where(passes, failing, middle), np.where(passes, middle, passing)
        return np.asarray(passing[:, np.searchsorted(frames, firsts)])

    def bit_scores(self, query: int, scores: Integers, frame_numbers: Integers) -> Floats:
        bits = np.empty(len(scores))
        for frame, number in enumerate(self._numbers, query * len(self._numbers)):
            chosen = frame_numbers == number
            bits[chosen] = self.each[frame].statistics.bit_scores(scores[chosen])
        return bits


def _statistics(settings: Settings, frames: Frames, frame: int) -> Statistics:
    """Without gaps, a protein's constants follow from its own composition."""
    if not settings.ungapped:
        return settings.statistics
    karlin = query_karlin(settings.matrix, frames.codes_of(frame))
    if PROGRAMS[settings.program].query_translated:
        karlin = min(karlin, typical_karlin(settings.matrix))
    return settings.statistics._replace(
        lambda_=karlin.lambda_, k=karlin.k, entropy=karlin.entropy, ungapped=karlin
    )
