"""A block of queries as the proteins that are searched: themselves, or their translations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import Integers
from kinseq.search.alignments import MASKED
from kinseq.search.engine import Query
from kinseq.search.masking import seg_mask
from kinseq.search.programs import PROGRAMS
from kinseq.search.settings import Settings
from kinseq.sequences.alphabet import STOP, Codes, encode
from kinseq.sequences.translation import translate

FRAMES = {"plus": (1, 2, 3), "minus": (-1, -2, -3), "both": (1, 2, 3, -1, -2, -3)}

_UNKNOWN = encode("X")[0]

Flags = NDArray[np.bool_]


class Frames(NamedTuple):
    """Every query has the same number of frames, and they follow one another in each array."""

    numbers: tuple[int, ...]
    """Of one query's frames: ±1 to ±3, or 0 alone if it is not translated."""
    query_lengths: NDArray[np.int64]
    """As given, so in bases where the queries are translated."""
    lengths: NDArray[np.int64]
    starts: NDArray[np.int64]
    codes: Codes
    """With X for what is hard-masked."""
    shown: Codes
    seedable: Flags

    @property
    def translated(self) -> bool:
        return self.numbers != (0,)

    @property
    def phases(self) -> int:
        """How many frames one strand has."""
        return 3 if self.translated else 1

    def query_of(self, frames: Integers) -> Integers:
        return frames // len(self.numbers)

    def number_of(self, frames: Integers) -> Integers:
        return np.take(self.numbers, frames % len(self.numbers))

    def codes_of(self, frame: int) -> Codes:
        return self.codes[self.starts[frame] : self.starts[frame] + self.lengths[frame]]


def frames_of(queries: Sequence[Query], settings: Settings) -> Frames:
    numbers = FRAMES[settings.strand] if PROGRAMS[settings.program].query_translated else (0,)
    proteins = [_protein(query, number, settings) for query in queries for number in numbers]
    codes, masked = map(np.concatenate, zip(*proteins, strict=True))
    lengths = np.array([len(protein) for protein, _ in proteins], np.int64)
    return Frames(
        numbers,
        query_lengths=np.array([len(query.codes) for query in queries], np.int64),
        lengths=lengths,
        starts=np.cumsum(lengths) - lengths,
        codes=codes if settings.soft_masking else np.where(masked, _UNKNOWN, codes),
        shown=codes | masked * MASKED,
        seedable=~masked & (codes != STOP),
    )


def to_bases(
    starts: Integers, ends: Integers, frames: Integers, lengths: Integers
) -> tuple[Integers, Integers]:
    """From ranges in translations to ranges on the forward strand, both 1-based and inclusive."""
    first, last = 3 * (starts - 1) + abs(frames), 3 * ends + abs(frames) - 1
    forward = frames > 0
    return np.where(forward, first, lengths + 1 - last), np.where(
        forward, last, lengths + 1 - first
    )


def _protein(query: Query, number: int, settings: Settings) -> tuple[Codes, Flags]:
    """One frame, and where it is masked."""
    codes, lower_case = query.codes, query.lower_case
    if number:
        codes = translate(codes, number, settings.query_gencode)
    masked = seg_mask(codes, settings.seg) if settings.seg else np.zeros(len(codes), np.bool_)
    if lower_case is not None and number:
        by_base = (lower_case if number > 0 else lower_case[::-1])[abs(number) - 1 :]
        masked |= by_base[: 3 * len(codes)].reshape(-1, 3).any(axis=1)
    elif lower_case is not None:
        masked |= lower_case
    return codes, masked
