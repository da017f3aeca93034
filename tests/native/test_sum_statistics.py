import numpy as np
import pytest

from kinseq.search.linking import PIECE
from tests.support import plain_linking

# The longest gaps between linked pieces, by whether they are gapped.
GAPS = {True: (40, 40), False: None}


@pytest.mark.parametrize("count", [1, 2, 3, 5, 12, 100])
def test_the_tail_matches_simulated_best_scores(kernels, count):
    # The best normalised scores of a random pair are -ln of a Poisson process's first arrivals.
    arrivals = np.random.default_rng(count).exponential(size=(20_000, count)).cumsum(axis=1)
    sums = -np.log(arrivals).sum(axis=1)
    for tail in (0.9, 0.5, 0.03):
        computed = kernels.linking.sum_tail(count, np.quantile(sums, 1 - tail))
        assert computed == pytest.approx(tail, rel=0.1)


def diagonal(starts, length=30):
    pieces = np.zeros(len(starts), PIECE)
    pieces["query_start"] = pieces["subject_start"] = starts
    pieces["query_end"] = pieces["subject_end"] = np.add(starts, length)
    pieces["score"], pieces["nats"], pieces["evalue"] = 60, 20, 1e7 * np.exp(-20)
    pieces["search_space"], pieces["query_length"], pieces["subject_length"] = 1e7, 300, 300
    pieces["near_cutoff"], pieces["far_cutoff"] = 30, 35
    return pieces


@pytest.mark.parametrize(
    ("starts", "gapped", "linked"),
    [
        ([], True, []),
        ([0], False, [1]),
        ([0, 70], True, [2, 2]),
        ([0, 71], True, [1, 1]),
        ([0, 21], True, [2, 2]),
        ([0, 20], True, [1, 1]),
        ([80, 0, 40, 250], True, [3, 3, 3, 1]),
        ([0, 250], False, [2, 2]),
        ([0, 10], False, [1, 1]),
    ],
)
def test_only_pieces_in_line_and_within_reach_are_linked(kernels, starts, gapped, linked):
    pieces = diagonal(starts)
    alone = pieces["evalue"].copy()
    kernels.linking.link(pieces.view(np.int64), gapped, GAPS[gapped], kernels.threads.Control(1))
    assert pieces["linked"].tolist() == linked
    assert ((pieces["evalue"] < alone) == (pieces["linked"] > 1)).all()


def scattered(rng, count, side, cutoffs):
    """Pieces near a few diagonals, with few distinct scores so that ties are common."""
    pieces = diagonal(rng.integers(0, side, count), rng.integers(3, 40, count))
    shift = rng.choice([0, 3, 25, 60, side], count) + rng.integers(0, 3, count)
    pieces["subject_start"] += shift
    pieces["subject_end"] += shift
    pieces["score"] = np.sort(rng.integers(25, 50, count))[::-1]
    pieces["nats"] = 0.3 * pieces["score"] + 2
    pieces["evalue"] = 1e7 * np.exp(-pieces["nats"])
    pieces["near_cutoff"], pieces["far_cutoff"] = cutoffs
    return pieces


@pytest.mark.parametrize(
    ("gapped", "cutoffs"), [(True, (0, 0)), (False, (28, 36)), (False, (np.inf, 30))]
)
def test_the_kernel_links_as_its_plain_twin(kernels, gapped, cutoffs):
    rng, sizes = np.random.default_rng(5), set()
    for count, side in [(1, 50), (6, 100), (30, 150), (60, 600), (90, 3000)] * 3:
        pieces = scattered(rng, count, side, cutoffs)
        twin = plain_linking.link_gapped if gapped else plain_linking.link_ungapped
        evalues, linked = zip(*twin(pieces, kernels.linking.sum_tail), strict=True)
        assert not kernels.linking.link(
            pieces.view(np.int64), gapped, GAPS[gapped], kernels.threads.Control(1)
        )
        assert pieces["linked"].tolist() == list(linked)
        assert pieces["evalue"].tolist() == pytest.approx(evalues, rel=1e-9, abs=0)
        sizes.update(linked)
    assert sizes >= {1, 2, 3, 4}


@pytest.mark.parametrize("gapped", [True, False])
@pytest.mark.parametrize("extra", [0, 2])
def test_groups_stay_apart_and_a_huge_one_says_that_it_was_bounded(kernels, gapped, extra):
    # Pairs far apart, all but the first on the same part of the query.
    count = 2 + kernels.linking.MOST_LINKED + extra
    pieces = diagonal(np.arange(count) % 2 * 35)
    for end in ("subject_start", "subject_end"):
        pieces[end] += np.arange(count) // 2 * 1000
    pieces["group"][2:] = 1
    pieces["far_cutoff"] = 70
    assert kernels.linking.link(
        pieces.view(np.int64), gapped, GAPS[gapped], kernels.threads.Control(1)
    ) == bool(extra)
    assert pieces["linked"].tolist() == [2] * (count - extra) + [1] * extra
