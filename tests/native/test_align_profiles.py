"""The kernels of multiple alignment against enumeration, on every instruction set."""

import random
from itertools import product

import numpy as np

from kinseq.align.multiple import GAP
from kinseq.align.progressive import _gap_counts, _letter_counts
from tests.support import alignment_twins as twins

MATRIX = np.array([[5, -2, 0], [-3, 4, -1], [1, -4, 6]], np.int32)
GAP_OPEN = 3


def spread(row, steps, absent):
    letters = iter(row)
    return [GAP if step == absent else next(letters) for step in steps]


def gaps_opened(x, y):
    """Where x has a letter and y an inner gap, and the column before is not the same."""
    filled = [k for k, letter in enumerate(y) if letter != GAP]
    inner = range(filled[0], filled[-1]) if filled else ()
    gaps = {k for k in inner if x[k] != GAP and y[k] == GAP}
    return sum(k - 1 not in gaps for k in gaps)


def twin_score(a, b, steps):
    score = 0
    for x, y in product([spread(r, steps, "D") for r in a], [spread(r, steps, "I") for r in b]):
        score += sum(MATRIX[p, q] for p, q in zip(x, y, strict=True) if GAP not in (p, q))
        score -= GAP_OPEN * (gaps_opened(x, y) + gaps_opened(y, x))
    return score


def test_profiles_align_as_well_as_any_path(kernels):
    rng = random.Random(1)
    for m, n in [*product(range(5), repeat=2)] * 3:
        a, b = (
            [rng.choices([0, 1, 2, GAP], k=columns) for _ in range(rng.randint(1, 3))]
            for columns in (m, n)
        )
        x, y = np.array(a, np.uint8), np.array(b, np.uint8)
        *_, runs = kernels.align.align_profiles(
            *(_gap_counts(x), _letter_counts(x, 3), _gap_counts(y), MATRIX @ _letter_counts(y, 3)),
            GAP_OPEN,
            kernels.threads.Control(),
        )
        steps = "".join("MID"[run & 3] * (run >> 2) for run in memoryview(runs).cast("i"))
        assert twin_score(a, b, steps) == max(twin_score(a, b, s) for s in twins.all_paths(m, n))


def test_identities_are_counted_for_every_pair_on_any_number_of_threads(kernels):
    whole = bytes([0, 1, 2, 2, 1, 0, 0, 2, 1, 1])
    sequences = [whole, whole[:4] + b"\2" + whole[5:], whole[2:8], b""]
    scheme = kernels.align.Scheme(MATRIX, [(20, 1, 1)])
    for spare_threads in (0, 3):
        found = kernels.align.count_identities(
            sequences, scheme, kernels.threads.Control(spare_threads)
        )
        assert found.reshape(4, 4).tolist() == [[10, 9, 6, 0], [9, 10, 5, 0], [6, 5, 6, 0], [0] * 4]
