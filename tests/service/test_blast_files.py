"""BLAST+'s databases, registered with the service where they are."""

import os
from contextlib import closing

import pytest

from kinseq.client import Client
from kinseq_service.cli.main import main
from kinseq_service.settings import Settings
from kinseq_service.store.databases import get_database, pin_version
from kinseq_service.store.jobs import Submitter, get_job
from kinseq_service.store.searches import check_search, submit_search
from kinseq_service.store.store import Store
from kinseq_service.worker.housekeeping import keep_house
from kinseq_service.worker.runner import run_next
from tests.support.blast_plus import blast_plus
from tests.support.service import unique_name
from tests.support.service_data import KIN, OTHERS, fasta, library_output, refusal

SUBJECTS = [
    record._replace(id=f"p{number}", title="a protein")
    for number, record in enumerate(OTHERS[:40] + KIN[:10] + OTHERS[40:80])
]
QUERY = fasta(KIN[:1])


def make(path, subjects):
    path.with_suffix(".fa").write_text(fasta(subjects))
    flags = "-dbtype", "prot", "-parse_seqids", "-max_file_sz", "12KB"
    blast_plus("makeblastdb", "-in", path.with_suffix(".fa"), "-out", path, *flags)
    return path


@pytest.fixture
def db(monkeypatch, capsys):
    """Runs a command on a service's data, in this process for speed."""

    def run(settings, *arguments, status=0):
        for name in ("data_dir", "database_url", "broker_url"):
            monkeypatch.setenv(f"KINSEQ_{name.upper()}", str(settings.get(name, "")))
        assert main(list(map(str, arguments))) == status
        return "".join(capsys.readouterr())

    return run


def test_they_are_searched_in_place_until_they_change(either, db, tmp_path):
    name, path, segments = (
        unique_name(),
        make(tmp_path / "nr", SUBJECTS),
        either.data_dir / "segments",
    )
    ours, theirs = set(segments.iterdir()), set(tmp_path.iterdir())
    db(either.settings, "db", "import", name, path)
    job = either.search(QUERY, name)
    assert either.results(job) == library_output(KIN[:1], SUBJECTS)
    listed = either.get(f"/databases/{name}/sequences", offset=39, limit=50)["items"]
    assert [entry["id"] for entry in listed] == [record.id for record in SUBJECTS[39:89]]
    with Client(either.url) as client:
        hit = client.result(job["id"])[0].hits[0]
        assert client.fetch(name, hit.id, record=hit.record) == SUBJECTS[40]._replace(taxid=0)
        assert client.database(name)[-3:] == ("never", False, True)
        assert set(segments.iterdir()) <= ours
        assert client.set_dictionaries(name, "always").details["indexed"]
        assert len({each.name.partition(".")[0] for each in set(segments.iterdir()) - ours}) > 2
        assert either.results(either.search(QUERY, name, reuse=False)) == either.results(job)
        client.set_dictionaries(name, "never")
    assert set(segments.iterdir()) <= ours and set(tmp_path.iterdir()) == theirs
    upload = either.http.post(f"/api/v1/databases/{name}/sequences", content=QUERY)
    assert "read in place" in refusal(upload, 409)["detail"]

    make(path, SUBJECTS[5:])
    for route, body in {
        "/searches": {"query": QUERY, "databases": [name]},
        f"/searches/{job['id']}/sequences": {"hits": [{"id": hit.id}]},
    }.items():
        problem = refusal(either.http.post(f"/api/v1{route}", json=body), 409)
        assert f"kinseq db import {name} {path}" in problem["detail"]
    assert "version 2" in db(either.settings, "db", "import", name, path)
    assert either.results(either.search(QUERY, name)) == library_output(KIN[:1], SUBJECTS[5:])
    assert either.results(job) == library_output(KIN[:1], SUBJECTS)
    either.http.delete(f"/api/v1/databases/{name}")


def test_an_alias_goes_through_housekeeping_backup_and_verify(db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make(tmp_path / "nr", SUBJECTS)
    (tmp_path / "ids").write_text("".join(f"{record.id}\n" for record in SUBJECTS[::2]))
    blast_plus("blastdb_aliastool", "-seqid_file_in", "ids", "-seqid_file_out", "ids.bsl")
    (tmp_path / "half.pal").write_text("TITLE Half\nDBLIST nr\nSEQIDLIST ids.bsl\n")
    (tmp_path / "query.fa").write_text(QUERY)
    first, second = {"data_dir": tmp_path / "first"}, {"data_dir": tmp_path / "second"}
    assert "45 added" in db(first, "db", "import", "half", "half", "--dictionaries", "always")
    for change in (["add", "half", "nr.fa"], ["retire", "half", "p0"], ["compact", "half"]):
        assert "read in place" in db(first, "db", *change, status=1)
    db(first, "db", "create", "own", "nr.fa")
    assert "sequences of its own" in db(first, "db", "import", "own", "nr", status=1)

    derived = set((tmp_path / "first" / "segments").iterdir())
    eager = {"stray_file_seconds": 1e-9, "compaction_segments": 2}
    with closing(Store(Settings(**first, **eager))) as store:
        keep_house(store)
    assert set((tmp_path / "first" / "segments").iterdir()) == derived
    assert "files of half are not in the backup" in db(first, "backup", tmp_path / "backup")
    db(second, "restore", tmp_path / "backup")
    monkeypatch.chdir(tmp_path / "backup")
    found = db(second, "db", "search", "half", "--query", tmp_path / "query.fa")
    assert found == library_output(KIN[:1], SUBJECTS[::2])
    assert "is sound" in db(second, "verify")
    os.utime(tmp_path / "ids.bsl", (1, 1))
    assert "have changed since version 1" in db(second, "verify", status=1)
    (tmp_path / "half.pal").unlink()
    assert "have changed or gone" in db(second, "db", "fetch", "half", status=1)
    db(first, "db", "delete", "half", "--yes")
    db(first, "db", "delete", "own", "--yes")
    assert not any((tmp_path / "first" / "segments").iterdir()) and (tmp_path / "nr.pal").exists()


def test_a_search_that_was_waiting_when_they_changed_fails(db, tmp_path):
    settings = {"data_dir": tmp_path / "data"}
    db(settings, "db", "import", "nr", make(tmp_path / "nr", SUBJECTS))
    with closing(Store(Settings(**settings))) as store:
        with store.writing() as session:
            pins = [pin_version(session, get_database(session, "nr"))]
            search = check_search(store.settings, {"query": QUERY}, pins)
            job = submit_search(session, search, Submitter())
        make(tmp_path / "nr", SUBJECTS[1:])
        run_next(store, "interactive", "worker")
        with store.reading() as session:
            assert "have changed since version 1" in get_job(session, job.id).error
