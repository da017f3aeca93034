"""Scoring, results, options and limits of pairwise alignment."""

import json
import random
import subprocess
import sys
import threading

import pytest

from kinseq.align import Aligner, Control, align
from kinseq.align.matrices import SEARCH_MATRICES, search_matrix
from kinseq.errors import Cancelled, InputError, LimitError, OptionError
from kinseq.sequences.alphabet import reverse_complement_letters
from tests.support.alignment_twins import mutate


def bases(length, seed):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def test_defaults_follow_the_alphabet():
    assert align("ACGTACGT", "acguacgu").score == 16
    assert align("ACGTACGT", "ACGACGT").score == 14 - 7
    assert align("WWEWW", "wwww").score == 44 - 12
    assert align("a cat", "a Cat").score == 3
    assert align("cat", "CAT", alphabet="text").score == -3


def test_a_gene_is_not_aligned_with_a_protein_by_mistake():
    with pytest.raises(InputError, match="some are protein"):
        align(bases(60, 1), "MKVLEEW")
    assert align(bases(60, 1), "MKVLEEW", alphabet="protein").length == 60


def test_transitions_cost_less_than_transversions():
    aligner = Aligner(match=2, transition=-1, mismatch=-4)
    assert [aligner.score("A", other) for other in "AGCT"] == [2, -1, -4, -4]
    assert [aligner.score("U", other) for other in "AGCT"] == [-4, -4, -1, 2]


def test_any_characters_align():
    found = align("naïve 猫 🧬", "naive 犬 🧬!")
    assert (found.aligned_a, found.identities, found.cigar) == ("naïve 猫 🧬-", 7, "9M1D")


def test_search_matrices_score_rare_letters_as_blast_does():
    def score(name, letters):
        return search_matrix(name)[tuple(ord(letter) - 64 for letter in letters)]

    assert [score("BLOSUM62", pair) for pair in ("UC", "OA", "XX", "JL", "BN")] == [9, -1, -1, 3, 4]
    assert score("blosum80", "WW") == 11
    for matrix in map(search_matrix, SEARCH_MATRICES):
        assert (matrix == matrix.T).all() and (matrix[0] == -128).all()


def test_a_matrix_file_as_people_save_it(tmp_path):
    path = tmp_path / "scores.txt"
    path.write_text("# mine\r\n\tA\tU\r\n\r\nU\t-7\t3\r\nA\t1\t-2\r\n", encoding="utf-16")
    aligner = Aligner(matrix=path, gap_open=50)
    assert [aligner.score(*letters) for letters in ("AU", "ua", "TT")] == [-2, -7, 3]
    with pytest.raises(InputError, match="'G' at position 2, which the matrix lacks"):
        aligner.score("A", "AG")
    with pytest.raises(OptionError, match="There is no matrix"):
        Aligner(matrix=str(path))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A C\nA 1 2\nC 1", "line 3: expected 2 scores, found 1"),
        ("A C\nA 1 0.5\nC 1 1", "line 2: scores must be whole"),
        ("A C\nA 1 2", "no row for C"),
        ("A A\nA 1 2", "line 1: expected distinct"),
        ("A\nA 1\nA 1", "line 3: row 'A' is repeated"),
        ("A\nA 99999999999", "within ±10,000"),
    ],
)
def test_a_bad_matrix_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        Aligner(matrix=text)


def test_the_minus_strand_keeps_coordinates_on_the_sequence_as_given():
    probe = bases(30, 1)
    genome = bases(100, 2) + reverse_complement_letters(probe) + bases(50, 3)
    options = {"mode": "semi-global", "free_ends": ["b-start", "b-end"]}
    found = align(probe, genome, strand="both", **options)
    assert (found.strand, found.start_b, found.end_b, found.score) == ("minus", 101, 130, 60)
    assert found.aligned_b == probe
    assert f"b  130  {probe}  101" in str(found)
    assert align(probe, genome, **options).score < 40


def test_the_text_view():
    found = align("MKWVIEHHHHHHCW", "MRWVLECW", gap_open=2)
    assert found.to_text("one", "other", width=6).splitlines() == [
        "Score = 41, Method = full",
        "Identities = 6/14 (43%), Positives = 8/14 (57%), Gaps = 6/14 (43%)",
        "",
        "one    1   MKWVIE  6",
        "           |+||+|",
        "other  1   MRWVLE  6",
        "",
        "one    7   HHHHHH  12",
        "",
        "other      ------",
        "",
        "one    13  CW  14",
        "           ||",
        "other  7   CW  8",
    ]
    assert json.loads(json.dumps(found.to_dict()))["cigar"] == "6M6I2M"


def test_a_codon_aware_cost_keeps_the_frame():
    a, b = "ATGGCCAAAGGTTTCACGTGACTA", "ATGGCCAGGTTTCCGTGACTA"
    assert align(a, b).gap_opens == 2
    in_frame = align(a, b, frameshift=30)
    assert (in_frame.gap_opens, in_frame.gaps) == (1, 3)


def test_auto_proves_a_band_for_relatives_and_anchored_says_it_is_heuristic():
    a = bases(12_000, 4)
    b = "".join(mutate(random.Random(5), a, "ACGT", 0.01))
    best, anchored, narrow = align(a, b), align(a, b, method="anchored"), align(a, b, band=0)
    assert (best.method, best.exact) == ("widening", True)
    assert best.score == align(a, b, method="hirschberg").score == anchored.score > narrow.score
    assert not anchored.exact and not narrow.exact and "heuristic" in str(anchored)


def test_anchoring_spans_a_long_stretch_without_anchors():
    left, right = bases(3000, 6), bases(3000, 7)
    a, b = left + "A" * 40_000 + right, left + "A" * 39_000 + right
    found = align(a, b, method="anchored")
    assert (found.identities, found.gaps) == (len(b), 1000)


def test_repeats_are_listed_on_both_strands():
    unit = bases(40, 8)
    b = unit + bases(60, 9) + reverse_complement_letters(unit) + bases(60, 10) + unit[:30]
    aligner = Aligner(mode="local", strand="both")
    found = [(x.start_b, x.strand, x.score) for x in aligner.local_alignments(unit, b, 50)]
    assert found == [(1, "plus", 80), (101, "minus", 80), (201, "plus", 60)]
    assert len(aligner.local_alignments(unit, b, 50, limit=1)) == 1


@pytest.mark.parametrize(
    ("options", "length", "remedy"),
    [
        ({"method": "full"}, 20_000, "Use method hirschberg"),
        ({"method": "hirschberg"}, 500_000, "Use method anchored"),
        ({}, 700_000, "Use method anchored"),
        ({"band": 400_000}, 500_000, "Narrow it"),
        ({"gap_costs": [1, 4]}, 1501, "Use affine"),
        ({"match": 10_000}, 30_000, "Scale the scores down"),
    ],
)
def test_too_large_a_request_names_what_fits(options, length, remedy):
    with pytest.raises(LimitError, match=remedy):
        align("A" * length, "C" * length, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gapopen": 1}, "no option 'gapopen'"),
        ({"mode": "best"}, "one of: global"),
        ({"mismatch": 3}, "from -10,000 to 0"),
        ({"gap_open": -1}, "from 0 to"),
        ({"gap_extend": 0.5}, "whole number"),
        ({"match": True}, "whole number"),
        ({"matrix": "BLOSUM62", "match": 1}, "do not go together"),
        ({"free_ends": ["a-start"]}, "semi-global"),
        ({"long_gap_open": 3}, "Give both"),
        ({"method": "banded"}, "needs band"),
        ({"gap_costs": [1], "method": "hirschberg"}, "Use method full"),
        ({"gap_costs": [2, 1]}, "-1 for a gap of length 4"),
        ({"gap_costs": lambda k: float("nan")}, "finite"),
        ({"strand": "both", "matrix": "PAM30"}, "Only nucleotides"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(OptionError, match=message):
        align("ACGT", "ACGT", **options)


@pytest.mark.parametrize(("length", "options"), [(400_000, {}), (1500, {"gap_costs": [1, 3]})])
def test_another_thread_can_cancel(length, options):
    control = Control()
    a, b = bases(length, 1), bases(length, 2)
    threading.Timer(0.02, control.cancel).start()
    with pytest.raises(Cancelled):
        align(a, b, control=control, **options)


def test_the_searchs_matrices_load_none_of_the_toolkit():
    code = "import sys, kinseq.align.matrices; print(*[m for m in sys.modules if '.align.' in m])"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert loaded.stdout.split() == ["kinseq.align.matrices"]
