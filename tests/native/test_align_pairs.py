"""The pairwise kernels against their plain twins, on every instruction set."""

import random
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from kinseq import native
from kinseq.errors import Cancelled
from tests.support import alignment_twins as twins

LENGTHS = (0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65)
MODELS = {
    "linear": [(0, 2, 1)],
    "affine": [(5, 1, 1)],
    "free": [(0, 0, 1)],
    "flat": [(6, 0, 1)],
    "two-piece": [(2, 3, 1), (9, 1, 1)],
    "codon": [(12, 1, 1), (2, 1, 3)],
}
LOCAL = 16
BASES = tuple(tuple(2 if x == y else -3 for y in range(4)) for x in range(4))


class Case(NamedTuple):
    a: bytes
    b: bytes
    matrix: tuple
    pieces: tuple
    free: int = LOCAL
    band: int | None = None

    @property
    def ends(self):
        return {end for bit, end in enumerate((*twins.ENDS, "local")) if self.free >> bit & 1}

    def pair(self, x, y):
        return self.matrix[x][y]

    def scheme(self, kernels):
        return kernels.align.Scheme(np.array(self.matrix, np.int32), self.pieces)

    def problem(self, kernels):
        problem = kernels.align.Problem(self.a, self.b, self.scheme(kernels), self.free)
        if self.band is not None:
            problem.set_band(self.band)
        return problem

    def check(self, path, score):
        """The path is a legal one with that score. Returns its pairs."""
        found, i, end_i, j, end_j, runs = path
        steps = "".join("MID"[run & 3] * (run >> 2) for run in memoryview(runs).cast("i"))
        parts = self.a[i:end_i], self.b[j:end_j]
        assert (
            found == score == twins.rescore(steps, *parts, self.pair, twins.piece_cost(self.pieces))
        )
        assert twins.may_start(i, j, self.ends)
        assert twins.may_end(end_i, end_j, self.a, self.b, self.ends)
        assert all(
            twins.in_band(*c, self.a, self.b, self.band) for c in twins.cells_of(steps, i, j)
        )
        return twins.pairs_of(steps, i, j)


@cache
def twin_table(case):
    return twins.table(case.a, case.b, case.pair, case.pieces, case.ends, case.band)


def twin_score(case):
    ends = case.ends
    return max(s for c, s in twin_table(case).items() if twins.may_end(*c, case.a, case.b, ends))


def random_case(rng, pieces, length, letters=4, scale=1, **settings):
    """The matrix is not symmetric, so that swapping the sequences anywhere shows."""
    matrix = tuple(
        tuple(scale * (rng.randint(2, 5) if x == y else rng.randint(-5, 1)) for y in range(letters))
        for x in range(letters)
    )
    a = rng.choices(range(letters), k=length)
    b = twins.mutate(rng, a, range(letters), 0.3)
    if length in LENGTHS and rng.random() < 0.5:
        b = rng.choices(range(letters), k=rng.choice(LENGTHS))
    pieces = tuple((scale * open_, scale * extend, stride) for open_, extend, stride in pieces)
    return Case(bytes(a), bytes(b), matrix, pieces, **settings)


@pytest.fixture
def control(kernels):
    return kernels.threads.Control()


@pytest.mark.parametrize("model", MODELS)
def test_every_method_agrees_with_the_recurrence(kernels, control, model):
    rng = random.Random(model)
    for length in LENGTHS * 3:
        free = rng.choice([0, LOCAL, rng.randrange(16), rng.randrange(16)])
        case = random_case(
            rng, MODELS[model], length, free=free, band=rng.choice([None, None, 0, 3, 17])
        )
        problem, score = case.problem(kernels), twin_score(case)
        cells = problem.table(control).reshape(length + 1, -1).tolist()
        filled = {
            (i, j): x for i, row in enumerate(cells) for j, x in enumerate(row) if x > -(2**30)
        }
        assert filled == twin_table(case)
        assert problem.score(control) == score
        case.check(problem.full_table_path(control), score)
        for table_area in (0, 400):
            case.check(problem.linear_space_path(table_area, control), score)


@pytest.mark.parametrize("model", ["affine", "two-piece", "codon"])
def test_gaps_that_cross_hirschbergs_split_are_opened_once(kernels, control, model):
    matrix = tuple(tuple(4 if x == y else -9 for y in range(3)) for x in range(3))
    flank = bytes([0, 1, 1, 0, 1, 0, 0, 0, 1, 1, 1, 0])
    for length in (1, 2, 3, 4, 6, 9, 20, 30):
        for at in range(len(flank) + 1):
            longer = flank[:at] + bytes([2] * length) + flank[at:]
            score = 4 * len(flank) - twins.piece_cost(MODELS[model])(length)
            for a, b in ((longer, flank), (flank, longer)):
                case = Case(a, b, matrix, tuple(MODELS[model]), free=0)
                case.check(case.problem(kernels).linear_space_path(0, control), score)


@pytest.mark.parametrize("model", MODELS)
def test_a_proved_band_loses_nothing(kernels, control, model):
    rng, narrowed = random.Random(model), 0
    for free in range(LOCAL + 1):
        case = random_case(rng, MODELS[model], 1300, free=free)
        b = bytes(twins.mutate(rng, case.a, range(4), 0.01, 30))
        # A moved block tempts the best path far from the diagonal.
        case = case._replace(b=b[60:] + b[:60] if free % 2 else b)
        problem = case.problem(kernels)
        whole, score = problem.area, problem.score(control)
        problem.prove_band(whole, control)
        narrowed += problem.area < whole
        case.check(problem.linear_space_path(2000, control), score)
    assert narrowed > 8


@pytest.mark.parametrize("model", ["linear", "affine", "free", "flat"])
def test_strips_agree_with_rows(kernels, control, model):
    """A band that the caller sets is filled by rows, even if it holds the whole table."""
    rng = random.Random(model)
    for free, length in enumerate([64, 65, 66, 80, 81, 129, 130, 300] * 2 + [1025, 1100, 2300]):
        case = random_case(rng, MODELS[model], length, free=free % 16)
        at = rng.randrange(length)
        shortened = case.a[:at] + case.a[at + length // 3 :]
        for b in (case.b, shortened, bytes(rng.choices(range(4), k=length + 70))):
            case = case._replace(b=b)
            score = case._replace(band=10**6).problem(kernels).score(control)
            assert case.problem(kernels).score(control) == score
            case.check(case.problem(kernels).linear_space_path(2000, control), score)


def test_long_gaps_cross_many_lanes(kernels, control):
    rng = random.Random(7)
    for scale in (1, 32, 700):
        for gap in (5, 20, 45, 100, 210, 400):
            case = random_case(rng, MODELS["affine"], 3 * gap + 30, letters=20, scale=scale)
            case = case._replace(b=case.a[: gap + 15] + case.a[2 * gap + 15 :])
            arguments = case.a, case.b, case.scheme(kernels), control
            score = case.problem(kernels).score(control)
            assert kernels.align.local_score(*arguments) == score
            case.check(kernels.align.local_path(*arguments), score)


def test_a_band_is_called_optimal_only_if_it_is(kernels, control):
    rng, verdicts = random.Random(5), set()
    for _ in range(300):
        case = random_case(rng, MODELS["affine"], 24, free=rng.randrange(17), band=rng.randrange(6))
        banded = case.problem(kernels)
        score, best = (
            banded.score(control),
            case._replace(band=None).problem(kernels).score(control),
        )
        verdicts.add((banded.is_optimal(score), score == best))
    assert verdicts == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("scale", [1, 9, 700])
@pytest.mark.parametrize("model", ["linear", "affine", "free", "flat"])
def test_striped_local_alignment_agrees_with_the_recurrence(kernels, control, model, scale):
    rng, scores = random.Random(model), []
    for length in (*LENGTHS, 97, 129):
        case = random_case(rng, MODELS[model], length, letters=rng.choice([4, 31]), scale=scale)
        arguments = case.a, case.b, case.scheme(kernels), control
        scores.append(score := twin_score(case))
        assert kernels.align.local_score(*arguments) == score
        path = kernels.align.local_path(*arguments)
        case.check(path, score)
        first_best = min((j, i) for (i, j), found in twin_table(case).items() if found == score)
        assert (path[4], path[2]) == first_best
    assert (max(scores) > 2**16) == (scale == 700)


@pytest.mark.parametrize("matches", range(62, 68))
def test_scores_at_the_edges_of_8_and_16_bits(kernels, control, matches):
    for match in (4, 127, 128, 1023, 1024):
        case = Case(bytes(matches), b"\1" + bytes(70), ((match, -1), (-1, 1)), ((60, 60, 1),))
        assert (
            kernels.align.local_score(case.a, case.b, case.scheme(kernels), control)
            == match * matches
        )
        path = kernels.align.local_path(case.a, case.b, case.scheme(kernels), control)
        case.check(path, match * matches)


@pytest.mark.parametrize(("length", "scale"), [(500, 1), (900, 32), (3200, 1), (3200, 32)])
def test_paths_are_the_same_on_every_instruction_set(length, scale):
    case = random_case(random.Random(length), MODELS["affine"], length, letters=20, scale=scale)
    paths = set()
    for kernels in map(native.load, native.instruction_sets()):
        control = kernels.threads.Control()
        local = kernels.align.local_path(case.a, case.b, case.scheme(kernels), control)
        case.check(local, case.problem(kernels).score(control))
        whole = case._replace(free=0).problem(kernels).linear_space_path(5000, control)
        paths.add((local, whole))
    assert len(paths) == 1


@pytest.mark.parametrize("subjects", [0, 1, 15, 64, 65, 300])
def test_screen_gives_exact_scores_far_past_8_bits(kernels, control, subjects):
    rng = random.Random(subjects)
    for length in (0, 1, 17, 150):
        case = random_case(rng, MODELS["affine"], length, letters=27)
        pool = [bytes(rng.choices(range(27), k=rng.choice(LENGTHS))) for _ in range(subjects)]
        for k in range(0, subjects, 3):
            pool[k] += bytes(twins.mutate(rng, case.a[: rng.randint(0, length)], range(27), 0.05))
        if subjects > 60:
            pool[-1] = bytes(rng.choices(range(27), k=3000)) + case.b
        expected = [case._replace(b=b).problem(kernels).score(control) for b in pool]
        assert kernels.align.screen(case.a, pool, case.scheme(kernels)).tolist() == expected
    assert subjects < 60 or (max(expected) > 400 and any(128 < s < 255 for s in expected))


def test_screen_never_scores_below_the_optimum(kernels, control):
    rng = random.Random(1)
    case = random_case(rng, MODELS["affine"], 400, letters=27)
    # Two strong alignments that are too far apart to be worth joining.
    pool = [case.a[:k] + bytes([0]) * 400 + case.a[k + 40 :] for k in range(80, 280, 2)]
    optima = [case._replace(b=b).problem(kernels).score(control) for b in pool]
    bounds = kernels.align.screen(case.a, pool, case.scheme(kernels))
    assert (bounds >= optima).all() and (bounds > optima).any()


@cache
def twin_score_without(case, taken):
    return twins.best_score(case.a, case.b, case.pair, case.pieces, {"local"}, taken=taken)


@pytest.mark.parametrize("model", ["linear", "affine", "two-piece", "codon"])
def test_each_disjoint_path_is_the_best_that_is_left(kernels, control, model):
    rng = random.Random(model)
    for length, columns in ((0, 5), (20, 33), (300, 9)):
        case = random_case(rng, MODELS[model], length)
        case = case._replace(b=bytes(rng.choices(range(4), k=columns)))
        taken = frozenset()
        paths = case.problem(kernels).disjoint_local_paths(9, 12, control)
        for path in paths:
            pairs = case.check(path, twin_score_without(case, taken))
            assert not pairs & taken
            taken |= pairs
        assert len(paths) == 12 or twin_score_without(case, taken) < 9
        assert bool(paths) == bool(length)


def test_long_disjoint_paths_avoid_each_other(kernels, control):
    case = random_case(random.Random(1), MODELS["affine"], 900)
    case = case._replace(a=case.a * 3, b=case.b * 3, matrix=BASES)
    paths = case.problem(kernels).disjoint_local_paths(200, 5, control)
    pairs = [case.check(path, path[0]) for path in paths]
    assert len(set().union(*pairs)) == sum(map(len, pairs))
    assert sorted(round((path[1] - path[3]) / 900) for path in paths) == [-2, -1, 0, 1, 2]


@pytest.mark.parametrize("free", [0, 15, 5, LOCAL])
def test_anchored_paths_are_legal_and_nearly_best(kernels, control, free):
    rng = random.Random(free)
    a = rng.choices(range(4), k=4000)
    b = rng.choices(range(4), k=150) + twins.mutate(rng, a[100:], range(4), 0.04, 20)
    case = Case(bytes(a), bytes(b), BASES, ((5, 2, 1),), free)
    best = case.problem(kernels).score(control)
    for exact_area in (0, 100_000):
        path = case.problem(kernels).anchored_path(exact_area, control)
        case.check(path, path[0])
        assert 0.99 * best <= path[0] <= best


def test_anchoring_copes_with_tiny_and_repetitive_sequences(kernels, control):
    rng = random.Random(2)
    for length in LENGTHS:
        case = random_case(rng, MODELS["codon"], length, rng.choice([1, 4]), free=rng.randrange(17))
        path = case.problem(kernels).anchored_path(0, control)
        case.check(path, path[0])


def test_a_cancelled_control_stops_every_kernel(kernels, control):
    case = random_case(random.Random(3), MODELS["affine"], 600)
    problem, scheme, module = case.problem(kernels), case.scheme(kernels), kernels.align
    control.cancel()
    for call, *arguments in (
        (problem.score,),
        (problem.linear_space_path, 0),
        (problem.anchored_path, 0),
        (problem.disjoint_local_paths, 1, 1),
        (module.local_path, case.a, case.b, scheme),
        (module.count_identities, [case.a, case.b], scheme),
        (module.edit_distance, case.a, case.b, 2**40),
        (module.four_russians_distance, case.a, case.b),
    ):
        with pytest.raises(Cancelled):
            call(*arguments, control)


def test_codes_outside_the_matrix_are_refused(kernels):
    with pytest.raises(ValueError, match="outside the matrix"):
        Case(b"\2", b"", ((1, 0), (0, 1)), ((1, 1, 1),)).problem(kernels)
