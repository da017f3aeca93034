"""A query as the proteins that are searched: itself, or its translations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.align.matrices import search_matrix
from kinseq.native import protein
from kinseq.search.alignments import MASKED
from kinseq.search.constants import BACKGROUND
from kinseq.search.engine import Query
from kinseq.search.masking import seg_mask
from kinseq.search.programs import PROGRAMS
from kinseq.search.settings import Settings
from kinseq.sequences.alphabet import STOP, Codes, encode
from kinseq.sequences.translation import translate

FRAMES = {"plus": (1, 2, 3), "minus": (-1, -2, -3), "both": (1, 2, 3, -1, -2, -3)}
BIAS_REACH = 20
# However biased its surroundings, a residue keeps this against itself, so that a low-complexity
# protein still finds its copies.
LEAST_IDENTITY_SCORE = 3

_UNKNOWN = encode("X")[0]
_BACKGROUND = np.zeros(32)
_BACKGROUND[encode("".join(BACKGROUND))] = list(BACKGROUND.values())
_BACKGROUND /= _BACKGROUND.sum()

Flags = NDArray[np.bool_]


class Frame(NamedTuple):
    number: int
    """0 for a query that is not translated."""
    codes: Codes
    """With X for what is hard-masked."""
    shown: Codes
    profile: protein.Profile
    seeding_profile: protein.Profile
    """Corrected for local composition when the alignments will be."""


def frames_of(query: Query, settings: Settings) -> list[Frame]:
    if not PROGRAMS[settings.program].query_translated:
        return [_frame(0, query.codes, query.lower_case, settings)]
    frames = []
    for number in FRAMES[settings.strand]:
        codes = translate(query.codes, number, settings.query_gencode)
        masked = query.lower_case
        if masked is not None:
            by_base = (masked if number > 0 else masked[::-1])[abs(number) - 1 :]
            masked = np.asarray(by_base[: 3 * len(codes)].reshape(-1, 3).any(axis=1))
        if len(codes):
            frames.append(_frame(number, codes, masked, settings))
    return frames


def to_bases(
    starts: NDArray[np.integer],
    ends: NDArray[np.integer],
    frames: NDArray[np.integer],
    lengths: NDArray[np.integer] | int,
) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """From ranges in translations to ranges on the forward strand, both 1-based and inclusive."""
    first, last = 3 * (starts - 1) + abs(frames), 3 * ends + abs(frames) - 1
    forward = frames > 0
    return np.where(forward, first, lengths + 1 - last), np.where(
        forward, last, lengths + 1 - first
    )


def _frame(number: int, codes: Codes, masked: Flags | None, settings: Settings) -> Frame:
    masked = np.zeros(len(codes), np.bool_) if masked is None else masked
    if settings.seg:
        masked = masked | seg_mask(codes, settings.seg)
    shown = codes | masked * MASKED
    if not settings.soft_masking:
        codes = np.where(masked, _UNKNOWN, codes)
    seedable = (~masked & (codes != STOP)).view(np.uint8)
    matrix = search_matrix(settings.matrix)
    scores = matrix.astype(np.int8)[codes]
    profile = protein.Profile(codes, scores, seedable)
    if not settings.comp_based_stats:
        return Frame(number, codes, shown, profile, profile)
    corrected = _less_local_bias(codes, scores, matrix)
    return Frame(number, codes, shown, profile, protein.Profile(codes, corrected, seedable))


def _less_local_bias(
    codes: Codes, scores: NDArray[np.int8], matrix: NDArray[np.int32]
) -> NDArray[np.int8]:
    """Hauser's correction (MMseqs2, DIAMOND): lowers a residue's scores by how much better it
    scores against its neighbours than against a typical protein."""
    positions = np.arange(len(codes))
    # Sums wrap around in 16 bits; their differences over one window do not.
    sums = np.zeros((len(codes) + 1, 32), np.int16)
    np.cumsum(scores, axis=0, dtype=np.int16, out=sums[1:])
    begins = np.maximum(positions - BIAS_REACH, 0)
    ends = np.minimum(positions + BIAS_REACH + 1, len(codes))
    own = scores[positions, codes]
    nearby = (sums[ends, codes] - sums[begins, codes] - own) / np.maximum(ends - begins - 1, 1)
    typical = (matrix * _BACKGROUND).sum(axis=1)[codes]
    shift = np.where(_BACKGROUND[codes] > 0, np.rint(typical - nearby), 0).astype(np.int8)
    corrected = scores + shift[:, None]
    corrected[:, 0] = scores[:, 0]
    corrected[positions, codes] = np.maximum(own + shift, np.minimum(own, LEAST_IDENTITY_SCORE))
    return corrected
