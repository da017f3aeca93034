"""Measures of two strings. They compare characters as they are, so case counts."""

from functools import cache, cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.align import limits
from kinseq.align.alignment import Alignment, Pair
from kinseq.align.options import ScoringOptions
from kinseq.align.pairwise import Aligner
from kinseq.align.paths import PAIR, Path, code_points
from kinseq.align.running import Control, run
from kinseq.align.scoring import Scheme, equality_codes
from kinseq.errors import Cancelled, LimitError, OptionError
from kinseq.native import align as kernels

EDIT_METHODS = ("bit-parallel", "four-russians")
_TABLE_WORDS = 1 << 16


class Edit(NamedTuple):
    """`position` is 1-based in a as given; an insertion goes before that letter."""

    operation: str
    """substitute, insert or delete."""
    position: int
    old: str
    new: str


class EditScript(Alignment):
    """The fewest edits that turn a into b, as an alignment whose score is their number."""

    @property
    def distance(self) -> int:
        return int(self.score)

    @cached_property
    def edits(self) -> list[Edit]:
        edits = []
        columns = np.flatnonzero(np.frombuffer(self._marks.encode(), np.uint8) != ord("|"))
        in_a, in_b = (before[columns].tolist() for before in self._letters_before)
        for step, i, j in zip(self._steps[columns].tolist(), in_a, in_b, strict=True):
            operation = ("substitute", "delete", "insert")[step]
            old = "" if operation == "insert" else self._pair.a[i]
            edits.append(
                Edit(operation, i + 1, old, "" if operation == "delete" else self._pair.b[j])
            )
        return edits

    def to_dict(self) -> dict[str, Any]:
        edits = [edit._asdict() for edit in self.edits]
        return super().to_dict() | {"distance": self.distance, "edits": edits}

    def _score_line(self) -> str:
        return f"Edit distance = {self.distance}"


def edit_distance(
    a: str, b: str, *, method: str = "bit-parallel", control: Control | None = None
) -> int:
    """Levenshtein's distance. `method` may also be four-russians, which is slower."""
    if method not in EDIT_METHODS:
        raise OptionError(f"method is {method!r}, but must be one of: {', '.join(EDIT_METHODS)}.")
    limits.check_lengths(len(a), len(b))
    x, y = equality_codes(a, b)
    cells = len(a) * len(b)
    if method == "four-russians":
        limits.check_four_russians(len(a), len(b))
        return run(lambda c: kernels.four_russians_distance(x, y, c), cells, control)
    distance = run(
        lambda c: kernels.edit_distance(x, y, limits.EDIT_CELLS, c), cells // 64, control
    )
    if distance < 0:
        raise _too_different(a, b)
    return distance


def edit_script(a: str, b: str, *, control: Control | None = None) -> EditScript:
    limits.check_lengths(len(a), len(b))
    x, y = equality_codes(a, b)
    path = run(
        lambda control: kernels.edit_path(x, y, limits.EDIT_CELLS, _TABLE_WORDS, control),
        len(a) * len(b) // 64,
        control,
    )
    if path[0] < 0:
        raise _too_different(a, b)
    return EditScript(Pair(a, b, x, y, _equality()), Path._make(path), "bit-parallel")


def _too_different(a: str, b: str) -> LimitError:
    what = "an exact edit distance, as they differ so much"
    return limits.too_large(len(a), len(b), what, "Align them with method anchored.")


@cache
def _equality() -> Scheme:
    return Scheme(ScoringOptions(), "text")


def longest_common_subsequence(a: str, b: str, *, control: Control | None = None) -> str:
    return paired_letters(common_subsequence(a, b, control))


def paired_letters(alignment: Alignment) -> str:
    return "".join(compress(alignment.aligned_a, (alignment._steps == PAIR).tolist()))


def common_subsequence(a: str, b: str, control: Control | None) -> Alignment:
    """With gaps free and mismatches not, the best alignment pairs only equal letters."""
    limits.check_subsequence(len(a), len(b))
    aligner = Aligner(alphabet="text", match=1, mismatch=-1, gap_open=0, gap_extend=0)
    return aligner.align(a, b, control=control)


def longest_common_substring(a: str, b: str, *, control: Control | None = None) -> str:
    """Of several equally long, the first in a.

    Words are numbered so that equal ones get equal numbers, and two overlapping words of one
    length name a word up to twice as long (Karp, Miller and Rosenberg).
    """
    limits.check_lengths(len(a), len(b), limits.SUBSTRING_LENGTH, "a common substring")
    names = _shared(code_points(a).astype(np.int64), code_points(b).astype(np.int64))
    if names is None:
        return ""
    length, step, doubling = 1, 1, True
    while step:
        if control is not None and control.cancelled:
            raise Cancelled
        if longer := _shared(*(_joined(words, step) for words in names)):
            names, length = longer, length + step
        doubling = doubling and longer is not None
        step = length if doubling else step // 2
    start = int(np.argmax(names[0] >= 0))
    return a[start : start + length]


Names = NDArray[np.int64]


def _joined(words: Names, step: int) -> Names:
    first, second = words[: max(0, len(words) - step)], words[step:]
    return np.where((first >= 0) & (second >= 0), first << 32 | second, -1)


def _shared(a: Names, b: Names) -> tuple[Names, Names] | None:
    """Small numbers for the words that both have and -1 for the rest; None if there are none."""
    words = np.concatenate([a, b])
    alive = np.flatnonzero(words >= 0)
    distinct, numbers = np.unique(words[alive], return_inverse=True)
    seen = np.zeros((2, len(distinct)), np.bool_)
    seen[(alive >= len(a)).astype(np.intp), numbers] = True
    in_both = seen[0] & seen[1]
    words[alive] = np.where(in_both[numbers], numbers, -1)
    return (words[: len(a)], words[len(a) :]) if in_both.any() else None
