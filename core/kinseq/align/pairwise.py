"""Aligns two sequences: picks a method and calls its kernel."""

from collections.abc import Callable
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from kinseq.align import limits
from kinseq.align.alignment import Alignment, Pair, ScoreTable
from kinseq.align.any_gaps import AnyGapsTable, plain_number
from kinseq.align.options import ENDS, AlignOptions
from kinseq.align.paths import Path
from kinseq.align.running import Control, run
from kinseq.align.scoring import scheme_for
from kinseq.errors import OptionError
from kinseq.native import align as kernels
from kinseq.sequences.alphabet import reverse_complement_letters

Result = TypeVar("Result")

_TABLE_CELLS = 1 << 20  # A table of this size is faster than dividing it.
_STRIPED_CELLS = 4 << 20  # Up to here, no band beats the local kernel of the search.
_UNANCHORED_CELLS = 4 << 20
_LOCAL = 1 << len(ENDS)
_OUTSIDE_BAND = -(2**30)


class Aligner:
    """Options, checked once, for aligning any number of pairs from any number of threads.

    The options are those of `kinseq align`, with `_` for `-`. Cancelling a `control` from another
    thread makes the call that it was given to raise `Cancelled`.
    """

    def __init__(self, **options: Any) -> None:
        self._options = checked = AlignOptions.from_mapping(options)
        ends = sum(1 << bit for bit, end in enumerate(ENDS) if end in checked.overhanging_ends)
        self._free = _LOCAL if checked.mode == "local" else ends

    def align(self, a: str, b: str, *, control: Control | None = None) -> Alignment:
        """The best alignment. The plus strand wins a tie."""
        found = self._on_each_strand(a, b, self._align, control)
        return max(found, key=lambda alignment: alignment.score)

    def score(self, a: str, b: str, *, control: Control | None = None) -> float:
        """The score of `align`, found in linear space without a traceback."""
        return max(self._on_each_strand(a, b, self._score, control))

    def local_alignments(
        self, a: str, b: str, min_score: int, *, limit: int = 2**30, control: Control | None = None
    ) -> list[Alignment]:
        """The local alignments of `min_score` or more that share no pair, best first."""
        self._options.require_listable()
        if min_score < 1 or limit < 1:
            raise OptionError("min_score and limit must be at least 1.")
        limits.check_repeats(len(a), len(b))

        def find(pair: Pair, control: Control) -> list[Alignment]:
            if self._options.gap_costs is not None:
                table = AnyGapsTable(pair, self._options, control)
                paths = list(islice(table.disjoint_paths(min_score), limit))
            else:
                bounds = min(min_score, 2**30), min(limit, 2**30)
                paths = [
                    *map(Path._make, self._problem(pair).disjoint_local_paths(*bounds, control))
                ]
            return [Alignment(pair, path, "waterman-eggert") for path in paths]

        strands = self._on_each_strand(a, b, find, control, sweeps=min(limit, 1000))
        found = [alignment for strand in strands for alignment in strand]
        return sorted(found, key=lambda alignment: -alignment.score)[:limit]

    def table(self, a: str, b: str) -> ScoreTable:
        """The filled table and the best path through it, for short sequences."""
        limits.check_shown_table(len(a), len(b))
        found = self._on_each_strand(a, b, self._table, None)
        return max(found, key=lambda table: table.alignment.score)

    def _on_each_strand(
        self,
        a: str,
        b: str,
        work: Callable[[Pair, Control], Result],
        control: Control | None,
        sweeps: int = 1,
    ) -> list[Result]:
        if not (isinstance(a, str) and isinstance(b, str)):
            raise TypeError("Give both sequences as str.")
        options = self._options
        limits.check_pair(len(a), len(b), options)
        scheme = scheme_for(options, (a, b))
        limits.check_score_range(len(a), len(b), scheme.largest_step)
        pairs = [Pair(a, b, *scheme.encode_pair(a, b), scheme)]
        if options.strand != "plus":
            if scheme.alphabet != "nucleotide":
                raise OptionError("Only nucleotides have strands. Leave strand or matrix out.")
            other = reverse_complement_letters(b)
            minus = Pair(a, other, *scheme.encode_pair(a, other), scheme, "minus")
            pairs = [minus] if options.strand == "minus" else [*pairs, minus]
        cells = sweeps * len(a) * len(b)
        return run(lambda control: [work(pair, control) for pair in pairs], cells, control)

    def _problem(self, pair: Pair) -> kernels.Problem:
        problem = kernels.Problem(pair.codes_a, pair.codes_b, pair.scheme.native, self._free)
        if self._options.band is not None:
            problem.set_band(self._options.band)
        return problem

    def _plan(self, pair: Pair, control: Control) -> tuple[str, kernels.Problem | None]:
        """The method, and the problem with its band set; None for the striped local kernel."""
        method, cells = self._options.method, len(pair.a) * len(pair.b)
        can_stripe = method == "auto" and self._free == _LOCAL and pair.scheme.can_stripe
        if can_stripe and cells <= _STRIPED_CELLS:
            return "full", None
        problem = self._problem(pair)
        if method not in ("auto", "widening"):
            return method, problem
        whole = problem.area
        problem.prove_band(limits.TRIAL_CELLS if cells > limits.CELLS else whole, control)
        if min(problem.area, cells) > limits.CELLS:
            what = "an exact alignment, as they differ too much for a band to be proved"
            raise limits.too_large(len(pair.a), len(pair.b), what, "Use method anchored.")
        if can_stripe and 2 * problem.area > whole and cells <= limits.CELLS:
            return "hirschberg", None
        if method == "auto" and problem.area == whole:
            return "full" if whole <= _TABLE_CELLS else "hirschberg", problem
        return "widening", problem

    def _align(self, pair: Pair, control: Control) -> Alignment:
        if self._options.gap_costs is not None:
            return self._from_any_gaps(pair, AnyGapsTable(pair, self._options, control))
        method, problem = self._plan(pair, control)
        if problem is None:
            path = kernels.local_path(pair.codes_a, pair.codes_b, pair.scheme.native, control)
        elif method == "anchored":
            path = problem.anchored_path(_UNANCHORED_CELLS, control)
        elif method == "full":
            path = problem.full_table_path(control)
        else:
            # Asked for by name, Hirschberg's method divides even what a table could hold.
            forced = self._options.method == "hirschberg"
            path = problem.linear_space_path(1024 if forced else _TABLE_CELLS, control)
        exact = method != "anchored"
        if problem is not None and method == "banded":
            exact = problem.is_optimal(path[0])
        return Alignment(pair, Path._make(path), method, exact)

    def _score(self, pair: Pair, control: Control) -> float:
        if self._options.gap_costs is not None or self._options.method == "anchored":
            return self._align(pair, control).score
        _, problem = self._plan(pair, control)
        if problem is None:
            return kernels.local_score(pair.codes_a, pair.codes_b, pair.scheme.native, control)
        return problem.score(control)

    def _from_any_gaps(self, pair: Pair, table: AnyGapsTable) -> Alignment:
        method = "full" if self._options.band is None else "banded"
        return Alignment(pair, table.best_path(), method, table.is_whole)

    def _table(self, pair: Pair, control: Control) -> ScoreTable:
        if self._options.gap_costs is not None:
            table = AnyGapsTable(pair, self._options, control)
            scores, alignment = table.best_scores(), self._from_any_gaps(pair, table)
        else:
            filled = self._problem(pair).table(control).reshape(len(pair.a) + 1, -1)
            scores = np.where(filled == _OUTSIDE_BAND, -np.inf, filled)
            alignment = self._align(pair, control)
        cells = [
            [None if x == -np.inf else plain_number(x) for x in row] for row in scores.tolist()
        ]
        return ScoreTable(pair.a, pair.b, cells, alignment._path.cells(), alignment)


def align(a: str, b: str, *, control: Control | None = None, **options: Any) -> Alignment:
    """The best alignment of two sequences. See `Aligner` for the options, and for many pairs."""
    return Aligner(**options).align(a, b, control=control)
