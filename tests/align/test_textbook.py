import pytest

from kinseq.align import (
    Aligner,
    align,
    edit_distance,
    longest_common_subsequence,
    longest_common_substring,
)
from kinseq.align.options import METHODS


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("a", "b", "gap", "mode", "score"),
    [
        ("AGTA", "ATA", 1, "global", 2),
        ("AAGC", "AGT", 2, "global", -1),
        ("AAGC", "AGT", 2, "overlap", 1),
        ("AAGC", "AGT", 2, "local", 2),
        ("CAGCACTTGGATTCTCGG", "CAGCGTGG", 2, "global", -12),
        ("CAGCACTTGGATTCTCGG", "CAGCGTGG", 2, "semi-global", 3),
    ],
)
def test_scores(a, b, gap, mode, score, method):
    band = 3 if method == "banded" else None
    aligner = Aligner(
        mode=mode, match=1, mismatch=-1, gap_open=0, gap_extend=gap, method=method, band=band
    )
    assert aligner.align(a, b).score == aligner.score(a, b) == score


def test_common_subsequence_and_substring():
    assert len(longest_common_subsequence("ACGTCATCA", "TAGTGTCA")) == 6
    assert longest_common_substring("ACGTCATCA", "TAGTGTCA") == "GTCA"


@pytest.mark.parametrize("method", ["bit-parallel", "four-russians"])
def test_edit_distances(method):
    assert edit_distance("ocurrance", "occurrence", method=method) == 2
    assert edit_distance("AGCACACA", "ACACACTA", method=method) == 2


def test_bait_and_boot_with_cheap_vowels():
    def cost(x, y):
        return 0 if x == y else 1 if {x, y} <= set("aeiou") else 2

    rows = [f"{x} " + " ".join(str(-cost(x, y)) for y in "abiot") for x in "abiot"]
    found = align("bait", "boot", matrix="\n".join(["a b i o t", *rows]), gap_open=0, gap_extend=2)
    assert (found.score, found.aligned_a, found.aligned_b) == (-2, "bait", "boot")


def test_the_filled_table_and_its_path():
    table = Aligner(match=1, mismatch=-1, gap_open=0, gap_extend=1).table("AGTA", "ATA")
    assert table.cells == [
        [0, -1, -2, -3],
        [-1, 1, 0, -1],
        [-2, 0, 0, -1],
        [-3, -1, 1, 0],
        [-4, -2, 0, 2],
    ]
    assert table.path == [(0, 0), (1, 1), (2, 1), (3, 2), (4, 3)]
    assert str(table).splitlines()[3].split() == ["G", "-2", "[0]", "0", "-1"]
