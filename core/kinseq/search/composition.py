"""What the composition of a protein does to its statistics."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kinseq.align.matrices import search_matrix
from kinseq.native import composition
from kinseq.search.constants import BACKGROUND
from kinseq.search.karlin import Karlin, karlin_parameters, ungapped_lambda
from kinseq.sequences.alphabet import encode

_STANDARD = encode("".join(BACKGROUND))
_AMBIGUOUS = {"B": "DN", "Z": "EQ", "J": "IL"}
_ROBINSON = np.array(list(BACKGROUND.values())) / sum(BACKGROUND.values())


@cache
def composition_model(matrix_name: str) -> composition.CompositionModel:
    """What the native code needs to adjust this matrix to a pair of sequences."""
    return composition.CompositionModel(*model_arrays(matrix_name))


def model_arrays(matrix_name: str) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """The matrix's background frequencies, its unrounded log odds and its ungapped λ."""
    lines = (Path(__file__).parent / "frequencies" / matrix_name).read_text("ascii").splitlines()
    *triangle, stop_odds, double_stop_odds = map(float, " ".join(lines[2:]).split())
    joint = np.zeros((32, 32))
    rows, columns = (_STANDARD[side] for side in np.tril_indices(20))
    joint[rows, columns] = joint[columns, rows] = triangle
    background = joint.sum(axis=1)
    frequencies = background.copy()
    for letter, members in _AMBIGUOUS.items():
        code, pair = encode(letter)[0], encode(members)
        joint[code] = joint[pair].sum(axis=0)
        joint[:, code] = joint[:, pair].sum(axis=1)
        frequencies[code] = frequencies[pair].sum()
    odds = np.divide(joint, np.outer(frequencies, frequencies), np.ones((32, 32)), where=joint > 0)
    stop = encode("*")[0]
    odds[stop] = odds[:, stop] = stop_odds
    odds[stop, stop] = double_stop_odds
    return background, np.log(odds), ungapped_lambda(_score_chances(matrix_name, None))


def _score_chances(matrix_name: str, query: NDArray[np.uint8] | None) -> dict[int, float]:
    """The chance of each score between the query, or a typical protein, and a typical protein."""
    if query is None:
        codes, frequencies = _STANDARD, _ROBINSON
    else:
        counts = np.bincount(query, minlength=32)
        counts[0] = counts[encode("X")[0]] = 0
        codes = np.flatnonzero(counts).astype(np.uint8)
        frequencies = counts[codes] / max(1, counts.sum())
    scores = search_matrix(matrix_name)[codes][:, _STANDARD].ravel()
    lowest = int(scores.min(initial=0))
    chances = np.bincount(scores - lowest, np.outer(frequencies, _ROBINSON).ravel())
    return {score: chance for score, chance in enumerate(chances.tolist(), lowest) if chance}


@cache
def typical_karlin(matrix_name: str) -> Karlin:
    """The ungapped constants of two typical proteins, unrounded."""
    karlin = karlin_parameters(_score_chances(matrix_name, None))
    assert karlin is not None
    return karlin


def query_karlin(matrix_name: str, query: NDArray[np.uint8]) -> Karlin:
    """The ungapped constants of this query against a typical protein, where it has any."""
    return karlin_parameters(_score_chances(matrix_name, query)) or typical_karlin(matrix_name)
