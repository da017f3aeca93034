"""Substitution matrices in NCBI's layout.

The files in tables/ are NCBI's (public domain). Those for proteins are built into BLAST+.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import InputError, OptionError

SEARCH_MATRICES = (
    "BLOSUM45",
    "BLOSUM50",
    "BLOSUM62",
    "BLOSUM80",
    "BLOSUM90",
    "PAM30",
    "PAM70",
    "PAM250",
)
MATRICES = (*SEARCH_MATRICES, "IUPAC")
LARGEST_SCORE = 10_000
RESIDUE_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ*"
_SEPARATOR_SCORE = -128
_LAYOUT = "Give a line of letters, then for each letter a line with the letter and its scores."

# BLAST scores selenocysteine as cysteine and pyrrolysine as an unknown residue.
_STAND_INS = {"U": "C", "O": "X"}


def parse_matrix(text: str, name: str) -> tuple[str, NDArray[np.int32]]:
    """Return a matrix's letters and its scores, with rows in the order of the columns."""
    lines = [
        (number, line.split())
        for number, line in enumerate(text.removeprefix("\ufeff").splitlines(), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    if not lines:
        raise InputError(f"{name} holds no matrix. {_LAYOUT}")
    (number, letters), *body = lines
    if any(len(letter) != 1 for letter in letters) or len(set(letters)) != len(letters):
        raise InputError(f"{name}, line {number}: expected distinct single letters. {_LAYOUT}")
    rows: dict[str, list[int]] = {}
    for number, (letter, *fields) in body:
        place = f"{name}, line {number}"
        if letter not in letters or letter in rows:
            raise InputError(f"{place}: row {letter!r} is repeated or has no column. {_LAYOUT}")
        rows[letter] = _parse_scores(fields, len(letters), place)
    if missing := [letter for letter in letters if letter not in rows]:
        raise InputError(f"{name} has no row for {', '.join(missing)}. {_LAYOUT}")
    return "".join(letters), np.array([rows[letter] for letter in letters], dtype=np.int32)


def _parse_scores(fields: list[str], count: int, place: str) -> list[int]:
    if len(fields) != count:
        raise InputError(f"{place}: expected {count} scores, found {len(fields)}. {_LAYOUT}")
    try:
        scores = [int(field) for field in fields]
    except ValueError:
        raise InputError(f"{place}: scores must be whole numbers; scale and round them.") from None
    if max(map(abs, scores)) > LARGEST_SCORE:
        raise InputError(f"{place}: scores must lie within ±{LARGEST_SCORE:,}; scale them down.")
    return scores


@cache
def stored_matrix(name: str) -> tuple[str, NDArray[np.int32]]:
    """Return the letters and scores of one of MATRICES."""
    path = Path(__file__).parent / "tables" / name
    letters, scores = parse_matrix(path.read_text(encoding="ascii"), name)
    scores.flags.writeable = False
    return letters, scores


@cache
def search_matrix(name: str) -> NDArray[np.int32]:
    """Return a read-only 32×32 table by residue code; codes that are no letter score -128."""
    if name.upper() not in SEARCH_MATRICES:
        raise OptionError(f"There is no matrix {name!r}. Use one of {', '.join(SEARCH_MATRICES)}.")
    letters, scores = stored_matrix(name.upper())
    order = [letters.index(_STAND_INS.get(letter, letter)) for letter in RESIDUE_LETTERS]
    table = np.full((32, 32), _SEPARATOR_SCORE, dtype=np.int32)
    table[1 : len(order) + 1, 1 : len(order) + 1] = scores[order][:, order]
    table.flags.writeable = False
    return table
