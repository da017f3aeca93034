from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinseq.native.threads import Control

_Codes = NDArray[np.uint8]
_Dictionary = tuple[NDArray[Any], ...]
# Reward, penalty, gap open and gap extend; gap costs of 0/0 are megablast's linear ones.
_Costs = tuple[int, int, int, int]
# Level, window and linker.
_Dust = tuple[int, int, int]

class SearchSettings:
    """See native/nucleotide/search.h. X-drops are ungapped, trial and final, as raw scores."""

    def __init__(
        self,
        *,
        costs: _Costs,
        gapped: bool,
        x_drops: tuple[int, int, int],
        diagonal_separation: int,
        word_size: int,
        spaced_weight: int,
        flank_bonus: int,
        repeat_copies: int,
        repeat_columns: int,
        dust: _Dust | None,
        soft_masking: bool,
        strands: tuple[bool, bool],
        strict_trial: bool,
        exhaustive: bool,
        optimal: bool,
        wanted_subjects: int,
        aligned_text: bool = True,
    ) -> None: ...

class Search:
    """A query is its marked codes and its cutoffs: trigger, trial, keep and report."""

    def __init__(
        self,
        queries: Sequence[tuple[_Codes, tuple[int, int, int, int]]],
        settings: SearchSettings,
        control: Control,
    ) -> None: ...
    def mark_words(self, words: NDArray[np.uint64], /) -> None: ...
    def search(
        self, segment: tuple[_Codes, NDArray[np.uint32], NDArray[np.bool_] | None, _Dictionary], /
    ) -> tuple[NDArray[np.uint8], str]:
        """Takes residues, starts, the excluded sequences and the dictionary."""

    def stages(self) -> NDArray[np.float64]:
        """For each query and stage: what was received and kept, and the seconds."""

    def notes(self) -> list[int]:
        """For each query, a bit for each note."""

WORDS: int

def build_dictionary(
    residues: _Codes, starts: NDArray[np.uint32], wanted: NDArray[np.uint64], control: Control
) -> _Dictionary:
    """The arrays of native/nucleotide/dictionary.h, in order."""

def dust(codes: _Codes, settings: _Dust) -> list[tuple[int, int]]:
    """The masked intervals, 0-based and half-open."""

def extend(
    query: _Codes, subject: _Codes, costs: _Costs, x_drop: int, leftward: bool
) -> tuple[int, int, int, str]:
    """The gapped kernel alone, from the sequences' starts or ends: the score, the letters used of
    each, and CIGAR steps back to the corner. Linear costs with an odd reward count half points."""

def may_score(
    query: _Codes, subject: _Codes, costs: _Costs, score: int, diagonals: tuple[int, int]
) -> bool:
    """The bound of native/nucleotide/score_bound.h alone, with scores counted as in `extend`."""
