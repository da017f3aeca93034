"""A dictionary of nucleotide words, whose layout native/nucleotide/dictionary.h gives."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.index.stretches import DictionaryKind, Stretch
from kinseq.native import nucleotide, threads

# With the unpacked bases, which a search of the dictionary needs beside it.
BYTES_PER_LETTER = 3.7
_FILE = "nucleotide", 2
KIND = DictionaryKind([_FILE], BYTES_PER_LETTER)

Words = NDArray[np.uint64]
"""A bit for each word."""


class NucleotideDictionary(NamedTuple):
    occupied: NDArray[np.uint64]
    ranks: NDArray[np.uint32]
    offsets: NDArray[np.uint32]
    positions: NDArray[np.uint32]
    contexts: NDArray[np.uint32]


def no_words() -> Words:
    return np.zeros(nucleotide.WORDS // 64, np.uint64)


def dictionary_of(stretch: Stretch, words: Words, control: threads.Control) -> NucleotideDictionary:
    # Spaced seeds look up no word.
    starts = stretch.starts if words.any() else stretch.starts[:1]
    arrays = nucleotide.build_dictionary(stretch.residues, starts, words, control)
    return NucleotideDictionary(*arrays)


def stored_dictionary(stretch: Stretch, control: threads.Control) -> NucleotideDictionary:
    """It holds every word, serves every word size, and is built on first use."""

    def build() -> dict[str, NDArray[Any]]:
        return dictionary_of(stretch, ~no_words(), control)._asdict()

    return NucleotideDictionary(**stretch.derived(*_FILE, build))
