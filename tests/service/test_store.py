"""The store in this process, on both SQL engines, with no broker and no worker."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from kinseq.errors import Cancelled
from kinseq_service import demo
from kinseq_service.cli.local_jobs import add_files, load_taxonomy
from kinseq_service.errors import UnavailableError
from kinseq_service.settings import Settings
from kinseq_service.store import schema
from kinseq_service.store.accounts import create_user, delete_user
from kinseq_service.store.changes import Mode, submit_retirement
from kinseq_service.store.databases import (
    create_database,
    delete_database,
    get_database,
    pin_version,
)
from kinseq_service.store.jobs import Submitter, get_job
from kinseq_service.store.models import Base
from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.jobs import Task
from kinseq_service.store.models.standing import StandingSearch
from kinseq_service.store.models.users import Role
from kinseq_service.store.packing import pack
from kinseq_service.store.searches import check_search, submit_search
from kinseq_service.store.store import Store
from kinseq_service.store.tasks import claim_task, reclaim_tasks
from kinseq_service.store.taxonomies import current_taxonomy
from kinseq_service.worker import indexing, standing
from kinseq_service.worker.lease import Lease
from kinseq_service.worker.strays import remove_stray_files
from tests.support.service import eventually
from tests.support.service_data import KIN, fasta
from tests.support.taxdump import NODES, write_dump


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path):
    url = request.param == "postgresql" and request.getfixturevalue("postgres").new_database()
    with closing(Store(Settings(data_dir=tmp_path, database_url=url or None))) as store:
        schema.migrate(store)
        yield store


@pytest.fixture
def database(store, tmp_path):
    with store.writing() as session:
        database = create_database(session, DatabaseRow(name="kin", title=""))
    (tmp_path / "kin.fa").write_text(fasta(KIN))
    add_files(store, database, [tmp_path / "kin.fa"], Mode.APPEND)
    return database


def test_the_migrations_make_exactly_the_models(store):
    schema.migrate(store)
    with store.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, Base.metadata) == []


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_a_database_from_before_optional_dictionaries_keeps_them(request, tmp_path, engine):
    url = engine == "postgresql" and request.getfixturevalue("postgres").new_database()
    with closing(Store(Settings(data_dir=tmp_path, database_url=url or None))) as store:
        with store.writing() as session:
            command.upgrade(schema.alembic_config(session.connection()), "0002")
            columns = "id, name, title, version, sequences, letters, shared, created_at, updated_at"
            values = "'1', 'old', '', 1, 2, 30, true, '2025-01-01 00:00:00', '2025-01-01 00:00:00'"
            session.execute(text(f"INSERT INTO databases ({columns}) VALUES ({values})"))
        schema.migrate(store)
        with store.reading() as session:
            old = get_database(session, "old")
    assert (old.letters, old.dictionaries, old.indexed, old.in_place) == (30, "always", True, False)


def test_a_schema_from_a_later_release_is_left_alone(store):
    with store.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(UnavailableError, match="later Kinseq"):
        schema.migrate(store)


def test_of_two_workers_with_one_task_only_the_later_commits(store, database):
    with store.writing() as session:
        first = submit_retirement(session, database, [KIN[0].id], Submitter())
        submit_retirement(session, database, ["a\0b"], Submitter())
    stalled = claim_task(store, "indexing", "stalled")
    assert claim_task(store, "indexing", "eager") is None
    reclaim_tasks(store, Task.worker == "stalled")
    later = claim_task(store, "indexing", "later")
    assert (later.task_id, later.attempt) == (stalled.task_id, 2)
    with pytest.raises(Cancelled):
        indexing.retire(Lease(store, stalled))
    indexing.retire(Lease(store, later))
    with store.reading() as session:
        assert get_job(session, first.id).details["version"] == 2
    assert claim_task(store, "indexing", "eager").job_id != first.id


def test_a_task_that_has_ended_well_is_not_interrupted_while_it_tidies_up(store, database):
    with store.writing() as session:
        submit_retirement(session, database, [KIN[0].id], Submitter())
    lease, interrupted = Lease(store, claim_task(store, "indexing", "worker")), threading.Event()
    lease.interrupt = interrupted.set
    with lease.held(disposable=False):
        indexing.retire(lease)
        assert not interrupted.wait(0.6)


def test_a_later_batch_takes_turns_with_an_earlier_one(store, database):
    def submit(queries):
        with store.writing() as session:
            pins = [pin_version(session, get_database(session, "kin"))]
            search = check_search(store.settings, {"query": fasta(queries)}, pins)
            return submit_search(session, search, Submitter()).id

    def claimed(count):
        return [claim_task(store, "batch", "worker").job_id for _ in range(count)]

    store.settings = store.settings.model_copy(update={"small_search_work": 1, "task_work": 1})
    earlier = submit(KIN[:20])
    assert claimed(10) == [earlier] * 10
    later = submit(KIN[:2])
    assert claimed(6) == [earlier, later, earlier, later, earlier, earlier]


@pytest.mark.parametrize("store", ["postgresql"], indirect=True)
@pytest.mark.parametrize("deleted", ["account", "database"])
def test_a_deletion_waits_for_a_standing_run_that_is_starting(
    store, database, deleted, tmp_path, monkeypatch
):
    with store.writing() as session:
        create_user(session, "admin", Role.ADMIN, None)
        owner = create_user(session, "owner", Role.READER, None)
        search = StandingSearch(owner_id=owner.id, title="", program="blastp")
        search.request = pack({"query": fasta(KIN[:1])})
        search.databases = [get_database(session, "kin")]
        session.add(search)
    add_files(store, database, [tmp_path / "kin.fa"], Mode.APPEND)

    def delete():
        with store.writing() as session:
            if deleted == "account":
                delete_user(session, owner)
            else:
                delete_database(session, database)

    def someone_waits():
        waiting = "wait_event_type = 'Lock' AND datname = current_database()"
        with store.reading() as session:
            return session.scalar(text(f"SELECT count(*) FROM pg_stat_activity WHERE {waiting}"))

    def submit_during_deletion(*arguments, **options):
        deletions.append(pool.submit(delete))
        eventually(someone_waits)
        return submit_search(*arguments, **options)

    deletions = []
    monkeypatch.setattr(standing, "submit_search", submit_during_deletion)
    with ThreadPoolExecutor(1) as pool:
        standing.advance_runs(store)
    assert [deletion.result() for deletion in deletions] == [None]


def test_the_demos_taxonomy_is_replaced_but_replaces_none(store, tmp_path):
    def loaded(dump, **options):
        load_taxonomy(store, dump, **options)
        with store.reading() as session:
            return current_taxonomy(session)

    assert loaded(demo.TAXDUMP, demo=True).demo
    assert loaded(write_dump(tmp_path / "dump")).taxa == len(NODES)
    assert loaded(demo.TAXDUMP, demo=True).taxa == len(NODES)


def test_only_what_a_crash_left_is_removed(store, database):
    files, job = store.files, "ab" * 12
    (committed,) = (path.stem for path in files.segments.glob("*.sequences"))
    unknown_to_this_sql = [files.segment("1" * 16), files.result(job)]
    foreign = [files.results / "thesis.partial", files.work / "notes", files.segments / "a.derived"]
    strays = [
        *(files.segment("2" * 16), files.pending_mark("2" * 16), files.pending_mark(committed)),
        files.segments / f"{'3' * 16}.ids.derived",
        files.results / f"{job}.result.0.partial",
        files.workspace(job) / "upload-0",
    ]
    kept = [*files.segments.iterdir(), *unknown_to_this_sql, *foreign]
    for path in [*unknown_to_this_sql, *foreign, *strays]:
        path.parent.mkdir(exist_ok=True)
        path.touch()
    remove_stray_files(store)
    assert all(path.exists() for path in strays)
    store.settings = store.settings.model_copy(update={"stray_file_seconds": -1})
    remove_stray_files(store)
    assert [path for path in strays + kept if path.exists()] == kept
