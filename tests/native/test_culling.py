"""The filters of overlapping alignments, against a twin that compares every pair."""

from collections import namedtuple

import numpy as np
import pytest

from kinseq.search.culling import QUERY_RANGE

Range = namedtuple("Range", ["place", *QUERY_RANGE.names, "length"])


def holds(a, b, margin=0):
    return a.begin - margin <= b.begin and b.end <= a.end + margin


def dominates(a, b):
    lead = a.score * (2 * a.length + b.length) - b.score * (a.length + 2 * b.length)
    covers_half = 2 * (min(a.end, b.end) - max(a.begin, b.begin)) >= b.length
    return covers_half and (lead, b.place) > (0, a.place)


def is_better_hit(a, b):
    denser = 0.75 * a.score * b.length > b.score * a.length
    return denser and a.evalue <= b.evalue and holds(a, b, a.length // 4)


def envelops(a, b):
    return a.score > b.score and holds(a, b)


def scattered(seed, count=150):
    rng = np.random.default_rng(seed)
    table = np.zeros(count, QUERY_RANGE)
    table["group"], table["begin"] = rng.integers(0, 3, count), rng.integers(0, 300, count)
    table["end"] = table["begin"] + rng.choice([1, 7, 20, 21, 60, 250], count)
    table["score"], table["evalue"] = rng.integers(20, 40, count), rng.choice([0, 1e-5], count)
    table = table[np.lexsort((-table["score"], table["group"]))]
    return table, [Range(k, *row, row[2] - row[1]) for k, row in enumerate(table.tolist())]


def plainly_kept(ranges, beats, limit):
    lives = {}
    for new in ranges:
        rivals = [old for old, left in lives.items() if left > 0 and old.group == new.group]
        lives[new] = limit - sum(beats(old, new) for old in rivals)
        for old in rivals if lives[new] > 0 else ():
            lives[old] -= beats(new, old)
    return [left > 0 for left in lives.values()]


@pytest.mark.parametrize(
    ("name", "parameters", "beats", "limit"),
    [
        ("not_dominated", [1], dominates, 1),
        ("not_dominated", [3], dominates, 3),
        ("best_hits", [0.25, 0.25], is_better_hit, 1),
        ("not_within_earlier", [3], lambda a, b: a.place < b.place and holds(a, b, 3), 1),
    ],
)
def test_each_filter_equals_its_twin(kernels, name, parameters, beats, limit):
    for seed in range(4):
        table, ranges = scattered(seed)
        kept = getattr(kernels.culling, name)(
            table.view(np.uint8), *parameters, kernels.threads.Control(1)
        )
        assert kept.tolist() == plainly_kept(ranges, beats, limit)
        assert 0 < kept.sum() < len(kept)


@pytest.mark.parametrize("limit", [1, 4])
def test_envelopes_count_whether_or_not_they_are_kept(kernels, limit):
    table, ranges = scattered(limit)
    counts = [sum(a.group == b.group and envelops(a, b) for a in ranges) for b in ranges]
    kept = kernels.culling.not_enveloped(table.view(np.uint8), limit, kernels.threads.Control(1))
    assert kept.tolist() == [count < limit for count in counts]
