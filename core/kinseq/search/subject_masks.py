"""A subject's lower case starts no alignment, but is scored as usual.

The stages before know nothing of it. Here an alignment stays if its unmasked columns hold a seed
of the kind that BLAST+ needs.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from kinseq.align.matrices import search_matrix
from kinseq.index.selection import Flags, Selection
from kinseq.index.stretches import Stretch
from kinseq.search.alignments import Alignments
from kinseq.search.programs import PROGRAMS
from kinseq.search.settings import Settings
from kinseq.sequences.alphabet import encode

# BLAST+'s protein seed is two words, apart but within a window, that each score this much.
_WORD, _WINDOW, _WORD_THRESHOLD = 3, 40, 11


def seeded_outside_masks(
    found: Alignments, stretch: Stretch, selections: Sequence[Selection], settings: Settings
) -> Alignments:
    """The rows have the stretch's numbers for subjects, and count residues where translated."""
    translated = PROGRAMS[settings.program].subject_translated

    @lru_cache(maxsize=6)
    def mask_of(number: int, frame: int) -> Flags:
        position, index = (np.asarray(each).item() for each in stretch.place(np.array([number])))
        mask = _bytes(selections[position].segment.text(index)) >= ord("a")
        if not translated:
            return mask
        mask = (mask if frame > 0 else mask[::-1])[abs(frame) - 1 :]
        return np.asarray(mask[: len(mask) // 3 * 3].reshape(-1, 3).any(axis=1))

    names = ("subject", "subject_frame", "subject_start", "subject_end", "text", "length")
    rows = sorted(
        zip(*(found.rows[name].tolist() for name in names), range(len(found.rows)), strict=True)
    )
    kept = np.ones(len(rows), np.bool_)
    for number, frame, start, end, at, length, k in rows:
        mask = mask_of(number, frame)[start - 1 : end]
        if mask.all():
            kept[k] = False
        elif mask.any():
            query, subject = (found.text[first : first + length] for first in (at, at + length))
            seedable = _bytes(subject) != ord("-")
            seedable[seedable] = ~(mask if translated or frame >= 0 else mask[::-1])
            seedable &= _bytes(query) != ord("-")
            kept[k] = _has_seed(query.upper(), subject, seedable, settings)
    return found.only(kept)


def _has_seed(query: str, subject: str, seedable: Flags, settings: Settings) -> bool:
    same = seedable & (_bytes(query) == _bytes(subject))
    if settings.task == "dc-megablast":
        return bool((_sums(same, min(_WINDOW + 18, len(same))) >= 2 * settings.word_size).any())
    if settings.program == "blastn":
        return bool((_sums(same, settings.word_size) == settings.word_size).any())
    codes = (encode(text.replace("-", "X")) for text in (query, subject))
    scores = np.where(seedable, search_matrix(settings.matrix)[*codes].astype(np.int64), -1000)
    words = np.flatnonzero(
        (_sums(scores, _WORD) >= _WORD_THRESHOLD) | (_sums(same, _WORD) == _WORD)
    )
    return bool((words.searchsorted(words + _WINDOW) > words.searchsorted(words + _WORD)).any())


def _sums(values: NDArray[np.bool_ | np.int64], width: int) -> NDArray[np.int64]:
    """Of each run of this many."""
    totals = np.append(0, values.cumsum())
    return np.asarray(totals[width:] - totals[: max(0, len(totals) - width)])


def _bytes(text: str) -> NDArray[np.uint8]:
    return np.frombuffer(text.encode(), np.uint8)
