import io
import shutil
from pathlib import Path

import pytest

from kinseq.errors import DamagedError, DatabaseError, InputError, OptionError
from kinseq.index import folder
from kinseq.index.database import Database
from kinseq.index.segment import Segment
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.records import Record

RECORDS = [
    Record("ref|NC_1.2|", "première OX=562", "AACCggttRN", 562),
    Record("7", "", "GATTACA"),
    Record("NC_1", "", "TTTT"),
]
FASTA = "".join(record.to_fasta() for record in RECORDS)


def create(path, text=FASTA, **options):
    return Database.create(path, io.BytesIO(text.encode()), **options)


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def test_a_database_of_format_1_stays_readable(tmp_path):
    """The fixture stands for users' data: never write it again."""
    database = Database.open(shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "db"))
    assert (database.title, database.molecule) == ("Format 1", Molecule.NUCLEOTIDE)
    assert (len(database.segments), database.sequences, database.letters) == (2, 3, 21)
    assert list(database.records()) == RECORDS
    assert database.verify() == []


def test_a_database_of_format_2_stays_readable(tmp_path):
    """The fixture stands for users' data: never write it again."""
    database = Database.open(shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "db"))
    merged = Record("a", "one\x01b.1 two", "ACGT" + "N" * 20 + "xT", 9606)
    assert (database.title, list(database.records())) == ("Format 2", [*RECORDS, merged])
    assert not any(segment.indexed for segment in database.segments)
    ((segment, index),) = database.find("b")
    assert [each.taxids for each in segment.deflines([index])[0]] == [(9606,), (10090,)]
    assert database.find("a", record="4486a38b") == [(segment, index)]
    assert database.verify() == []


def test_fetch():
    database = Database.from_records(RECORDS, Molecule.NUCLEOTIDE)
    assert database.fetch("NC_1") == RECORDS[2]
    assert database.fetch("NC_1.2") == RECORDS[0]
    assert database.fetch("NC_1.2", 4, 9, "minus").sequence == "YaaccG"
    assert database.fetch("7", 2, 3, flank=2).sequence == "GATTA"
    assert database.fetch("7", 6, 99).sequence == "CA"
    for arguments in [(0, 3), (4, 3), (8, 9), (1, 2, "both"), (1, 2, "plus", -1)]:
        with pytest.raises(OptionError):
            database.fetch("7", *arguments)


def test_retired_sequences_are_gone():
    segment = Segment.from_records(RECORDS, Molecule.NUCLEOTIDE)
    database = Database("db", "", Molecule.NUCLEOTIDE, [segment], [[2, 1]])
    assert (database.sequences, database.letters, list(database.records())) == (1, 10, RECORDS[:1])
    assert database.fetch("NC_1") == RECORDS[0]
    with pytest.raises(DatabaseError, match="no sequence '7'"):
        database.fetch("7")


def test_a_failure_changes_nothing_and_a_success_replaces_all(tmp_path):
    old = create(tmp_path / "db")
    before = contents(tmp_path / "db")
    for name in ("db", "new"):
        files = [io.BytesIO(FASTA.encode()), io.BytesIO(b">p\nMKLFE")]
        with pytest.raises(InputError, match="is a protein"):
            Database.create(tmp_path / name, files, max_residues=1)
    assert contents(tmp_path / "db") == before
    assert not (tmp_path / "new").exists()

    create(tmp_path / "db", ">p\nMKLFE")
    assert Database.open(tmp_path / "db").molecule == Molecule.PROTEIN
    assert contents(tmp_path / "db").keys() & before.keys() == {folder.MANIFEST}
    assert list(old.records()) == RECORDS


def test_only_a_database_or_its_remains_are_overwritten(tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    with pytest.raises(DatabaseError, match="other files"):
        create(tmp_path)
    assert contents(tmp_path) == {"thesis.txt": b"years of work"}

    remains = (tmp_path / "thesis.txt").rename(tmp_path / f"{'0' * 16}.sequences.12ab.partial")
    assert create(tmp_path).sequences == 3
    assert not remains.exists()


def test_two_writers_do_not_mix(tmp_path):
    with folder.rewriting(tmp_path), pytest.raises(DatabaseError, match="another process"):
        create(tmp_path)


def test_a_missing_or_swapped_segment_is_damage(tmp_path):
    first, second = (segment.path for segment in create(tmp_path, max_residues=13).segments)
    first.replace(second)
    with pytest.raises(DamagedError, match="is missing"):
        Database.open(tmp_path)
    shutil.copy(second, first)
    with pytest.raises(DamagedError, match="not the file"):
        Database.open(tmp_path)


def test_finding_a_database(tmp_path, monkeypatch):
    create(tmp_path / "mine")
    monkeypatch.setenv("BLASTDB", f"{tmp_path / 'absent'}:{tmp_path}")
    assert Database.open("mine").sequences == 3
    (tmp_path / "theirs.pin").touch()
    for name, message in [
        ("theirs", "theirs.psq cannot be read"),
        ("theirs.pin", "a file"),
        ("x", "no database"),
    ]:
        with pytest.raises(DatabaseError, match=message):
            Database.open(tmp_path / name)


def test_given_taxids_win_over_titles(tmp_path):
    database = create(tmp_path, taxid_map={"NC_1.2": 1, "7": 2}, taxid=3)
    assert [record.taxid for record in database.records()] == [1, 2, 3]
    with pytest.raises(OptionError, match="names none of the sequences"):
        create(tmp_path, taxid_map={"other": 1})
