"""What a multiple alignment returns, and its formats."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinseq.align.scoring import Scheme
from kinseq.sequences.records import Record

Rows = NDArray[np.uint8]
GAP = 255

# Clustal's groups of amino acids, from its documentation.
_STRONG = ("STA", "NEQK", "NHQK", "NDEQ", "QHRK", "MILV", "MILF", "HY", "FYW")
_WEAK = ("CSA", "ATV", "SAG", "STNK", "STPA", "SGND", "SNDEQK", "NDEQHK", "NEQHRK", "FVLIM", "HFY")
_WIDTH = 60


def count_letters(rows: Rows, letters: int) -> NDArray[np.int64]:
    """By letter and column."""
    width = rows.shape[1]
    places = np.minimum(rows, letters).astype(np.int64) * width + np.arange(width)
    counts = np.bincount(places.ravel(), minlength=(letters + 1) * width)
    return counts.reshape(letters + 1, width)[:letters]


class MultipleAlignment:
    def __init__(self, records: list[Record], tree: str, rows: Rows, scheme: Scheme) -> None:
        self.records = records
        """The sequences in the order given, with `-` for gaps."""
        self.tree = tree
        """The guide tree in Newick. It orders the work, and is no phylogeny."""
        self._rows = rows
        self._scheme = scheme
        self._letters = scheme.letters or ""

    @property
    def length(self) -> int:
        return int(self._rows.shape[1])

    @property
    def consensus(self) -> str:
        """Each column's commonest letter, or `-` where most sequences have a gap."""
        filled = 2 * self._counts.sum(axis=0) >= len(self.records)
        commonest = zip(self._counts.argmax(axis=0), filled, strict=True)
        return "".join(self._letters[code] if shown else "-" for code, shown in commonest)

    @property
    def conservation(self) -> list[float]:
        """For each column, the share of all the sequences that have its commonest letter."""
        return [count / len(self.records) for count in self._counts.max(axis=0).tolist()]

    @cached_property
    def score(self) -> int:
        """The sum, over all pairs of rows, of their score as a global alignment."""
        matrix, (gap_open, gap_extend, _) = self._scheme.matrix, self._scheme.pieces[0]
        above = np.zeros_like(self._counts)
        pairs = 0
        for row in self._rows:
            columns = np.flatnonzero(row != GAP)
            pairs += int((matrix[:, row[columns]] * above[:, columns]).sum())
            above[row[columns], columns] += 1
        letters = self._counts.sum(axis=0)
        gap_letters = int(letters @ (len(self.records) - letters))
        return pairs - gap_extend * gap_letters - gap_open * _count_gaps(self._rows != GAP)

    def to_fasta(self) -> str:
        return "".join(record.to_fasta(_WIDTH) for record in self.records)

    def to_clustal(self) -> str:
        names = ["_".join(record.id.split()) for record in self.records]
        margin = max(16, max(map(len, names)) + 4)
        marks = "".join(map(self._mark, self._counts.T))
        rows = [*zip(names, (record.sequence for record in self.records), strict=True), ("", marks)]
        blocks = (
            "".join(f"{name:<{margin}}{row[at : at + _WIDTH]}\n" for name, row in rows)
            for at in range(0, self.length, _WIDTH)
        )
        return "\n".join(["CLUSTAL multiple sequence alignment by Kinseq\n\n", *blocks])

    def to_dict(self) -> dict[str, Any]:
        return {
            "sequences": [
                {"id": r.id, "title": r.title, "aligned": r.sequence} for r in self.records
            ],
            "length": self.length,
            "score": self.score,
            "consensus": self.consensus,
            "conservation": [round(share, 4) for share in self.conservation],
            "tree": self.tree,
        }

    def __str__(self) -> str:
        return self.to_clustal()

    def __repr__(self) -> str:
        return f"<MultipleAlignment of {len(self.records)} sequences in {self.length} columns>"

    @cached_property
    def _counts(self) -> NDArray[np.int64]:
        return count_letters(self._rows, len(self._letters))

    def _mark(self, counts: NDArray[np.int64]) -> str:
        if counts.sum() < len(self.records):
            return " "
        letters = {self._letters[code].upper() for code in np.flatnonzero(counts)}
        if len(letters) == 1:
            return "*"
        for mark, groups in ((":", _STRONG), (".", _WEAK)):
            if self._scheme.alphabet == "protein" and any(letters <= set(g) for g in groups):
                return mark
        return " "


def _count_gaps(has_letter: NDArray[np.bool_]) -> int:
    """The gaps in all pairs of rows, once the columns where both have a gap are dropped."""
    letters_before = np.pad(np.cumsum(has_letter, axis=1, dtype=np.int32), ((0, 0), (1, 0))).T
    edges = np.diff(np.pad(~has_letter, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    runs = np.stack([np.nonzero(edges == 1)[1], np.nonzero(edges == -1)[1]], axis=1)
    # A run of gaps in one row is a gap against every row that has a letter opposite it.
    distinct, counts = np.unique(runs, axis=0, return_counts=True)
    return sum(
        count * int(np.count_nonzero(letters_before[end] != letters_before[begin]))
        for (begin, end), count in zip(distinct.tolist(), counts.tolist(), strict=True)
    )
