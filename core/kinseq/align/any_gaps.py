"""Alignment under any function of a gap's length (Waterman, Smith and Beyer), in O(mn(m + n)).

A long gap may cost more than two short ones, so a gap never follows another of its own kind:

    pair[i, j]   = best[i-1, j-1] + score(i, j), or 0 where a path may start
    a_only[i, j] = the most of max(pair, b_only)[i-k, j] - cost(k), over k
    b_only[i, j] = the most of max(pair, a_only)[i, j-k] - cost(k), over k
"""

import math
from collections.abc import Iterator
from numbers import Real

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from kinseq.align.alignment import Pair
from kinseq.align.options import AlignOptions, GapCosts
from kinseq.align.paths import A_ONLY, B_ONLY, PAIR, Path, pack
from kinseq.align.running import Control
from kinseq.errors import Cancelled, OptionError

Floats = NDArray[np.float64]


def _costs_by_length(given: GapCosts, longest: int) -> Floats:
    def cost(length: int) -> float:
        if callable(given):
            return given(length)
        rise = given[-1] - (given[-2] if len(given) > 1 else 0)
        return (
            given[length - 1] if length <= len(given) else given[-1] + rise * (length - len(given))
        )

    costs = [math.inf]
    for length in range(1, longest + 1):
        costs.append(cost(length))
        if not (isinstance(costs[-1], Real) and 0 <= costs[-1] < math.inf):
            raise OptionError(
                f"gap_costs gives {costs[-1]!r} for a gap of length {length}. "
                "Make every cost a finite number, 0 or more."
            )
    return np.array(costs, np.float64)


def plain_number(value: float) -> float:
    return int(value) if float(value).is_integer() else float(value)


class AnyGapsTable:
    def __init__(self, pair: Pair, options: AlignOptions, control: Control) -> None:
        assert options.gap_costs is not None
        a, b = (np.frombuffer(codes, np.uint8) for codes in (pair.codes_a, pair.codes_b))
        self._control = control
        self._costs = _costs_by_length(options.gap_costs, max(len(a), len(b)))
        self._scores = pair.scheme.matrix[a][:, b].astype(np.float64)
        self._local = options.mode == "local"
        i, j = np.ogrid[: len(a) + 1, : len(b) + 1]
        free = options.overhanging_ends
        starts = ((i == 0) | ("a-start" in free)) & (j == 0) | (i == 0) & ("b-start" in free)
        self._starts = np.where(starts | self._local, 0.0, -np.inf)
        self._ends = ((i == len(a)) | ("a-end" in free)) & (j == len(b))
        self._ends |= (i == len(a)) & ("b-end" in free) | self._local
        stray = np.maximum(j - i - max(0, len(b) - len(a)), min(0, len(b) - len(a)) - (j - i))
        self._outside = stray > (math.inf if options.band is None else options.band)
        self._states = np.full((3, len(a) + 1, len(b) + 1), -np.inf)
        self._fill(0)

    @property
    def is_whole(self) -> bool:
        return not self._outside.any()

    def best_scores(self) -> Floats:
        best: Floats = self._states.max(axis=0)
        return best

    def best_path(self) -> Path:
        ends = np.where(self._ends, self.best_scores(), -np.inf)
        i, j = end_a, end_b = divmod(int(ends.argmax()), ends.shape[1])
        state = int(self._states[:, i, j].argmax())
        steps: list[int] = []
        while state != PAIR or self._states[PAIR, i, j] != self._starts[i, j]:
            length, before = self._step_into(state, i, j)
            steps += [state] * length
            i, j = i - length * (state != B_ONLY), j - length * (state != A_ONLY)
            state = before
        return Path(plain_number(ends[end_a, end_b]), i, end_a, j, end_b, pack(reversed(steps)))

    def disjoint_paths(self, minimum_score: int) -> Iterator[Path]:
        while (path := self.best_path()).score >= minimum_score:
            yield path
            for (i, j), step in zip(path.cells(), path.steps(), strict=False):
                if step == PAIR:
                    self._scores[i, j] = -np.inf
            self._fill(path.begin_a + 1)

    def _fill(self, first_row: int) -> None:
        pair, a_only, b_only = self._states
        height, width = pair.shape
        # Row j of this view holds, for each earlier column, the cost of a gap from there to j.
        padded = np.concatenate([self._costs[:width][::-1], np.full(width - 1, np.inf)])
        along_row = sliding_window_view(padded, width)[::-1]
        before_a_only = np.maximum(pair, b_only)
        for i in range(first_row, height):
            if self._control.cancelled:
                raise Cancelled
            pair[i] = self._starts[i]
            if i > 0:
                diagonal = self._states[:, i - 1, :-1].max(axis=0) + self._scores[i - 1]
                pair[i, 1:] = np.maximum(pair[i, 1:], diagonal)
                a_only[i] = (before_a_only[:i] - self._costs[i:0:-1, None]).max(axis=0)
            self._states[:, i, self._outside[i]] = -np.inf
            b_only[i] = (np.maximum(pair[i], a_only[i]) - along_row).max(axis=1)
            b_only[i, self._outside[i]] = -np.inf
            before_a_only[i] = np.maximum(pair[i], b_only[i])

    def _step_into(self, state: int, i: int, j: int) -> tuple[int, int]:
        """The length of the best step into a state of a cell, and the state that it leaves."""
        if state == PAIR:
            return 1, int(self._states[:, i - 1, j - 1].argmax())
        earlier = (self._states[:, :i, j] if state == A_ONLY else self._states[:, i, :j])[:, ::-1]
        options = (earlier - self._costs[1 : earlier.shape[1] + 1]).T
        options[:, state] = -np.inf
        shorter, before = divmod(int(options.argmax()), 3)
        return shorter + 1, before
