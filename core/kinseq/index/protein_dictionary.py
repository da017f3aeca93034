"""A segment's proteins, stored or translated, and their k-mer dictionary."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from kinseq.index.container import Arrays, Contents, Streamed
from kinseq.index.derived import load_derived
from kinseq.index.packing import PADDING
from kinseq.index.segment import Segment
from kinseq.native import protein, threads
from kinseq.sequences.alphabet import Codes, reverse_complement
from kinseq.sequences.translation import translate

DICTIONARY_LAYOUT = 1
TRANSLATION_LAYOUT = 1

# The most residues that each word length suits. A look-up costs the same however few postings it
# brings, so a smaller database is better served by fewer, shorter words.
MOST_RESIDUES_BY_WORD_LENGTH = {3: 3_000_000, 4: 50_000_000}
LONGEST_WORD = 5

Integers = NDArray[np.integer]


@dataclass(frozen=True)
class Proteins:
    """Proteins in padded and separated `residues`, in the order of their `begins`.

    A translation has three for each strand of each sequence, a phase at a time, and says in
    `sequences` and `frames` where each came from.
    """

    segment: Segment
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

    def dictionary(
        self, word_length: int, control: threads.Control
    ) -> tuple[int, NDArray[np.uint64], NDArray[np.uint32], NDArray[np.uint8]]:
        """Built on first use; core/native/protein/dictionary.h gives the layout."""

        def build() -> Contents:
            builder = protein.DictionaryBuilder(self.residues, word_length, control)
            return dictionary_contents(builder, control)

        # The longest word's file has no number in its name, since it was once the only one.
        name = f"{self.name}-words{word_length if word_length < LONGEST_WORD else ''}"
        arrays = load_derived(self.segment, name, DICTIONARY_LAYOUT, build)
        return word_length, arrays["occurring"], arrays["bucket_starts"], arrays["postings"]


def word_length_for(residues: int) -> int:
    """`residues` counts the whole of what is searched, so that segments change no result."""
    suitable = (length for length, most in MOST_RESIDUES_BY_WORD_LENGTH.items() if residues <= most)
    return next(suitable, LONGEST_WORD)


def stored_proteins(segment: Segment) -> Proteins:
    return Proteins(segment, "protein", segment.residues, segment.starts[:-1], segment.lengths)


def translated_proteins(segment: Segment, strands: tuple[int, ...], genetic_code: int) -> Proteins:
    """`strands` holds +1, -1 or both."""
    name = f"code{genetic_code}-" + "-".join(
        "plus" if strand > 0 else "minus" for strand in strands
    )
    build = partial(_translate, segment, strands, genetic_code)
    return Proteins(segment, name, **load_derived(segment, name, TRANSLATION_LAYOUT, build))


def dictionary_contents(builder: protein.DictionaryBuilder, control: threads.Control) -> Contents:
    """The postings come a first letter at a time, so about a tenth of them are in memory."""
    sizes = builder.postings_bytes()

    def parts() -> Iterator[NDArray[np.uint8]]:
        # NumPy asks for huge pages, which speeds up the scattered writes.
        buffer = np.empty(max(sizes), np.uint8)
        for letter, size in enumerate(sizes):
            builder.write_postings(letter, buffer[:size], control)
            yield buffer[:size]
        yield np.zeros(PADDING, np.uint8)

    return {
        "occurring": builder.occurring(),
        "bucket_starts": builder.bucket_starts(),
        "postings": Streamed(sum(sizes) + PADDING, parts()),
    }


def _strand(segment: Segment, strand: int) -> tuple[Codes, Integers, Integers]:
    """Its bases, and the number and start of each sequence in the order that it has them."""
    sequences, starts = np.arange(len(segment)), segment.starts[:-1].astype(np.int64)
    if strand > 0:
        return segment.residues, sequences, starts
    starts = len(segment.residues) - starts - segment.lengths
    return reverse_complement(segment.residues), sequences[::-1], starts[::-1]


def _translate(segment: Segment, strands: tuple[int, ...], genetic_code: int) -> Arrays:
    """Translates the strands, end to end, in three phases. Each has a frame of every sequence."""
    bases, sequences, starts = map(
        np.concatenate, zip(*(_strand(segment, s) for s in strands), strict=True)
    )
    starts += np.repeat(np.arange(len(strands)), len(segment)) * len(segment.residues)
    lengths, signs = segment.lengths[sequences], np.repeat(strands, len(segment))
    padding = np.zeros(PADDING, np.uint8)
    phases = [translate(bases, phase + 1, genetic_code) for phase in range(3)]
    phase_begins = np.cumsum([PADDING, len(phases[0]), len(phases[1])])[:, None]
    skipped = (np.arange(3)[:, None] - starts) % 3
    return {
        "residues": np.concatenate([padding, *phases, padding]),
        "begins": (phase_begins + (starts + skipped) // 3).astype(np.uint32).ravel(),
        "lengths": (np.maximum(lengths - skipped, 0) // 3).ravel(),
        "sequences": np.tile(sequences, 3),
        "frames": (signs * (skipped + 1)).astype(np.int8).ravel(),
    }
