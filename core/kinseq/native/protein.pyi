"""Structured arrays cross as their bytes; core/native/protein describes each call."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kinseq.native.composition import CompositionModel
from kinseq.native.threads import Control

_Bytes = NDArray[np.uint8]
_Dictionary = tuple[NDArray[np.uint64], NDArray[np.uint32], _Bytes]
_Alignments = tuple[_Bytes, str]

class Profile:
    def __init__(self, codes: _Bytes, scores: NDArray[np.int8], seedable: _Bytes, /) -> None: ...

class Band:
    def __init__(
        self, width: int, reach: int, gap_open: int, gap_extend: int, threshold: int, enough: int
    ) -> None: ...

class Scheme:
    def __init__(
        self,
        matrix: NDArray[np.int32],
        gap_costs: tuple[int, int],
        composition_mode: int,
        composition_model: CompositionModel | None,
        x_drops: tuple[int, int, float],
        near_identical_rate: float,
    ) -> None: ...

class Refiner:
    def __init__(
        self,
        scheme: Scheme,
        profile: Profile,
        shown: _Bytes,
        residues: _Bytes,
        subjects: _Bytes,
        trigger: int,
        minimum_score: int,
        control: Control,
    ) -> None: ...
    def best(self) -> _Alignments: ...
    def further(self, best: _Bytes, /) -> _Alignments: ...
    def in_regions(
        self, regions: _Bytes, query_translated: bool, optimal: bool, /
    ) -> _Alignments: ...
    def from_seeds(self, seeds: _Bytes, /) -> _Alignments: ...
    def from_runs(self) -> _Alignments: ...
    def ungapped(self, seeds: _Bytes, /) -> _Alignments: ...

class DictionaryBuilder:
    def __init__(self, residues: _Bytes, control: Control) -> None: ...
    def occurring(self) -> NDArray[np.uint64]: ...
    def bucket_starts(self) -> NDArray[np.uint32]: ...
    def postings_bytes(self) -> list[int]: ...
    def write_postings(self, letter: int, postings: _Bytes, control: Control, /) -> None: ...

def seed_from_words(
    pieces: Sequence[tuple[Profile, int, int, tuple[int, int, int]]],
    residues: _Bytes,
    dictionary: _Dictionary,
    control: Control,
    /,
) -> tuple[list[tuple[_Bytes, int, int]], float, float]: ...
def seed_from_diagonals(
    query: Profile, residues: _Bytes, threshold: int, x_drop: int, control: Control, /
) -> _Bytes: ...
def filter_banded(
    query: Profile,
    block_rows: int,
    residues: _Bytes,
    band: Band,
    seeds: _Bytes,
    control: Control,
    /,
) -> _Bytes: ...
def screen(
    query: _Bytes, scheme: Scheme, residues: _Bytes, stretches: _Bytes, control: Control, /
) -> _Bytes: ...
def extend_gapped(
    query: _Bytes, subject: _Bytes, anchor: tuple[int, int], scheme: Scheme, /
) -> _Alignments: ...
