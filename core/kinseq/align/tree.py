"""The guide tree of a multiple alignment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Join(NamedTuple):
    """Two clusters, each named by its first sequence. The joined one keeps the name `first`."""

    first: int
    second: int
    height: float


def upgma(distances: NDArray[np.float64]) -> list[Join]:
    """Joins the two clusters with the least mean distance until one is left."""
    distances = distances.copy()
    np.fill_diagonal(distances, np.inf)
    sizes = np.ones(len(distances))
    joins = []
    for _ in range(len(distances) - 1):
        first, second = divmod(int(distances.argmin()), len(distances))
        joins.append(Join(first, second, float(distances[first, second]) / 2))
        total = sizes[first] * distances[first] + sizes[second] * distances[second]
        sizes[first] += sizes[second]
        distances[first] = distances[:, first] = total / sizes[first]
        distances[second] = distances[:, second] = np.inf
    return joins


def newick(names: Sequence[str], joins: Sequence[Join]) -> str:
    subtrees = [(_label(name), 0.0) for name in names]
    for first, second, height in joins:
        children = subtrees[first], subtrees[second]
        branches = (f"{text}:{max(height - below, 0):.5f}" for text, below in children)
        subtrees[first], subtrees[second] = (f"({','.join(branches)})", height), ("", 0.0)
    return subtrees[0][0] + ";"


def _label(name: str) -> str:
    if name and not any(letter in "()[]':;," or letter.isspace() for letter in name):
        return name
    return "'" + name.replace("'", "''") + "'"
