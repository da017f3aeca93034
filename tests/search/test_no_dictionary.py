"""A search that reads the sequences gives what one with a stored dictionary does."""

import os
import resource
from contextlib import contextmanager
from functools import cache

import pytest

from kinseq import DamagedError, Database, Record, Search, SearchOptions
from kinseq.index import stretches
from kinseq.index.segment_base import BaseSegment
from kinseq.search.programs import PROGRAMS
from tests.search.test_invariance import queries, subjects
from tests.support import blast_databases
from tests.support.blast_plus import write_fasta

CASES = [
    *((program, {}) for program in PROGRAMS),
    ("blastp", {"max_target_seqs": 3}),
    ("blastp", {"max_target_seqs": 3, "perc_identity": 30, "qcov_hsp_perc": 20}),
    ("blastn", {"max_target_seqs": 3}),
    ("blastn", {"task": "dc-megablast"}),
    ("blastn", {"task": "blastn", "word_size": 9, "max_target_seqs": 3, "qcov_hsp_perc": 95}),
]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The subjects with a dictionary. Those to be translated include one long sequence."""

    @cache
    def database(program):
        folder, records = tmp_path_factory.mktemp(program), list(subjects(program))
        if program.startswith("t"):
            records[::2] = [r._replace(sequence="") for r in records[::2]]
            records.append(Record("long", "", "".join(r.sequence for r in subjects(program)[::2])))
        fasta = write_fasta(
            folder / "subjects.fa", {r.id: r.sequence for r in records if r.sequence}
        )
        return Database.create(folder / "db", fasta, title="db")

    return database


def results(database, program, threads=1, **options):
    search = Search(database, SearchOptions(program=program, **options), threads=threads)
    return [
        (result.notes, [hit._replace(database="") for hit in result.hits])
        for result in search.run(queries(program))
    ]


def small_stretches(monkeypatch):
    monkeypatch.setattr("kinseq.search.protein.targets.STRETCH_RESIDUES", 30_000)
    monkeypatch.setattr("kinseq.search.protein.engine.STRETCH_RESIDUES", 30_000)
    monkeypatch.setattr("kinseq.search.nucleotide.STRETCH_BASES", 30_000)


def dictionaries(folder):
    return [p for p in folder.rglob("*.derived") if "words" in p.name or "nucleotide" in p.name]


@pytest.mark.parametrize(("program", "options"), CASES)
def test_reading_gives_what_the_dictionary_does(stored, program, options, tmp_path, monkeypatch):
    expected, folder = results(stored(program), program, **options), stored(program).folders[0]
    assert expected[0][1] and dictionaries(folder)
    plain = Database.create(
        tmp_path, folder.parent / "subjects.fa", index=False, max_residues=50_000
    )
    assert results(plain, program, **options) == expected
    small_stretches(monkeypatch)
    assert results(Database.open(tmp_path), program, threads=3, **options) == expected
    assert not dictionaries(tmp_path)


@pytest.mark.parametrize("program", ["blastp", "blastn", "tblastn"])
def test_a_large_volume_is_indexed_in_parts(stored, program, tmp_path, monkeypatch):
    def unnamed(database):
        return [[hit._replace(record="") for hit in hits] for _, hits in results(database, program)]

    sequences = {record.id: record.sequence for record in stored(program).records()}
    path = blast_databases.make(tmp_path, "db", sequences, stored(program).molecule[:4])
    assert unnamed(Database.open(path)) == unnamed(stored(program))
    monkeypatch.setattr(stretches, "MAX_RESIDUES", 100_000)
    Database.open(path).set_indexed()
    assert len(dictionaries(tmp_path)) > 1
    monkeypatch.setattr(BaseSegment, "read", None)
    assert unnamed(Database.open(path)) == unnamed(stored(program))


def test_a_batch_reads_each_sequence_once(stored, tmp_path, monkeypatch):
    database = Database.create(tmp_path, stored("blastp").folders[1] / "subjects.fa", index=False)
    read, counts = BaseSegment.read, []
    small_stretches(monkeypatch)
    monkeypatch.setattr(
        BaseSegment, "read", lambda *given: counts.append(len(given[1])) or read(*given)
    )
    search = Search(database, SearchOptions(program="blastp", task="blastp"), threads=2)
    assert len(list(search.run(queries("blastp") * 3))) == 9
    assert len(counts) > 3 and sum(counts) == database.sequences


@pytest.mark.parametrize("reason", ["dropped", "read-only", "too large", "filtered"])
def test_no_dictionary_is_built_where_it_would_not_pay(stored, tmp_path, monkeypatch, reason):
    options = {"seqidlist": [subjects("blastp")[0].id]} if reason == "filtered" else {}
    database = Database.create(tmp_path, stored("blastp").folders[1] / "subjects.fa")
    expected = results(database, "blastp", **options)
    for path in (
        dictionaries(tmp_path) if reason != "dropped" else database.set_indexed(False) or ()
    ):
        path.unlink()
    monkeypatch.setattr(
        stretches, "physical_memory", lambda: 10**6 if reason == "too large" else 10**12
    )
    monkeypatch.setattr("kinseq.index.protein_dictionary.Proteins.dictionary", None)
    tmp_path.chmod(0o555 if reason == "read-only" else 0o755)
    assert results(Database.open(tmp_path), "blastp", **options) == expected
    assert not dictionaries(tmp_path)


def test_dictionaries_can_be_added_later(stored, tmp_path):
    database = Database.create(tmp_path, stored("blastn").folders[1] / "subjects.fa", index=False)

    @contextmanager
    def disk_fills(*_):
        yield
        raise OSError

    with pytest.raises(OSError):
        database.set_indexed(progress=disk_fills)
    assert not dictionaries(tmp_path) and not Database.open(tmp_path).segments[0].indexed
    database.set_indexed()
    assert dictionaries(tmp_path) and Database.open(tmp_path).segments[0].indexed


@pytest.mark.parametrize("index", [False, True])
def test_many_segments_need_few_descriptors(stored, tmp_path, index):
    fasta = stored("blastn").folders[1] / "subjects.fa"
    Database.create(tmp_path, fasta, max_residues=4000, index=index)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    highest = max(map(int, os.listdir("/proc/self/fd")))  # noqa: PTH208
    resource.setrlimit(resource.RLIMIT_NOFILE, (highest + 10, limits[1]))
    try:
        database = Database.open(tmp_path)
        found = results(database, "blastn")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert len(database.segments) > 40
    assert found == results(stored("blastn"), "blastn")


def test_a_segment_is_checked_when_it_is_read_and_not_before(stored, tmp_path):
    fasta = stored("blastp").folders[1] / "subjects.fa"
    last = Database.create(tmp_path, fasta, max_residues=100_000, index=False).segments[-1].path
    content = bytearray(last.read_bytes())
    content[len(content) // 4] ^= 1
    last.write_bytes(content)
    database, options = Database.open(tmp_path), SearchOptions(program="blastp")
    assert next(Search(database, options, segments=[0]).run(queries("blastp"))).hits
    with pytest.raises(DamagedError, match=last.name):
        results(database, "blastp")
