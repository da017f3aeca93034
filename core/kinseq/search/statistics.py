"""Bit scores and E-values, as BLAST+ computes them.

Lengths are in the residues that are scored: amino acids wherever a sequence is translated.
"""

import math
from bisect import bisect_left
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kinseq.errors import OptionError
from kinseq.search import constants
from kinseq.search.karlin import Karlin, karlin_parameters

Floats = NDArray[np.float64]

_LN2 = math.log(2)


class FiniteSize(NamedTuple):
    """Spouge's correction: an alignment's length has moments that are linear in its score."""

    mean_offset: float
    variance_slope: float
    variance_offset: float
    covariance_slope: float
    covariance_offset: float


class Statistics(NamedTuple):
    lambda_: float
    k: float
    entropy: float
    alpha: float
    beta: float
    ungapped: Karlin
    finite_size: FiniteSize | None = None
    even_scores_only: bool = False
    given_space: int = 0

    def bit_scores(self, scores: ArrayLike) -> Floats:
        return (np.asarray(scores, np.float64) * self.lambda_ - math.log(self.k)) / _LN2

    def search_space(self, query_length: int, letters: int, sequences: int) -> "SearchSpace":
        """For one strand or frame of a query against a whole database."""
        return _search_space(self, query_length, letters, sequences)


class SearchSpace(NamedTuple):
    statistics: Statistics
    query_length: int
    letters: int
    length_adjustment: int
    size: int

    def evalues(self, scores: ArrayLike, subject_lengths: ArrayLike) -> Floats:
        """Scores may be fractions, as they are after a composition correction."""
        statistics = self.statistics
        raw = np.asarray(scores, np.float64)
        if statistics.even_scores_only:
            raw = np.floor(raw / 2) * 2
        chance: Floats = statistics.k * np.exp(-statistics.lambda_ * raw)
        if statistics.finite_size is None:
            return chance * self.size
        lengths = np.maximum(np.asarray(subject_lengths, np.float64), 1)
        return chance * self._area(statistics.finite_size, raw, lengths) * (self.letters / lengths)

    def minimum_score(self, evalue: float) -> int:
        """The lowest whole score whose E-value is at most `evalue`."""
        statistics = self.statistics
        assert statistics.finite_size is None, "it would depend on the subject: see Spaces"
        score = _score_for(statistics, self.size, evalue)
        return score + score % 2 if statistics.even_scores_only else score

    def _area(self, size: FiniteSize, scores: Floats, subject_lengths: Floats) -> Floats:
        """The expected number of places in a pair where an alignment of each score can start."""
        floor = 2 / self.statistics.lambda_
        mean = self.statistics.alpha * scores + size.mean_offset
        variance = size.variance_slope * scores + size.variance_offset
        deviation = np.sqrt(np.maximum(variance, floor * size.variance_slope))
        covariance = size.covariance_slope * scores + size.covariance_offset
        covariance = np.maximum(covariance, floor * size.covariance_slope)
        query_spare, query_fits = _expected_positive_part(self.query_length - mean, deviation)
        subject_spare, subject_fits = _expected_positive_part(subject_lengths - mean, deviation)
        return query_spare * subject_spare + covariance * query_fits * subject_fits


def _expected_positive_part(mean: Floats, deviation: Floats) -> tuple[Floats, Floats]:
    """The mean of max(0, x) and the chance that x > 0, for a normally distributed x."""
    z = mean / deviation
    tails = map(math.erfc, (z * -math.sqrt(0.5)).ravel().tolist())
    positive = np.fromiter(tails, np.float64, z.size).reshape(z.shape) / 2
    return mean * positive + deviation * np.exp(-z * z / 2) / math.sqrt(2 * math.pi), positive


def _score_for(statistics: Statistics, size: float, evalue: float) -> int:
    nats = math.log(statistics.k * max(size, 1)) - math.log(evalue)
    return max(1, math.ceil(nats / statistics.lambda_))


@lru_cache(maxsize=4096)
def _search_space(statistics: Statistics, length: int, letters: int, sequences: int) -> SearchSpace:
    slope, k = statistics.alpha / statistics.lambda_, statistics.k

    def too_long(adjustment: int) -> bool:
        space = k * (length - adjustment) * (letters - sequences * adjustment)
        if space < max(length, letters, 1):
            return True
        return adjustment > slope * math.log(space) + statistics.beta

    bound = min(length, int(slope * math.log(max(k * length * letters, 1))) + 1)
    adjustment = max(0, bisect_left(range(bound + 1), True, key=too_long) - 1)
    size = statistics.given_space or (length - adjustment) * max(
        1, letters - sequences * adjustment
    )
    return SearchSpace(statistics, length, letters, adjustment, size)


def _listed(pairs: list[tuple[int, int]]) -> str:
    return ", ".join(f"{first}/{second}" for first, second in pairs)


@cache
def protein_statistics(matrix: str, gap_costs: tuple[int, int] | None) -> Statistics:
    """With no gap costs, the statistics are those of an ungapped search."""
    rows = constants.PROTEIN[matrix]
    *karlin, ungapped_alpha, ungapped_beta, ungapped_variance, _ = rows[constants.UNGAPPED]
    ungapped = Karlin(*karlin)
    if gap_costs is None:
        return Statistics(*ungapped, ungapped_alpha, ungapped_beta, ungapped)
    if gap_costs not in rows:
        raise OptionError(
            f"gapopen/gapextend {_listed([gap_costs])} have no statistics with {matrix}. "
            f"Choose one of: {_listed(list(rows)[1:])}."
        )
    lambda_, k, entropy, alpha, beta, variance, covariance = rows[gap_costs]
    twice_gap = 2 * sum(gap_costs)
    finite_size = FiniteSize(
        twice_gap * (ungapped_alpha - alpha),
        variance,
        twice_gap * (ungapped_variance - variance),
        covariance,
        twice_gap * (ungapped_variance - covariance),
    )
    return Statistics(lambda_, k, entropy, alpha, beta, ungapped, finite_size)


@lru_cache(maxsize=256)
def nucleotide_statistics(
    reward: int, penalty: int, gap_costs: tuple[int, int] | None
) -> Statistics:
    """With no gap costs, the statistics are those of an ungapped search."""
    unit = math.gcd(reward, penalty)
    pair = (reward // unit, penalty // unit)
    ungapped = karlin_parameters({reward: 0.25, penalty: 0.75})
    if ungapped is None or (gap_costs is not None and pair not in constants.NUCLEOTIDE):
        raise OptionError(
            f"reward/penalty {reward}/{penalty} have no statistics. "
            f"Choose one of: {_listed(list(constants.NUCLEOTIDE))}."
        )
    ungapped_beta = -2 if (reward, penalty) in ((1, -1), (2, -3)) else 0
    plain = Statistics(*ungapped, ungapped.lambda_ / ungapped.entropy, ungapped_beta, ungapped)
    if gap_costs is None:
        return plain
    even = pair in constants.EVEN_SCORES_ONLY
    rows = {(a * unit, b * unit): row for (a, b), row in constants.NUCLEOTIDE[pair].items()}
    if gap_costs in rows:
        lambda_, k, entropy, alpha, beta = rows[gap_costs]
        return Statistics(lambda_ / unit, k, entropy, alpha / unit, beta, ungapped, None, even)
    least_open, least_extend = (cost * unit for cost in constants.PROHIBITIVE_GAP_COSTS[pair])
    if gap_costs[0] >= least_open and gap_costs[1] >= least_extend:
        return plain._replace(even_scores_only=even)
    raise OptionError(
        f"gapopen/gapextend {_listed([gap_costs])} have no statistics with reward/penalty "
        f"{reward}/{penalty}. Choose one of {_listed(list(rows))}, "
        f"or costs of at least {least_open}/{least_extend}."
    )
