import json
import shutil
import threading
from itertools import count

import pytest

from kinseq.index.database import Database
from kinseq_service import demo
from kinseq_service.cli.main import main
from kinseq_service.store import backups
from tests.support.accounts import add_account, seen_by
from tests.support.operations import fasta, protein
from tests.support.service import succeeded


@pytest.fixture
def kinseq(capsys, monkeypatch):
    """Runs a command with the given settings, and gives its status and output."""

    def run(settings, *arguments):
        for name in ("data_dir", "database_url"):
            monkeypatch.setenv(f"KINSEQ_{name.upper()}", str(settings.get(name, "")))
        return main(list(map(str, arguments))), "".join(capsys.readouterr())

    return run


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.unlink()
    path.write_bytes(content)


def test_a_busy_service_is_restored_on_the_other_engine(
    admin, editor, postgres, kinseq, start_service, tmp_path, monkeypatch
):
    database = editor.create_database(fasta(first=1), shared=False)
    job, doomed_job = editor.search(protein(1), database), editor.search(protein(2), database)
    doomed = editor.create_database(fasta(second=2), name=f"zz-{database}")
    # These go after the rows have been read and before the files are.
    deletions = [f"/api/v1/databases/{doomed}", f"/api/v1/jobs/{doomed_job['id']}"]
    take_files = backups._take_files

    def take_files_late(*arguments):
        if deletions:
            succeeded(editor.http.delete(deletions.pop(0)))
        return take_files(*arguments)

    def keep_appending():
        for number in count():
            editor.upload(database, fasta(**{f"more{number}": 1}))
            if done.is_set():
                return

    monkeypatch.setattr(backups, "_take_files", take_files_late)
    done, appending = threading.Event(), threading.Thread(target=keep_appending)
    appending.start()
    status, output = kinseq(admin.settings, "backup", tmp_path / "backup")
    done.set()
    appending.join()
    assert (status, deletions) == (0, []), output

    target = {"data_dir": tmp_path / "restored"}
    if "database_url" not in admin.settings:
        target["database_url"] = postgres.new_database()
    for step in (["verify", tmp_path / "backup"], ["restore", tmp_path / "backup"], ["verify"]):
        status, output = kinseq(target, *step)
        assert status == 0, output
    restored = seen_by(start_service(concurrency=1, **target), editor.key)
    assert restored.results(job, "xml") == editor.results(job, "xml")
    assert restored.get("/taxa/63221")["scientific_name"] == "Homo sapiens"
    assert restored.http.get(f"/api/v1/databases/{doomed}").status_code == 404
    assert restored.http.get(f"/api/v1/jobs/{doomed_job['id']}").status_code == 404
    held = restored.get(f"/databases/{database}")["sequences"]
    assert restored.upload(database, fasta(last=1))["status"] == "succeeded"
    assert restored.search(protein(1), database)["details"]["hits"] == held + 1


def test_unfinished_jobs_are_restored_as_failed(kinseq, start_service, tmp_path):
    idle = start_service("--no-workers", data_dir=tmp_path / "data")
    job = idle.upload(idle.create_database(), fasta(first=1), wait=0)
    assert kinseq(idle.settings, "backup", tmp_path / "backup")[0] == 0
    idle.stop()
    shutil.rmtree(idle.data_dir)
    assert kinseq(idle.settings, "restore", tmp_path / "backup")[0] == 0
    restored = idle.start().job(job)
    assert restored["status"] == "failed" and "Submit it again" in restored["error"]


@pytest.fixture
def backup(sqlite, kinseq, tmp_path):
    account = add_account(sqlite)
    account.search(protein(1), account.create_database(fasta(first=1)))
    assert kinseq(sqlite.settings, "backup", tmp_path / "backup")[0] == 0
    return tmp_path / "backup"


def test_nothing_is_overwritten(sqlite, kinseq, backup):
    assert backup.stat().st_mode & 0o077 == 0
    assert "not an empty folder" in kinseq(sqlite.settings, "backup", backup)[1]
    assert "already holds data" in kinseq(sqlite.settings, "restore", backup)[1]
    assert kinseq({}, "verify", backup)[0] == 0


def test_a_damaged_backup_restores_nothing(kinseq, backup, tmp_path):
    target, manifest = {"data_dir": tmp_path / "restored"}, backup / "backup.json"
    for path in (backup / "kinseq.sqlite", next(backup.glob("segments/*"))):
        flip_a_bit(path)
        for command in ("verify", "restore"):
            status, output = kinseq(target, command, backup)
            assert status == 1 and path.name in output
        flip_a_bit(path)
    sound = json.loads(manifest.read_text())
    escaping = {"checksums": sound["checksums"] | {"../outside": ""}}
    for change, words in [({"format": 2}, "later Kinseq"), (escaping, "is damaged")]:
        manifest.write_text(json.dumps(sound | change))
        assert words in kinseq(target, "restore", backup)[1]
    manifest.write_text(json.dumps(sound))
    assert kinseq(target, "restore", backup)[0] == 0


def test_verify_and_backup_name_what_is_damaged_in_a_service(kinseq, backup, tmp_path):
    target = {"data_dir": tmp_path / "restored"}
    assert kinseq(target, "restore", backup)[0] == 0
    segment = next(target["data_dir"].glob("segments/*.sequences"))
    result = next(target["data_dir"].glob("results/*"))
    flip_a_bit(segment)
    result.unlink()
    for command in (["verify"], ["backup", tmp_path / "second"], ["verify", tmp_path / "second"]):
        status, output = kinseq(target, *command)
        assert status == 1 and segment.name in output and f"Job {result.stem}" in output


def test_verify_checks_a_makedb_folder(kinseq, tmp_path):
    folder = tmp_path / "proteins"
    Database.create(folder, demo.PROTEINS.path)
    assert kinseq({}, "verify", folder) == (0, f"{folder} is sound.\n")
    dictionary, sequences = next(folder.glob("*.derived")), next(folder.glob("*.sequences"))
    flip_a_bit(dictionary)
    status, output = kinseq({}, "verify", folder)
    assert status == 0 and dictionary.name in output and not dictionary.exists()
    flip_a_bit(sequences)
    status, output = kinseq({}, "verify", folder)
    assert status == 1 and sequences.name in output
    assert "There is no database" in kinseq({}, "verify", tmp_path / "absent")[1]
