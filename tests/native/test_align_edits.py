"""The edit distance kernels against Levenshtein's recurrence, on every instruction set."""

import random
from functools import cache
from operator import ne

import numpy as np
import pytest

from tests.support import alignment_twins as twins

NO_LIMIT = 2**60
levenshtein = cache(twins.levenshtein)


def check(kernels, a, b, distance):
    module, control = kernels.align, kernels.threads.Control()
    assert module.edit_distance(a, b, NO_LIMIT, control) == distance
    assert module.four_russians_distance(a, b, control) == distance
    for table_words in (0, 300, 2**20):
        found, *_, runs = module.edit_path(a, b, NO_LIMIT, table_words, control)
        steps = "".join("MID"[run & 3] * (run >> 2) for run in memoryview(runs).cast("i"))
        assert found == distance == twins.rescore(steps, a, b, ne, lambda length: -length)


@pytest.mark.parametrize("letters", [2, 256])
def test_lengths_around_the_word_size(kernels, letters):
    rng = random.Random(letters)
    lengths = (0, 1, 2, 3, 4, 63, 64, 65, 128, 129)
    for m in lengths:
        for n in lengths:
            a, b = (bytes(rng.choices(range(letters), k=length)) for length in (m, n))
            check(kernels, a, b, levenshtein(a, b))


@pytest.mark.parametrize("rate", [0.001, 0.02, 0.3])
def test_bands_around_relatives(kernels, rate):
    rng = random.Random(rate)
    unit_costs = kernels.align.Scheme(np.eye(4, dtype=np.int32) - 1, [(0, 1, 1)])
    for moved in (0, 0, 0, 0, 31, 33, 64, 130, 400):
        a = bytes(rng.choices(range(4), k=rng.randrange(500, 2000)))
        b = bytes(twins.mutate(rng, a[moved:] + a[:moved], range(4), rate, rng.choice([1, 90])))
        a, b = rng.sample([a, b], 2)
        problem = kernels.align.Problem(a, b, unit_costs, 0)
        check(kernels, a, b, -problem.score(kernels.threads.Control()))


def test_work_past_the_limit_is_not_begun(kernels):
    a, b, control = bytes(50_000), b"\1" * 50_000, kernels.threads.Control()
    assert kernels.align.edit_distance(a, b, 2 * 10**9, control) == -1
    assert kernels.align.edit_path(a, b, 2 * 10**9, 100, control)[0] == -1
    assert kernels.align.edit_distance(a, a, 2 * 10**9, control) == 0
