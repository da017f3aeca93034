"""What a pairwise alignment returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.align.paths import A_ONLY, B_ONLY, PAIR, Path, with_gaps
from kinseq.align.scoring import Scheme

_FIELDS = (
    *("score", "aligned_a", "aligned_b", "start_a", "end_a", "start_b", "end_b", "strand", "cigar"),
    *("length", "identities", "identity", "positives", "gaps", "gap_opens", "method", "exact"),
)


class Pair(NamedTuple):
    """Two sequences ready for the kernels. On the minus strand, b is the reverse complement."""

    a: str
    b: str
    codes_a: bytes
    codes_b: bytes
    scheme: Scheme
    strand: str = "plus"


class Alignment:
    """The aligned stretches of a and b; overhangs that cost nothing are left out.

    Coordinates are 1-based and inclusive, on the sequences as given, with start <= end unless the
    stretch is empty. On the minus strand `aligned_b` is b's reverse complement.
    """

    def __init__(self, pair: Pair, path: Path, method: str, exact: bool = True) -> None:
        self._pair = pair
        self._path = path
        self.score = path.score
        """An int, unless gap_costs has fractions."""
        self.method = method
        self.exact = exact
        """Whether no alignment can score more. If not, this is a heuristic's result."""

    @property
    def strand(self) -> str:
        return self._pair.strand

    @property
    def start_a(self) -> int:
        return self._path.begin_a + 1

    @property
    def end_a(self) -> int:
        return self._path.end_a

    @property
    def start_b(self) -> int:
        return min(self._edges_of_b()) + 1

    @property
    def end_b(self) -> int:
        return max(self._edges_of_b())

    @cached_property
    def aligned_a(self) -> str:
        return with_gaps(self._pair.a[self._path.begin_a : self._path.end_a], self._steps != B_ONLY)

    @cached_property
    def aligned_b(self) -> str:
        return with_gaps(self._pair.b[self._path.begin_b : self._path.end_b], self._steps != A_ONLY)

    @property
    def cigar(self) -> str:
        """With a as the query: M is a pair, I a letter of a alone, D a letter of b alone."""
        return "".join([f"{length}{'MID'[step]}" for step, length in self._path.runs()])

    @property
    def length(self) -> int:
        return len(self._steps)

    @property
    def identities(self) -> int:
        return self._marks.count("|")

    @property
    def identity(self) -> float:
        """The share of all columns that hold equal letters."""
        return self.identities / max(self.length, 1)

    @property
    def positives(self) -> int:
        """Pairs that are equal or score above 0."""
        return self.length - self._marks.count(" ")

    @property
    def gaps(self) -> int:
        """Columns with a gap."""
        return int(np.count_nonzero(self._steps != PAIR))

    @property
    def gap_opens(self) -> int:
        return sum(step != PAIR for step, _ in self._path.runs())

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS}

    def to_text(self, name_a: str = "a", name_b: str = "b", width: int = 60) -> str:
        blocks = (self._block(at, width, name_a, name_b) for at in range(0, self.length, width))
        return "\n\n".join([self._heading(), *blocks]) + "\n"

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        spans = f"a={self.start_a}..{self.end_a} b={self.start_b}..{self.end_b}"
        return f"<{type(self).__name__} score={self.score} {spans} {self.strand}>"

    def _edges_of_b(self) -> tuple[int, int]:
        return self._edge_of_b(self._path.begin_b), self._edge_of_b(self._path.end_b)

    def _edge_of_b(self, letters_before: int) -> int:
        return letters_before if self.strand == "plus" else len(self._pair.b) - letters_before

    @cached_property
    def _steps(self) -> NDArray[np.int8]:
        return self._path.steps()

    @cached_property
    def _letters_before(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """How many letters of a and of b lie before each column, and before the end."""
        a = np.cumsum(np.append(self._path.begin_a, self._steps != B_ONLY), dtype=np.int32)
        b = np.cumsum(np.append(self._path.begin_b, self._steps != A_ONLY), dtype=np.int32)
        return a, b

    @cached_property
    def _marks(self) -> str:
        paired = np.flatnonzero(self._steps == PAIR)
        x = np.frombuffer(self._pair.codes_a, np.uint8)[self._letters_before[0][paired]]
        y = np.frombuffer(self._pair.codes_b, np.uint8)[self._letters_before[1][paired]]
        marks = np.full(self.length, ord(" "), np.uint8)
        marks[paired[self._pair.scheme.matrix[x, y] > 0]] = ord("+")
        marks[paired[x == y]] = ord("|")
        return marks.tobytes().decode()

    def _score_line(self) -> str:
        return f"Score = {round(self.score, 6)}"

    def _heading(self) -> str:
        def share(count: int) -> str:
            return f"{count}/{self.length} ({count / max(self.length, 1):.0%})"

        return (
            f"{self._score_line()}, Method = {self.method}{'' if self.exact else ' (heuristic)'}"
            f"{', Strand = Plus/Minus' if self.strand == 'minus' else ''}\n"
            f"Identities = {share(self.identities)}, Positives = {share(self.positives)}, "
            f"Gaps = {share(self.gaps)}"
        )

    def _block(self, at: int, width: int, name_a: str, name_b: str) -> str:
        end = min(at + width, self.length)
        in_a, in_b = self._letters_before
        names, digits = max(len(name_a), len(name_b)), len(str(max(self.end_a, self.end_b) + 1))

        def row(name: str, letters: str, before: int, after: int) -> str:
            first, last = (before + 1, after) if before < after else (before, after + 1)
            if before == after:
                return f"{name:<{names + digits + 2}}  {letters[at:end]}"
            return f"{name:<{names}}  {first:<{digits}}  {letters[at:end]}  {last}"

        return "\n".join(
            [
                row(name_a, self.aligned_a, in_a[at], in_a[end]),
                (" " * (names + digits + 4) + self._marks[at:end]).rstrip(),
                row(name_b, self.aligned_b, self._edge_of_b(in_b[at]), self._edge_of_b(in_b[end])),
            ]
        )


@dataclass(frozen=True)
class ScoreTable:
    """A filled table, for teaching. `b` is the strand that was aligned."""

    a: str
    b: str
    cells: list[list[float | None]]
    """[i][j] is the best score up to letter i of a and letter j of b; None outside a band."""
    path: list[tuple[int, int]]
    alignment: Alignment

    def to_dict(self) -> dict[str, Any]:
        path = [list(cell) for cell in self.path]
        return {"a": self.a, "b": self.b, "cells": self.cells, "path": path}

    def __str__(self) -> str:
        """The table, with the path's cells in brackets."""
        path = set(self.path)
        rows = [[" ", *(f"{letter} " for letter in " " + self.b)]]
        for i, letter in enumerate(" " + self.a):
            shown = ("." if cell is None else str(round(cell, 2)) for cell in self.cells[i])
            marked = (f"[{c}]" if (i, j) in path else f"{c} " for j, c in enumerate(shown))
            rows.append([letter, *marked])
        width = max(len(cell) for row in rows for cell in row) + 1
        lines = (first + "".join(cell.rjust(width) for cell in rest) for first, *rest in rows)
        return "".join(line.rstrip() + "\n" for line in lines)
