"""Every mode, gap model and method against enumeration and against Biopython."""

import math
import random
from itertools import combinations

import pytest
from Bio.Align import PairwiseAligner, substitution_matrices

from kinseq.align import Aligner
from tests.support import alignment_twins as twins

GAP_MODELS = {
    "linear": ({"gap_open": 0, "gap_extend": 2}, lambda k: 2 * k),
    "affine": ({"gap_open": 3, "gap_extend": 1}, lambda k: 3 + k),
    "two-piece": (
        {"gap_open": 0, "gap_extend": 3, "long_gap_open": 3, "long_gap_extend": 1},
        lambda k: min(3 * k, 3 + k),
    ),
    "codon": ({"gap_open": 1, "gap_extend": 1, "frameshift": 4}, lambda k: 1 + k + 4 * (k % 3 > 0)),
    "convex": ({"gap_costs": lambda k: k * k}, lambda k: k * k),
    "concave": ({"gap_costs": lambda k: 1 + math.log(k)}, lambda k: 1 + math.log(k)),
    "listed": ({"gap_costs": [4, 0, 2.5]}, lambda k: 4 if k == 1 else 2.5 * (k - 2)),
}
MODES = [
    ({"mode": "global"}, set()),
    ({"mode": "local"}, {"local"}),
    ({"mode": "overlap"}, set(twins.ENDS)),
    *(
        ({"mode": "semi-global", "free_ends": ends}, set(ends))
        for count in range(5)
        for ends in combinations(twins.ENDS, count)
    ),
]
SCORES = {"match": 4, "mismatch": -3}


def pair(x, y):
    return 4 if x == y else -3


def exact_methods(gaps):
    return ("auto", "full") if "gap_costs" in gaps else ("auto", "full", "hirschberg", "widening")


def check(found, a, b, gap, free, score):
    """The alignment is legal, has that score, and all its views agree. Returns its pairs."""
    i, j, steps = found.start_a - 1, found.start_b - 1, twins.steps_of(found.cigar)
    parts = a[i : found.end_a], b[j : found.end_b]
    assert found.score == pytest.approx(score)
    assert twins.rescore(steps, *parts, pair, gap) == pytest.approx(score)
    assert twins.may_start(i, j, free) and twins.may_end(found.end_a, found.end_b, a, b, free)
    assert (found.aligned_a.replace("-", ""), found.aligned_b.replace("-", "")) == parts
    columns = list(zip(found.aligned_a, found.aligned_b, strict=True))
    assert steps == "".join("D" if x == "-" else "I" if y == "-" else "M" for x, y in columns)
    assert found.identities == sum(x == y for x, y in columns)
    assert (found.length, found.gaps) == (len(steps), len(steps) - steps.count("M"))
    return twins.pairs_of(steps, i, j)


def tiny(rng, longest=4):
    return "".join(rng.choices("AC", k=rng.randint(0, longest)))


@pytest.mark.parametrize("model", GAP_MODELS)
def test_tiny_inputs_against_enumeration(model):
    rng, (gaps, gap) = random.Random(model), GAP_MODELS[model]
    for mode, free in MODES * 3:
        a, b, band = tiny(rng), tiny(rng), rng.randrange(2)
        best = twins.best_by_enumeration(a, b, pair, gap, free)
        for method in exact_methods(gaps):
            aligner = Aligner(**SCORES, **gaps, **mode, method=method)
            check(aligner.align(a, b), a, b, gap, free, best)
            assert aligner.score(a, b) == pytest.approx(best)
        in_band = twins.best_by_enumeration(a, b, pair, gap, free, band)
        banded = Aligner(**SCORES, **gaps, **mode, band=band).align(a, b)
        check(banded, a, b, gap, free, in_band)
        assert in_band == best or not banded.exact


@pytest.mark.parametrize("pieces", [[(3, 1, 1)], [(0, 3, 1), (3, 1, 1)], [(5, 1, 1), (1, 1, 3)]])
def test_the_kernels_twin_against_enumeration(pieces):
    rng = random.Random(1)
    for _, free in MODES * 3:
        a, b = tiny(rng), tiny(rng)
        limits = free, rng.choice([None, 0, 1])
        expected = twins.best_by_enumeration(a, b, pair, twins.piece_cost(pieces), *limits)
        assert twins.best_score(a, b, pair, pieces, *limits) == expected


@pytest.mark.parametrize("model", GAP_MODELS)
def test_listed_local_alignments_against_enumeration(model):
    rng, (gaps, gap) = random.Random(model), GAP_MODELS[model]
    aligner = Aligner(**SCORES, **gaps, mode="local")
    for _ in range(8):
        a, b, taken = tiny(rng), tiny(rng), set()
        for found in aligner.local_alignments(a, b, 4):
            best = twins.best_by_enumeration(a, b, pair, gap, {"local"}, taken=taken)
            pairs = check(found, a, b, gap, {"local"}, best)
            assert not pairs & taken
            taken |= pairs
        assert twins.best_by_enumeration(a, b, pair, gap, {"local"}, taken=taken) < 4


def biopython_score(a, b, gap, free):
    def gap_scorer(other_length, start, end):
        def score(position, length):
            at_start, at_end = position == 0, position == other_length
            return 0 if (at_start and start in free) or (at_end and end in free) else -gap(length)

        return score

    oracle = PairwiseAligner(mode="local" if "local" in free else "global")
    oracle.match_score, oracle.mismatch_score = 4, -3
    oracle.insertion_score = gap_scorer(len(a), "b-start", "b-end")
    oracle.deletion_score = gap_scorer(len(b), "a-start", "a-end")
    return oracle.score(a, b)


@pytest.mark.parametrize("model", GAP_MODELS)
def test_larger_inputs_against_biopython(model):
    rng, (gaps, gap) = random.Random(model), GAP_MODELS[model]
    for mode, free in MODES:
        a = "".join(rng.choices("ACGT", k=rng.randint(20, 45)))
        b = "G" + "".join(twins.mutate(rng, a, "ACGT", 0.3))
        best = biopython_score(a, b, gap, free)
        for method in exact_methods(gaps):
            found = Aligner(**SCORES, **gaps, **mode, method=method).align(a, b)
            check(found, a, b, gap, free, best)
            assert found.exact


@pytest.mark.parametrize("mode", ["global", "overlap", "local"])
@pytest.mark.parametrize(
    ("matrix", "theirs", "letters", "length"),
    [
        ("BLOSUM62", "BLOSUM62", "ACDEFGHIKLMNPQRSTVWY", 2200),
        ("pam250", "PAM250", "ACDEFGHIKLMNPQRSTVWY", 300),
        ("IUPAC", "NUC.4.4", "ACGTACGTRYSWKMBDHVN", 1200),
    ],
)
def test_matrices_against_biopython(mode, matrix, theirs, letters, length):
    rng = random.Random(length)
    oracle = PairwiseAligner(mode="local" if mode == "local" else "global")
    oracle.substitution_matrix = substitution_matrices.load(theirs)
    oracle.open_gap_score, oracle.extend_gap_score = -12, -1
    if mode == "overlap":
        oracle.end_gap_score = 0
    for rate in (0.02, 0.7):
        a = "".join(rng.choices(letters, k=length))
        b = "".join(twins.mutate(rng, a, letters, rate, 25))
        best = oracle.score(a, b)
        for method in exact_methods({}):
            aligner = Aligner(mode=mode, matrix=matrix, gap_open=11, gap_extend=1, method=method)
            assert aligner.align(a, b).score == aligner.score(b, a) == best
