import numpy as np
import pytest

from kinseq import native
from kinseq.align.matrices import SEARCH_MATRICES, search_matrix
from kinseq.search.composition import model_arrays
from kinseq.sequences.alphabet import encode
from tests.support.blast_plus import biased_proteins, demo_records

STANDARD = encode("ACDEFGHIKLMNPQRSTVWY")


def adjusted(kernels, query, subject, mode, name="BLOSUM62"):
    model = kernels.composition.CompositionModel(*model_arrays(name))
    matrix = np.zeros((32, 32), np.int32)
    method = kernels.composition.adjust_matrix(model, encode(query), encode(subject), mode, matrix)
    return method, matrix


def standard(table):
    return table[STANDARD][:, STANDARD]


def frequencies(protein, background=0, pseudocounts=0):
    counts = np.bincount(encode(protein), minlength=32)[STANDARD] + pseudocounts * background
    return counts / counts.sum()


def bisect(rises_past_target, low, high):
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if rises_past_target(middle) else (middle, high)
    return high


def plain_rescaled(query, subject, name):
    """Scales the matrix by the ratio at which Σ p q e^(ratio × score) = 1."""
    _, log_odds, lambda_ = model_arrays(name)
    scores = standard(log_odds) * 32 / lambda_
    pairs = np.outer(frequencies(query), frequencies(subject))
    rounded = np.rint(scores) * lambda_ / 32
    return scores * bisect(lambda ratio: (pairs * np.exp(ratio * rounded)).sum() > 1, 0.5, 1)


def plain_adjusted(query, subject, name):
    """The closest target frequencies with the pair's marginals and an entropy of 0.44 nats."""
    background, log_odds, lambda_ = model_arrays(name)
    rows, columns = (frequencies(p, background[STANDARD], 20) for p in (query, subject))
    pairs = np.outer(rows, columns)

    def scores(exponent):
        targets = pairs * np.exp(exponent * standard(log_odds))
        for _ in range(60):
            targets *= (rows / targets.sum(axis=1))[:, None]
            targets *= columns / targets.sum(axis=0)
        return np.log(targets / pairs)

    def too_informative(exponent):
        nats = scores(exponent)
        return (pairs * np.exp(nats) * nats).sum() > 0.44

    return scores(bisect(too_informative, 0.1, 3)) * 32 / lambda_


def pairs_of_like_length():
    proteins = [record.sequence[:200] for record in demo_records("proteins")[:4]]
    biased = [protein[:200] for protein in biased_proteins(2)]
    return [proteins[:2], proteins[2:], (proteins[0], biased[0]), biased]


@pytest.mark.parametrize("name", ["BLOSUM62", "PAM30", "BLOSUM45"])
@pytest.mark.parametrize(("mode", "twin"), [(1, plain_rescaled), (2, plain_adjusted)])
def test_equals_its_plain_twin_and_is_the_same_on_every_instruction_set(name, mode, twin):
    for query, subject in pairs_of_like_length():
        builds = map(native.load, native.instruction_sets())
        (method, matrix), *others = (adjusted(b, query, subject, mode, name) for b in builds)
        assert method == mode
        assert np.abs(standard(matrix) - twin(query, subject, name)).max() < 0.75
        assert all((matrix == other).all() for _, other in others)


@pytest.mark.parametrize("name", SEARCH_MATRICES)
def test_the_frequencies_are_those_of_the_named_matrix(name):
    background, log_odds, _ = model_arrays(name)
    assert background.sum() == pytest.approx(1)
    odds, scores = standard(log_odds).ravel(), standard(search_matrix(name)).ravel()
    assert np.abs(np.polyval(np.polyfit(odds, scores, 1), odds) - scores).max() < 1


@pytest.mark.parametrize("mode", [1, 2])
def test_special_letters(kernels, mode):
    _, matrix = adjusted(kernels, *pairs_of_like_length()[0], mode)
    b, c, d, n, o, u, x, stop = encode("BCDNOUX*")
    assert (matrix[u] == matrix[c]).all() and (matrix[:, o] == matrix[:, x]).all()
    assert matrix[x, 1:28].max() < 0 and matrix[1:28, x].max() < 0
    members = matrix[[d, n]][:, STANDARD]
    assert (members.min(axis=0) <= matrix[b, STANDARD]).all()
    assert (matrix[b, STANDARD] <= members.max(axis=0)).all()
    assert (matrix[stop, STANDARD] == -140).all() and matrix[stop, stop] == 29
    assert (matrix[0] == -4096).all() and (matrix[:, 28:] == -4096).all()


def test_falls_back_to_rescaling(kernels):
    protein = demo_records("proteins")[0].sequence
    # No target frequencies exist for a run of one residue.
    assert adjusted(kernels, "Q" * 1000, "Q" * 900, 2)[0] == 1
    # Unlike in length, and biased in unlike directions.
    assert adjusted(kernels, "DEKRNQ" * 8, protein + "LIVFWM" * 40, 2)[0] == 1


@pytest.mark.parametrize("nothing", ["", "XXXX*B"])
def test_a_side_without_standard_residues_has_no_matrix(kernels, nothing):
    assert adjusted(kernels, nothing, "MKV", 2)[0] == adjusted(kernels, "MKV", nothing, 1)[0] == 0
