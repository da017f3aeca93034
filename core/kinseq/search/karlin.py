"""λ, K and H of ungapped alignment, from the distribution of one pair's score.

After Karlin and Altschul (1990), with the series for K cut off where BLAST+ cuts it.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

_MOST_TERMS = 100
_SMALLEST_TERM = 1e-4


class Karlin(NamedTuple):
    lambda_: float
    k: float
    entropy: float


def karlin_parameters(chances: Mapping[int, float]) -> Karlin | None:
    """`chances` maps a score to its probability. None where local alignment has no statistics."""
    chances = {score: chance for score, chance in chances.items() if chance > 0}
    mean = sum(score * chance for score, chance in chances.items())
    if mean >= 0 or max(chances) <= 0:
        return None
    unit = math.gcd(*chances)
    chances = {score // unit: chance for score, chance in chances.items()}
    lambda_ = ungapped_lambda(chances)
    entropy = lambda_ * sum(s * chance * math.exp(lambda_ * s) for s, chance in chances.items())
    return Karlin(lambda_ / unit, _k(chances, lambda_, entropy, mean / unit), entropy)


def ungapped_lambda(chances: Mapping[int, float]) -> float:
    """The positive root of Σ p·e^(λs) = 1. The sum is convex, so Newton descends from above."""
    best = max(chances)
    root = -math.log(chances[best]) / best
    while True:
        terms = [(score, chance * math.exp(root * score)) for score, chance in chances.items()]
        step = (sum(term for _, term in terms) - 1) / sum(score * term for score, term in terms)
        root -= step
        if step < 1e-13:
            return root


def _k(chances: Mapping[int, float], lambda_: float, entropy: float, mean: float) -> float:
    low, high = min(chances), max(chances)
    lattice = -math.expm1(-lambda_)
    if high == 1:
        return entropy / lambda_ * lattice
    if low == -1:
        return mean * mean * lambda_ / entropy * lattice
    step = np.array([chances.get(score, 0.0) for score in range(low, high + 1)])
    walk, series = np.ones(1), 0.0
    for steps in range(1, _MOST_TERMS + 1):
        walk = np.convolve(walk, step)
        sums = np.arange(steps * low, steps * high + 1)
        term = float((walk * np.exp(lambda_ * np.minimum(sums, 0))).sum()) / steps
        series += term
        if term <= _SMALLEST_TERM:
            break
    return math.exp(-2 * series) * lambda_ / (entropy * lattice)
