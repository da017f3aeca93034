import io
import subprocess

import pytest

from kinseq.index.database import Database
from kinseq_service.cli.main import main
from tests.support.needs import need_program

FASTA = f">chr1 first one\n{'AACCGGTTRA' * 20}\n>contig_2 second\nGATTACA\n"


@pytest.fixture
def getseq(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Database.create("db", io.BytesIO((FASTA + ">gb|X1.1|,é OX=9\nacGT\n").encode()))

    def run(flags):
        status = main(["getseq", "-db", "db", *flags.split()])
        return status, *capsys.readouterr()

    return run


def test_the_output_equals_blastdbcmd(getseq, tmp_path):
    (tmp_path / "in.fa").write_text(FASTA)
    (tmp_path / "list").write_text("contig_2 2-4 minus\nchr1\n")
    make = [need_program("makeblastdb"), "-in", "in.fa", "-dbtype", "nucl", "-parse_seqids"]
    subprocess.run(make, check=True, capture_output=True)
    for flags in [
        "-entry contig_2,chr1",
        "-entry chr1 -range 5-120 -strand minus -line_length 50",
        "-entry chr1 -range 190-900",
        "-entry_batch list",
        "-entry contig_2 -outfmt %a,%t,%l,%s",
    ]:
        command = [need_program("blastdbcmd"), "-db", "in.fa", *flags.split()]
        assert getseq(flags) == (0, subprocess.check_output(command, text=True), ""), flags


def test_flanks_accessions_and_all(getseq, tmp_path):
    assert getseq("-entry contig_2 -range 2-3 -flank 2")[1] == ">contig_2:1-5 second\nGATTA\n"
    assert getseq("-entry X1")[1] == getseq("-entry gb|X1.1|,é")[1] == ">gb|X1.1|,é OX=9\nacGT\n"
    assert getseq("-entry all -outfmt %T -out taxids") == (0, "", "")
    assert (tmp_path / "taxids").read_text() == "0\n0\n9\n"
    assert "3 sequences; 211 total bases" in getseq("-info")[1]


def test_a_missing_entry_fails_after_the_others(getseq):
    status, output, errors = getseq("-entry absent,contig_2")
    assert (status, output) == (1, ">contig_2 second\nGATTACA\n")
    assert "absent: db has no such sequence" in errors


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Give one of -entry"),
        ("-entry chr1 -range 5", "START-END"),
        ("-entry chr1 -range 300-400", "the sequence ends at 200"),
        ("-entry chr1 -outfmt %m", "these fields"),
        ("-entry chr1 -dbtype prot", "holds nucleotide"),
        ("-entry chr1 -tax_info", "not supported"),
    ],
)
def test_refusals(getseq, flags, message):
    status, output, errors = getseq(flags)
    assert (status, output) == (1, "")
    assert message in errors
