import json
from dataclasses import replace

import pytest

from kinseq.errors import OptionError
from kinseq.search.options import OPTIONS, PROGRAMS, SearchOptions, choose_program
from kinseq.search.settings import resolve, task_for
from kinseq.sequences.alphabet import Molecule


def test_text_and_other_spellings_come_to_one_plain_form():
    typed = SearchOptions(
        program="blastp",
        evalue="1e-5",
        matrix="pam70",
        seg=False,
        comp_based_stats="F",
        soft_masking="true",
        taxids="9606, 10090",
        seqidlist="a\nb",
        query_loc="05 - 90",
    )
    plain = {
        "program": "blastp",
        "evalue": 1e-5,
        "matrix": "PAM70",
        "query_loc": "5-90",
        "seg": "no",
        "soft_masking": True,
        "comp_based_stats": 0,
        "seqidlist": ["a", "b"],
        "taxids": [9606, 10090],
    }
    assert json.loads(json.dumps(typed.to_mapping())) == plain
    assert SearchOptions.from_mapping(plain) == typed


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"evalue": 0}, "above 0"),
        ({"evalue": "nan"}, "a number"),
        ({"max_target_seqs": 0}, "at least 1"),
        ({"max_target_seqs": 2.5}, "whole number"),
        ({"max_target_seqs": True}, "whole number"),
        ({"matrix": "BLOSUM63"}, "one of: BLOSUM45"),
        ({"penalty": 3}, "at most -1"),
        ({"query_loc": "90-5"}, "start-stop"),
        ({"dust": "20 64"}, "level window linker"),
        ({"seg": "12 2.5 2.2"}, "window locut hicut"),
        ({"taxids": "human"}, "whole numbers"),
        ({"query_gencode": 7}, "one of: 1, 2"),
        ({"comp_based_stats": 3}, "0, 1, 2"),
        ({"ungapped": True, "comp_based_stats": 2}, "ungapped"),
        ({"evalu": 1}, "no option 'evalu'"),
        ({"program": "blastn", "matrix": "PAM30"}, "matrix does not apply to blastn"),
        ({"program": "blastp", "task": "megablast"}, "blastp-fast"),
        ({"program": "blastp", "gapopen": 3}, "3/1 have no statistics with BLOSUM62.*11/1"),
        ({"program": "blastp", "word_size": 11}, "2 to 7"),
        ({"program": "blastn", "reward": 1, "penalty": -7}, "1/-7 have no statistics"),
        ({"program": "blastn", "reward": 9, "penalty": -1, "ungapped": True}, "no statistics"),
        ({"program": "blastn", "gapopen": 2}, "at least 2/2"),
        ({"program": "blastn", "task": "blastn", "gapopen": 0, "gapextend": 0}, "megablast only"),
        ({"program": "blastn", "task": "dc-megablast", "word_size": 16}, "11 or 12"),
    ],
)
def test_a_bad_option_is_refused_with_the_remedy(given, words):
    with pytest.raises(OptionError, match=words):
        SearchOptions.from_mapping(given)


@pytest.mark.parametrize("name", OPTIONS)
def test_no_json_value_raises_anything_but_an_option_error(name):
    for value in ({"a": 1}, [[1]], [None], "\0", 10**400, -1e308, float("inf")):
        try:
            options = SearchOptions.from_mapping({name: value})
        except OptionError as error:
            assert name in str(error)
        else:
            assert options.to_mapping() == {name: ["\0"]} and name.endswith("seqidlist")


def test_options_are_checked_again_when_the_program_is_chosen():
    with pytest.raises(OptionError, match="reward does not apply"):
        replace(SearchOptions(reward=2), program="blastp")


def test_the_program_follows_from_the_molecules():
    sides = Molecule.PROTEIN, Molecule.NUCLEOTIDE
    chosen = [choose_program(query, subject) for query in sides for subject in sides]
    assert chosen == ["blastp", "tblastn", "blastx", "blastn"]


@pytest.mark.parametrize(
    ("given", "length", "task"),
    [
        ({"program": "blastn"}, 49, "blastn-short"),
        ({"program": "blastn"}, 50, "megablast"),
        ({"program": "blastn", "task": "megablast"}, 20, "megablast"),
        ({"program": "blastn", "gapopen": 0, "gapextend": 0}, 20, "megablast"),
        ({"program": "blastn", "evalue": 1}, 20, "blastn-short"),
        ({"program": "blastp"}, 29, "blastp-short"),
        ({"program": "blastp"}, 30, "blastp"),
        ({"program": "blastp", "matrix": "BLOSUM62"}, 8, "blastp"),
        ({"program": "blastx"}, 20, "blastx"),
    ],
)
def test_short_queries_get_their_task_unless_the_user_chose(given, length, task):
    assert task_for(SearchOptions(**given), length) == task


def test_defaults_by_task():
    tasks = {
        task: resolve(SearchOptions(program=name, task=task))
        for name, program in PROGRAMS.items()
        for task in program.tasks
    }
    fast = {task for task, settings in tasks.items() if settings.sensitivity == "fast"}
    assert fast == {"blastp-fast", "blastx-fast", "tblastn-fast"}
    assert [tasks[t].comp_based_stats for t in ("blastp", "blastx", "tblastx")] == [2, 2, 0]
    assert (tasks["blastp"].seg, tasks["tblastn"].seg) == (None, (12, 2.2, 2.5))
    assert (tasks["blastn-short"].dust, tasks["megablast"].dust) == (None, (20, 64, 1))
    assert tasks["tblastx"].ungapped
    assert resolve(SearchOptions(program="blastp"), "blastp-short").comp_based_stats == 0
