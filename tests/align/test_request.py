import json

import pytest

from kinseq.align import request
from kinseq.align.request import MultipleOptions, PairwiseOptions
from kinseq.errors import LimitError, OptionError
from kinseq.sequences.records import Record

A, B = Record("one", "", "ACGTCATCA"), Record("two", "", "tagtgtca")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"mode": "local"}, {"kind": "pairwise", "score": 8, "start_a": 3, "id_b": "two"}),
        ({"mode": "local", "score_only": True}, {"score": 8, "exact": True}),
        ({"mode": "local", "min_score": 6, "max_alignments": 1}, {"score": 8, "truncated": True}),
        ({"mode": "local", "min_score": 99}, {"score": 0, "alignments": [], "truncated": False}),
        ({"mode": "semi-global", "free_ends": [], "gap_costs": [0.25]}, {"score": 10.75}),
        ({"band": 0, "table": True}, {"method": "banded", "exact": False}),
        ({"measure": "edit-distance"}, {"kind": "measure", "distance": 4}),
        ({"measure": "edit-distance", "method": "four-russians"}, {"distance": 4}),
        ({"measure": "edit-distance", "alphabet": "text"}, {"distance": 9}),
        ({"measure": "common-subsequence"}, {"score": 6}),
        ({"measure": "common-substring"}, {"common": "GTCA", "start_a": 3, "end_b": 8}),
    ],
)
def test_options_and_answers_survive_json(given, expected):
    options = PairwiseOptions.from_mapping(given)
    assert PairwiseOptions.from_mapping(json.loads(json.dumps(options.to_mapping()))) == options
    answer = request.pairwise(A, B, options)
    assert json.loads(json.dumps(answer, allow_nan=False)) == answer
    assert answer["text"] and {name: answer[name] for name in expected} == expected


def test_a_multiple_alignments_answer():
    answer = request.multiple([A, B, A], MultipleOptions.from_mapping({"gap_open": 2}))
    assert json.loads(json.dumps(answer)) == answer
    assert [row["id"] for row in answer["sequences"]] == ["one", "two", "one"]
    assert answer["scoring"]["gap_open"] == 2


@pytest.mark.parametrize(
    ("given", "largest"),
    [
        ({}, 447_213),
        ({"method": "full"}, 10_000),
        ({"method": "anchored"}, 20_000_000),
        ({"table": True}, 250),
        ({"mode": "local", "min_score": 9}, 100_000),
        ({"measure": "common-substring"}, 5_000_000),
    ],
)
def test_sizes_are_judged_from_lengths_alone(given, largest):
    options = PairwiseOptions.from_mapping(given)
    request.check_pairwise(largest, largest, options)
    with pytest.raises(LimitError):
        request.check_pairwise(largest + 1, largest + 1, options)


@pytest.mark.parametrize(
    "given",
    [
        {"min_score": 5},
        {"max_alignments": 5},
        {"method": "four-russians"},
        {"measure": "edit-distance", "match": 2},
        {"measure": "common-substring", "method": "full"},
        {"table": "yes"},
        {"matrix": ["BLOSUM62"]},
        {"free_ends": [{}], "mode": "semi-global"},
        {"gap_costs": [10**400]},
    ],
)
def test_options_that_cannot_be_met_are_refused(given):
    with pytest.raises(OptionError):
        PairwiseOptions.from_mapping(given)
