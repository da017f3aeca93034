"""`kinseq db`, in this process for speed; its errors are those of any command."""

import pytest

from kinseq.index.database import Database
from kinseq.index.dictionaries import dictionary_bytes
from kinseq_service.cli.main import main
from tests.support.service import unique_name
from tests.support.service_data import GENES, KIN, fasta, library_output


@pytest.fixture
def db(tmp_path, capsys, monkeypatch):
    """Runs `kinseq db` with no service running, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    for name, records in {"a": KIN[:6], "b": KIN[4:10], "genes": GENES[:3]}.items():
        (tmp_path / f"{name}.fa").write_text(fasta(records))

    def run(*arguments, status=0):
        assert main(["db", *arguments, "--data-dir", "data"]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_a_databases_whole_life(db, tmp_path):
    assert "6 added" in db("create", "kin", "a.fa", "--title", "Our kin")
    assert "6 added, 2 retired" in db("add", "kin", "b.fa", "--mode", "replace")
    (tmp_path / "gone.txt").write_text(f"{KIN[1].id} with a remark\r\n")
    assert "2 retired" in db("retire", "kin", KIN[0].id, "--list", "gone.txt")
    assert "version 4" in db("compact", "kin")
    assert "unchanged" in db("compact", "kin")
    assert db("fetch", "kin") == fasta(KIN[2:10])
    assert (
        db("fetch", "kin@1", KIN[0].id, "--start", "2", "--end", "6").split()[-1]
        == KIN[0].sequence[1:6]
    )
    found = db("search", "kin", "--query", "a.fa", "--option", "max_target_seqs=2")
    assert found == library_output(KIN[:6], KIN[2:10], max_target_seqs=2)
    assert db("list").splitlines()[1].split()[:4] == ["kin", "protein", "4", "8"]
    assert "compaction" in db("show", "kin")
    assert "--yes" in db("delete", "kin", status=1)
    db("delete", "kin", "--yes")
    assert list((tmp_path / "data" / "segments").iterdir()) == []


def test_a_makedb_folder_is_imported(db):
    Database.create("made", "a.fa", title="Made earlier", max_residues=1000)
    Database.create("genes", "genes.fa")
    assert "6 added" in db("import", "kin", "made")
    assert "Made earlier" in db("list")
    assert db("search", "kin", "--query", "b.fa") == library_output(KIN[4:10], KIN[:6])
    assert "holds nucleotides" in db("import", "kin", "genes", status=1)
    assert "no database" in db("import", "kin", "nowhere", status=1)


def test_dictionaries_are_kept_while_they_fit_and_change_no_result(db, tmp_path, monkeypatch):
    def dictionaries():
        derived = (tmp_path / "data" / "segments").glob("*.derived")
        return {path.name.partition(".")[0] for path in derived if ".ids." not in path.name}

    def search(name):
        return db("search", name, "--query", "a.fa")

    letters = sum(len(record.sequence) for record in KIN[:6])
    monkeypatch.setenv("KINSEQ_DICTIONARY_MEMORY", str(dictionary_bytes("protein", letters) + 99))
    db("create", "first", "a.fa")
    of_the_first = dictionaries()
    assert "no dictionaries" in db("create", "second", "a.fa")
    assert search("second") == search("first") == library_output(KIN[:6], KIN[:6])
    assert dictionaries() == of_the_first != set()
    assert "no dictionaries" in db("add", "first", "b.fa")
    assert not dictionaries()
    assert "has dictionaries (auto)" in db("dictionaries", "second", "auto")
    assert "has dictionaries (always)" in db("dictionaries", "first", "always")
    assert len(dictionaries()) == 3
    assert "has no dictionaries (never)" in db("dictionaries", "first", "never")
    assert search("first") == library_output(KIN[:6], KIN[:6] + KIN[4:10])
    assert len(dictionaries()) == 1


def test_compaction_keeps_a_merged_entrys_taxids(db, tmp_path):
    (tmp_path / "nr.fa").write_text(f">a one\x01b two\n{KIN[0].sequence}\n")
    Database.create("nr", "nr.fa", taxid_map={"a": 9606, "b": 562})
    db("import", "kin", "nr")
    db("add", "kin", "b.fa")
    assert "version 3" in db("compact", "kin")
    found = db("search", "kin", "--query", "a.fa", "--option", "taxids=562", "--format", "6 sseqid")
    assert set(found.split()) == {"b"}


def test_a_failed_creation_leaves_nothing(db):
    assert "no service's data" in db("list", status=1)
    assert "genes.fa" in db("create", "mixed", "a.fa", "genes.fa", status=1)
    assert "missing.fa" in db("create", "mixed", "missing.fa", status=1)
    assert "mixed" not in db("list")


def test_a_running_service_sees_the_change(either):
    name = unique_name()
    either.command("db", "create", name, "-", input=fasta(KIN[:5]))
    assert either.results(either.search(fasta(KIN[:1]), name)) == library_output(KIN[:1], KIN[:5])
