"""Structured arrays cross as their bytes; core/native/protein describes each call."""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

from kinseq.native.composition import CompositionModel
from kinseq.native.threads import Control

_Bytes = NDArray[np.uint8]
_Dictionary = tuple[int, NDArray[np.uint64], NDArray[np.uint32], _Bytes]
_Alignments = tuple[_Bytes, str]

ROWS_IN_A_PIECE: int
POSTING_BYTES: int

class Anchors(Enum):
    SEEDS = 0
    RUNS = 1
    OPTIMUM = 2

class Frames:
    def __init__(
        self,
        codes: _Bytes,
        shown: _Bytes,
        seedable: _Bytes,
        lengths: NDArray[np.int64],
        table: NDArray[np.int32],
        position_specific: bool,
        background: NDArray[np.float64],
        plans: _Bytes,
    ) -> None: ...

class BandShape:
    block_rows: int
    width: int
    reach: int
    def __init__(self, block_rows: int, width: int, reach: int, wide: bool) -> None: ...

class Scheme:
    def __init__(
        self,
        matrix: NDArray[np.int32],
        gap_costs: tuple[int, int],
        composition_mode: int,
        composition_model: CompositionModel | None,
        x_drops: tuple[int, float],
        near_identical_rate: float,
        optimal: bool = False,
        longest_with_ceiling: int = 0,
        aligned_text: bool = True,
    ) -> None: ...

class Refiner:
    def __init__(
        self, scheme: Scheme, frames: Frames, residues: _Bytes, pairs: _Bytes, control: Control
    ) -> None: ...
    def whole_pairs(self, seeds: _Bytes, anchors: Anchors, /) -> _Alignments: ...
    def in_regions(
        self, seeds: _Bytes, regions: _Bytes, query_translated: bool, from_optimum: bool, /
    ) -> _Alignments: ...
    def ungapped(self, seeds: _Bytes, regions: _Bytes, word_threshold: int, /) -> _Alignments: ...

class DictionaryBuilder:
    occurring: NDArray[np.uint64]
    bucket_starts: NDArray[np.uint32]
    group_starts: NDArray[np.uint32]
    def __init__(
        self,
        residues: _Bytes,
        part: tuple[int, int],
        word_length: int,
        wanted: NDArray[np.uint32],
        control: Control,
    ) -> None: ...
    def write_postings(
        self, first: int, end: int, postings: _Bytes, control: Control, /
    ) -> None: ...

def wanted_words(frames: Frames, pieces: _Bytes, word_length: int, /) -> NDArray[np.uint32]: ...
def seed_from_words(
    frames: Frames, pieces: _Bytes, residues: _Bytes, dictionary: _Dictionary, control: Control, /
) -> tuple[_Bytes, NDArray[np.int64], NDArray[np.int64], float, float]: ...
def seed_from_diagonals(
    frames: Frames, piece: tuple[int, int, int], residues: _Bytes, x_drop: int, control: Control, /
) -> _Bytes: ...
def filter_banded(
    frames: Frames,
    shape: BandShape,
    scheme: Scheme,
    residues: _Bytes,
    seeds: _Bytes,
    control: Control,
    /,
) -> _Bytes: ...
def have_partners(
    seeds: _Bytes, query_phases: int, begins: NDArray[np.uint32], subject_phases: int, /
) -> _Bytes: ...
def ceilings(scores: NDArray[np.int32], /) -> NDArray[np.float64]: ...
def screen(
    frames: Frames, scheme: Scheme, residues: _Bytes, pairs: _Bytes, control: Control, /
) -> NDArray[np.int32]: ...
def extend_gapped(
    frames: Frames, subject: _Bytes, anchor: tuple[int, int], scheme: Scheme, /
) -> _Alignments: ...
