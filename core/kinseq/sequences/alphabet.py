"""Residue codes, the same for both molecules: A to Z are 1 to 26, `*` is 27, 0 separates."""

from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import InputError

Codes = NDArray[np.uint8]

LETTERS = b"\0ABCDEFGHIJKLMNOPQRSTUVWXYZ*"
STOP = 27
_INVALID = 255


class Molecule(StrEnum):
    PROTEIN = "protein"
    NUCLEOTIDE = "nucleotide"


_CODES = bytes(LETTERS.find(bytes([byte]).upper()) % 256 for byte in range(256))
_NUCLEOTIDE_CODES = _CODES.replace(_CODES[85:86], _CODES[84:85])  # U as T
_LETTERS = LETTERS.ljust(256, b"?")
_COMPLEMENTS = bytes.maketrans(
    b"ACGTURYKMBDHV".translate(_CODES), b"TGCAAYRMKVHDB".translate(_CODES)
)
_LETTER_COMPLEMENTS = str.maketrans("ACGTURYKMBDHVacgturykmbdhv", "TGCAAYRMKVHDBtgcaayrmkvhdb")


def encode(letters: str | bytes, molecule: Molecule | None = None) -> Codes:
    """The codes of letters in either case. Given as nucleotide, U becomes T."""
    raw = letters.encode("ascii", "replace") if isinstance(letters, str) else letters
    codes = bytearray(raw).translate(
        _NUCLEOTIDE_CODES if molecule == Molecule.NUCLEOTIDE else _CODES
    )
    if (position := codes.find(_INVALID)) >= 0:
        raise InputError(
            f"Position {position + 1} of a sequence holds {letters[position : position + 1]!r}. "
            "Use only letters and '*'."
        )
    return np.frombuffer(codes, np.uint8)


def decode(codes: Codes) -> str:
    return np.asarray(codes, np.uint8).tobytes().translate(_LETTERS).decode("ascii")


def reverse_complement(codes: Codes) -> Codes:
    return np.frombuffer(bytearray(codes[::-1].tobytes()).translate(_COMPLEMENTS), np.uint8)


def reverse_complement_letters(letters: str) -> str:
    """The other strand, with each letter's case kept."""
    return letters[::-1].translate(_LETTER_COMPLEMENTS)
