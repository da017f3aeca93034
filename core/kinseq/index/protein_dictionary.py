"""A stretch's proteins, stored or translated, and their k-mer dictionary."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from kinseq.index.container import Arrays, Contents, Streamed
from kinseq.index.packing import PADDING
from kinseq.index.stretches import DictionaryKind, Stretch
from kinseq.native import protein, threads
from kinseq.sequences.alphabet import Codes
from kinseq.sequences.translation import translate_strands

DICTIONARY_LAYOUT = 1
TRANSLATION_LAYOUT = 1
# A posting and its residue.
BYTES_PER_LETTER = 11

# The most residues that each word length suits. A look-up costs the same however few postings it
# brings, so a smaller database is better served by fewer, shorter words.
MOST_RESIDUES_BY_WORD_LENGTH = {3: 3_000_000, 4: 50_000_000}
LONGEST_WORD = 5
# About this many postings are in memory while a dictionary is written.
POSTINGS_AT_A_TIME = 24 << 20

Integers = NDArray[np.integer]
Words = NDArray[np.uint32]
"""A bit for each word."""
Dictionary = tuple[int, NDArray[np.uint64], NDArray[np.uint32], NDArray[np.uint8]]
"""The word length, and the arrays that core/native/protein/dictionary.h describes."""

_EVERY_WORD: Words = np.empty(0, np.uint32)


@dataclass(frozen=True)
class Proteins:
    """Proteins in padded and separated `residues`, in the order of their `begins`.

    A translation has three for each strand of each sequence, a phase at a time, and says in
    `sequences` and `frames` where each came from.
    """

    stretch: Stretch
    name: str
    residues: Codes
    begins: NDArray[np.uint32]
    lengths: Integers
    sequences: Integers | None = None
    frames: Integers | None = None

    def containing(self, positions: NDArray[np.uint32]) -> Integers:
        return np.searchsorted(self.begins, positions, "right") - 1

    def sequence_of(self, proteins: Integers) -> Integers:
        return proteins if self.sequences is None else self.sequences[proteins]

    def codes_of(self, number: int) -> Codes:
        return self.residues[self.begins[number] :][: self.lengths[number]]

    @property
    def positions(self) -> range:
        return range(PADDING, len(self.residues) - PADDING)

    def dictionary(self, word_length: int, control: threads.Control) -> Dictionary:
        """It holds every word, and is built on first use."""

        def build() -> Contents:
            part = self.positions.start, self.positions.stop
            builder = protein.DictionaryBuilder(
                self.residues, part, word_length, _EVERY_WORD, control
            )
            return dictionary_contents(builder, control)

        name = _dictionary_name(self.name, word_length)
        arrays = self.stretch.derived(name, DICTIONARY_LAYOUT, build)
        return word_length, arrays["occurring"], arrays["bucket_starts"], arrays["postings"]


class PassingDictionaries:
    """Dictionaries of just the words that queries look up, each in the memory of the one before."""

    def __init__(
        self, word_length: int, words: Callable[[], Words], control: threads.Control
    ) -> None:
        self._word_length, self._words, self._control = word_length, cache(words), control
        self._postings = np.empty(0, np.uint8)

    def of(self, residues: Codes, positions: range, words: Words | None = None) -> Dictionary:
        part, control = (positions.start, positions.stop), self._control
        words = self._words() if words is None else words
        builder = protein.DictionaryBuilder(residues, part, self._word_length, words, control)
        size = int(builder.group_starts[-1]) * protein.POSTING_BYTES + PADDING
        if len(self._postings) < size:
            # Pages that are never written cost nothing, so there is room for a fuller stretch.
            self._postings = np.empty(size + size // 2, np.uint8)
        builder.write_postings(0, len(builder.group_starts) - 1, self._postings, control)
        return self._word_length, builder.occurring, builder.bucket_starts, self._postings[:size]


def word_length_for(residues: int) -> int:
    """`residues` counts the whole of what is searched, so that segments change no result."""
    suitable = (length for length, most in MOST_RESIDUES_BY_WORD_LENGTH.items() if residues <= most)
    return next(suitable, LONGEST_WORD)


def dictionary_kind(
    word_length: int, strand_sets: Sequence[tuple[int, ...]], genetic_code: int
) -> DictionaryKind:
    """With no `strand_sets`, that of stored proteins."""
    names = [_translation_name(strands, genetic_code) for strands in strand_sets]
    files = [
        (_dictionary_name(name, word_length), DICTIONARY_LAYOUT) for name in names or ["protein"]
    ]
    files += [(name, TRANSLATION_LAYOUT) for name in names]
    # A base gives two residues, but a codon in twenty is a stop and spoils the words around it.
    return DictionaryKind(files, 19 if names else BYTES_PER_LETTER)


def stored_proteins(stretch: Stretch) -> Proteins:
    return Proteins(stretch, "protein", stretch.residues, stretch.starts[:-1], stretch.lengths)


def translated_proteins(
    stretch: Stretch, strands: tuple[int, ...], genetic_code: int, control: threads.Control
) -> Proteins:
    """`strands` holds +1, -1 or both."""
    name = _translation_name(strands, genetic_code)
    build = partial(_translate, stretch, strands, genetic_code, control)
    return Proteins(stretch, name, **stretch.derived(name, TRANSLATION_LAYOUT, build))


def dictionary_contents(builder: protein.DictionaryBuilder, control: threads.Control) -> Contents:
    """The postings come some groups of words at a time, so that few of them are in memory."""
    starts = builder.group_starts.astype(np.int64)
    firsts = [0, *(np.flatnonzero(np.diff(starts[:-1] // POSTINGS_AT_A_TIME)) + 1).tolist()]
    ends = [*firsts[1:], len(starts) - 1]
    sizes = ((starts[ends] - starts[firsts]) * protein.POSTING_BYTES).tolist()

    def parts() -> Iterator[NDArray[np.uint8]]:
        # NumPy asks for huge pages, which speeds up the scattered writes.
        buffer = np.empty(max(sizes), np.uint8)
        for first, end, size in zip(firsts, ends, sizes, strict=True):
            builder.write_postings(first, end, buffer, control)
            yield buffer[:size]
        yield np.zeros(PADDING, np.uint8)

    # The buckets' starts come last, since they are filled in as the postings are written.
    return {
        "postings": Streamed(sum(sizes) + PADDING, parts()),
        "occurring": builder.occurring,
        "bucket_starts": builder.bucket_starts,
    }


def _dictionary_name(proteins: str, word_length: int) -> str:
    # The longest word's file has no number in its name, since it was once the only one.
    return f"{proteins}-words{word_length if word_length < LONGEST_WORD else ''}"


def _translation_name(strands: tuple[int, ...], genetic_code: int) -> str:
    return f"code{genetic_code}-" + "-".join("plus" if each > 0 else "minus" for each in strands)


def _strand(stretch: Stretch, strand: int) -> tuple[Integers, Integers]:
    """The number and start of each sequence, in the order that the strand has them."""
    sequences, starts = np.arange(len(stretch.lengths)), stretch.starts[:-1].astype(np.int64)
    if strand > 0:
        return sequences, starts
    return sequences[::-1], (len(stretch.residues) - starts - stretch.lengths)[::-1]


def _translate(
    stretch: Stretch, strands: tuple[int, ...], genetic_code: int, control: threads.Control
) -> Arrays:
    """Translates the strands, end to end, in three phases. Each has a frame of every sequence."""
    count, bases = len(stretch.lengths), len(strands) * len(stretch.residues)
    sequences, starts = map(
        np.concatenate, zip(*(_strand(stretch, s) for s in strands), strict=True)
    )
    starts += np.repeat(np.arange(len(strands)), count) * len(stretch.residues)
    lengths, signs = stretch.lengths[sequences], np.repeat(strands, count)
    phase_begins = np.cumsum([PADDING, bases // 3, (bases - 1) // 3])[:, None]
    skipped = (np.arange(3)[:, None] - starts) % 3
    return {
        "residues": translate_strands(stretch.residues, strands, genetic_code, control, PADDING),
        "begins": (phase_begins + (starts + skipped) // 3).astype(np.uint32).ravel(),
        "lengths": (np.maximum(lengths - skipped, 0) // 3).ravel(),
        "sequences": np.tile(sequences, 3),
        "frames": (signs * (skipped + 1)).astype(np.int8).ravel(),
    }
