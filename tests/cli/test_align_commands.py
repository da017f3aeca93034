import doctest
import gzip
import json
import re
import shlex
from pathlib import Path

import pytest

from kinseq_service.cli.main import main

DOCS = Path(__file__).parents[2] / "docs" / "alignment.md"
FAMILY = ">one first\nMKVLAAGIW\n>two\nMKILAGIW\n>three\nKVLAAGLW\n"


@pytest.fixture
def kinseq(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("a.fa").write_text(">first\nCAGCACTTGGATTCTCGG\n")
    Path("b.fa").write_text(">second\nCAGCGTGG\n")
    Path("family.fa").write_text(FAMILY)

    def run(line, status=0):
        assert main(shlex.split(line)) == status
        printed = capfd.readouterr()
        return printed.err if status else printed.out

    return run


def test_the_installed_commands(kinseq, kinseq_command):
    scores = shlex.split("--match 1 --mismatch -1 --gap-open 0 --gap-extend 2 --format json")
    answer = json.loads(kinseq_command("align", "a.fa", "b.fa", *scores).stdout)
    assert (answer["score"], answer["aligned_a"]) == (-12, "CAGCACTTGGATTCTCGG")
    assert answer["aligned_b"].replace("-", "") == "CAGCGTGG"
    assert kinseq_command("msa", "-", input=FAMILY).stdout == (
        ">one first\nMKVLAAGIW\n>two\nMKIL-AGIW\n>three\n-KVLAAGLW\n"
    )


def test_files_as_people_save_them(kinseq):
    untidy = "\ufeff>first\r\n1 CAGCACTTGG ATTCTCGG\r\n\r\n>second\r\nCAGC-GUGG"
    Path("both.fa.gz").write_bytes(gzip.compress(untidy.encode()))
    assert kinseq("align both.fa.gz") == kinseq("align a.fa --mode global b.fa")


def test_words_with_a_matrix_file(kinseq):
    Path("bits.txt").write_text("0 1\n0 3 -1\n1 -1 1\n")
    Path("words.fa").write_text(">x\n0110\n>y\n010\n")
    assert "Score = 6," in kinseq("align words.fa --matrix bits.txt")
    assert "distance = 1," in kinseq("align --literal Word word --measure edit-distance")


def test_formats_of_a_multiple_alignment(kinseq):
    answer = json.loads(kinseq("msa family.fa --format json"))
    assert kinseq("msa family.fa --format newick") == answer["tree"] + "\n"
    assert kinseq("msa family.fa --format consensus") == ">consensus\nMKVLAAGIW\n"
    assert kinseq("msa family.fa --format conservation").splitlines()[1] == "1\tM\t0.6667"
    assert kinseq("msa family.fa --format clustal --threads 1 --out family.aln") == ""
    assert Path("family.aln").read_text().startswith("CLUSTAL")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("align a.fa missing.fa", "missing.fa"),
        ("align a.fa", "a.fa holds one sequence"),
        ("align a.fa family.fa", "family.fa holds more than one sequence"),
        ("align a.fa b.fa --gap-open -3", "--gap-open is '-3', but must be"),
        ("align a.fa b.fa --matrix BLOSUM63", "Use one of BLOSUM45"),
        ("align a.fa b.fa --matrix b.fa", "b.fa, line 1"),
        ("msa family.fa --out family.fa", "also an input"),
    ],
)
def test_mistakes_are_explained(kinseq, line, message):
    assert message in kinseq(line, status=1)
    assert Path("family.fa").read_text() == FAMILY


def test_the_manuals_examples_print_what_it_shows(kinseq):
    examples = re.findall(r"```console\n\$ kinseq (.*?)\n(.*?)```", DOCS.read_text(), re.DOTALL)
    assert len(examples) >= 3
    for line, shown in examples:
        assert kinseq(line).split() == shown.split()


def test_the_manuals_python_runs():
    failed, tried = doctest.testfile(str(DOCS), module_relative=False)
    assert tried and not failed
