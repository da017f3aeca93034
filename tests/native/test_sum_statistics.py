import numpy as np
import pytest

from kinseq.search.linking import PIECE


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
    kernels.linking.link(pieces.view(np.int64), gapped)
    assert pieces["linked"].tolist() == linked
    assert ((pieces["evalue"] < alone) == (pieces["linked"] > 1)).all()


@pytest.mark.parametrize("gapped", [True, False])
def test_groups_stay_apart_and_a_huge_one_is_bounded(kernels, gapped):
    pieces = diagonal(np.arange(20_000) * 35)
    pieces["group"][2:] = 1
    kernels.linking.link(pieces.view(np.int64), gapped)
    assert pieces["linked"][:2].tolist() == [2, 2]
    assert 1 < pieces["linked"].max() <= 1000
    assert np.isfinite(pieces["evalue"]).all()
