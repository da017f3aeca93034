import gzip

import pytest

from kinseq.index.database import Database
from kinseq.sequences.reader import SequenceReader
from kinseq_service import demo
from kinseq_service.cli.main import main
from tests.support.sequence_files import GENBANK


def test_from_a_compressed_pipe(kinseq_command, tmp_path):
    data = gzip.compress(b">a\nMKLFE\n>b\n>a\nWW\n")
    done = kinseq_command("makedb", "-out", tmp_path / "db", input=data, text=False)
    assert b"2 protein sequences, 7 letters" in done.stdout
    assert b"line 3: 'b' has no sequence" in done.stderr
    assert b"line 4: the identifier 'a' repeats that on line 1" in done.stderr


def test_a_database_is_named_after_its_one_file(tmp_path):
    path = tmp_path / "my genes.gb"
    path.write_text(GENBANK)
    assert main(["makedb", "-in", str(path), "-dbtype", "nucl", "-parse_seqids"]) == 0
    assert path.read_text() == GENBANK
    assert Database.open(path).fetch("AB000001").taxid == 9606


def test_several_files_with_taxids(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in {"a.fa": ">a\nACGT\n", "b.fa": ">b\nGGG\n>a\nTT\n", "map": "b 7\n"}.items():
        (tmp_path / name).write_text(text)
    flags = ["-out", "db", "-title", "Two\nfiles", "-taxid_map", "map", "-max_file_sz", "5B"]
    assert main(["makedb", "-in", "a.fa b.fa", *flags]) == 0
    assert (
        "b.fa, line 3: the identifier 'a' repeats that on line 1 of a.fa" in capsys.readouterr().err
    )
    database = Database.open("db")
    assert (database.title, len(database.segments)) == ("Two files", 3)
    assert [record.taxid for record in database.records()] == [0, 7, 0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-in a.fa -dbtype nucl", "is a protein sequence, but nucleotide is expected"),
        ("-in absent.fa", "absent.fa: cannot be read"),
        ("-in a.fa a.fa", "-out DB is missing"),
        ("-in a.fa -gi_mask", "-gi_mask is a BLAST+ flag that is not supported"),
        ("-in a.fa -taxid 99999999999", "The taxid is"),
    ],
)
def test_refusals_leave_nothing(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.fa").write_text(">a\nMKLFE\n")
    assert main(["makedb", *flags.split()]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["a.fa"]


@pytest.mark.parametrize("source", demo.DATABASES, ids=lambda source: source.name)
def test_the_demo_data_comes_back_from_a_database(tmp_path, capsys, source):
    assert main(["makedb", "-in", str(source.path), "-out", str(tmp_path)]) == 0
    assert not capsys.readouterr().err
    database = Database.open(tmp_path)
    assert database.molecule == source.molecule
    assert list(database.records()) == list(SequenceReader(source.path))


def test_files_saved_otherwise_give_identical_hits(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    records = list(SequenceReader(demo.PROTEINS.path))[:40]
    text = "".join(record._replace(id=f"é{n}").to_fasta() for n, record in enumerate(records))
    small = "".join(
        f">é{n} {record.title}\r{record.sequence.lower()}\r" for n, record in enumerate(records)
    )
    tables = set()
    for data in (
        text.encode(),
        text.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(small.encode("latin-1")),
    ):
        (tmp_path / "in").write_bytes(data)
        assert main(["makedb", "-in", "in"]) == 0
        assert main(["blastp", "-query", "in", "-db", "in", "-outfmt", "6", "-out", "hits"]) == 0
        tables.add((tmp_path / "hits").read_text("utf-8"))
    (table,) = tables
    assert "é39\té39\t100.000" in table
