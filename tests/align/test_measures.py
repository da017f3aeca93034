import random
from difflib import SequenceMatcher
from itertools import combinations

import pytest

from kinseq.align import (
    Edit,
    edit_distance,
    edit_script,
    longest_common_subsequence,
    longest_common_substring,
)
from kinseq.errors import LimitError
from tests.support.alignment_twins import levenshtein, mutate


def pairs(longest, count=100):
    rng = random.Random(longest)
    for _ in range(count):
        letters = rng.choice(["a", "ab", "aAé-🧬"])
        a = "".join(rng.choices(letters, k=rng.randint(0, longest)))
        yield a, "".join(mutate(rng, a, letters, rng.choice([0.05, 0.9]), 2))


def test_an_edit_script_is_shortest_and_turns_a_into_b():
    for a, b in pairs(40):
        script, letters = edit_script(a, b), list(a)
        for _, position, old, new in reversed(script.edits):
            assert a[position - 1 : position - 1 + len(old)] == old
            letters[position - 1 : position - 1 + len(old)] = new
        assert "".join(letters) == b
        assert len(script.edits) == script.distance == edit_distance(a, b) == levenshtein(a, b)


def test_edits_are_named():
    assert edit_script("kitten", "sitting").edits == [
        Edit("substitute", 1, "k", "s"),
        Edit("substitute", 5, "e", "i"),
        Edit("insert", 7, "", "g"),
    ]
    assert edit_script("cart", "cat").edits == [Edit("delete", 3, "r", "")]


def test_common_subsequences_against_enumeration():
    def subsequences(text):
        return {"".join(kept) for size in range(len(text) + 1) for kept in combinations(text, size)}

    for a, b in pairs(7):
        common, found = subsequences(a) & subsequences(b), longest_common_subsequence(a, b)
        assert found in common and len(found) == max(map(len, common))


def test_common_substrings_against_difflib():
    for a, b in pairs(90, 200):
        start, _, length = SequenceMatcher(None, a, b, autojunk=False).find_longest_match()
        assert longest_common_substring(a, b) == a[start : start + length]


def test_limits():
    with pytest.raises(LimitError, match="Use method bit-parallel"):
        edit_distance("a" * 400_000, "a" * 400_000, method="four-russians")
    assert edit_distance("a" * 400_000, "a" * 399_999) == 1
    many = "".join(map(chr, range(0x4E00, 0x5000)))
    assert edit_distance(many, many[:254]) == len(many) - 254
    with pytest.raises(LimitError, match="share 512 different characters"):
        edit_distance(many, many)
