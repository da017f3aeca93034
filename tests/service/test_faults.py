"""Real processes are killed and real files damaged. Each job must end rightly, or fail clearly."""

import os
import resource
import signal
import time
from contextlib import suppress

import psutil
import pytest

from kinseq_service.settings import Settings
from kinseq_service.store.broker import Broker
from kinseq_service.store.models.jobs import Address
from tests.support.backends import Redis
from tests.support.needs import need_program
from tests.support.service import Service, eventually, running
from tests.support.service_data import (
    KIN,
    OTHERS,
    PROTEINS,
    fasta,
    library_output,
    refusal,
    segment_files,
)

SUBJECTS, QUERIES = OTHERS[:600] + KIN, KIN[:12]
SLOW = {"sensitivity": "exhaustive"}
IN_PARTS = {"small_search_work": 1e11, "task_work": 2e12}
QUICK_RECOVERY = {"lease_seconds": 2, "sweep_seconds": 0.2, "concurrency": 1}


@pytest.fixture(scope="module")
def frail(tmp_path_factory):
    # A lease this short can also run out on a busy machine, so attempts are plenty.
    folder = tmp_path_factory.mktemp("frail")
    settings = {"max_attempts": 20, **IN_PARTS}
    with running(Service(folder, **QUICK_RECOVERY, **settings)) as service:
        service.create_database(fasta(SUBJECTS), "subjects")
        yield service


@pytest.fixture(scope="module")
def expected():
    return library_output(QUERIES, SUBJECTS, **SLOW)


def slow_search(service):
    return service.search(fasta(QUERIES), "subjects", options=SLOW, reuse=False, wait=0)


def worker_process(worker):
    return psutil.Process(int(worker["name"].rpartition(":")[2]))


def worker_of(service, queue):
    def listed():
        return [each for each in service.get("/status")["workers"] if each["queue"] == queue]

    return worker_process(eventually(listed)[0])


def kill_worker_of(service, job, whole=False):
    """Kills the process that runs one of the job's tasks, or its parent. False if none does."""
    for worker in service.get("/status")["workers"]:
        if job["id"] in worker["running"]:
            with suppress(psutil.NoSuchProcess):
                parent = worker_process(worker)
                for process in [parent] if whole else parent.children():
                    process.kill()
                return True
    return False


def interrupted(service, submit, whole=False):
    """A job, now ended, that lost its worker in the middle of a task."""
    for _ in range(5):
        job = submit()
        eventually(
            lambda job=job: (
                kill_worker_of(service, job, whole) or service.job(job, 0)["finished_at"]
            ),
            pause=0.005,
        )
        job = service.job(job)
        if any("tried again" in entry["message"] for entry in service.log_entries(job)):
            return job
    pytest.fail("every job ended before its worker could be killed")


@pytest.mark.parametrize("whole", [False, True], ids=["pool process", "whole worker"])
def test_a_worker_is_killed_in_a_search(frail, expected, whole):
    assert frail.results(interrupted(frail, lambda: slow_search(frail), whole)) == expected


def test_a_worker_is_killed_while_indexing(frail):
    def submit():
        return frail.upload(frail.create_database(fasta(KIN[:3])), fasta(OTHERS), wait=0)

    job = interrupted(frail, submit)
    name = job["databases"][0]["name"]
    versions = frail.get(f"/databases/{name}/versions")["items"]
    assert [version["sequences"] for version in versions] == [3 + len(OTHERS), 3]
    result = frail.results(frail.search(fasta(KIN[:1]), name))
    assert result == library_output(KIN[:1], KIN[:3] + OTHERS)


def test_the_whole_service_is_killed_and_started_again(frail, expected):
    name = frail.create_database()
    search, upload = slow_search(frail), frail.upload(name, fasta(PROTEINS), wait=0)
    frail.stop(signal.SIGKILL)
    frail.start()
    assert frail.get(f"/databases/{name}")["sequences"] in (0, len(PROTEINS))
    assert frail.job(upload)["details"]["added"] == len(PROTEINS)
    assert frail.results(frail.job(search)) == expected


def test_the_private_broker_is_killed_with_prompts_in_it(frail, expected):
    (broker,) = (child for child in frail.process.children() if "valkey" in child.name())
    job = slow_search(frail)
    broker.kill()
    meanwhile = frail.search(fasta(KIN[:1]), "subjects", reuse=False)
    assert frail.results(meanwhile) == library_output(KIN[:1], SUBJECTS)
    assert frail.results(frail.job(job)) == expected
    eventually(lambda: frail.http.get("/readyz").is_success)


def test_redis_restarts_with_its_queue_lost(start_service, postgres, expected):
    with running(Redis(need_program("redis-server"))) as redis:
        service = start_service(
            database_url=postgres.new_database(), broker_url=redis.url, **IN_PARTS
        )
        service.create_database(fasta(SUBJECTS), "subjects")
        job = slow_search(service)
        redis.stop()
        assert "broker" in refusal(service.http.get("/readyz"), 503)["detail"]
        assert service.http.get("/healthz").is_success
        meanwhile = service.search(fasta(KIN[:1]), "subjects", wait=0)
        redis.start()
        assert service.results(service.job(meanwhile)) == library_output(KIN[:1], SUBJECTS)
        assert service.results(service.job(job)) == expected
        service.stop()


def test_a_worker_whose_task_ended_while_the_broker_was_away_takes_more(start_service):
    with running(Redis()) as redis:
        service = start_service(broker_url=redis.url, concurrency=1)
        name = service.create_database()
        job = service.upload(name, fasta(PROTEINS), wait=0)
        eventually(lambda: service.job(job, 0)["started_at"], pause=0.005)
        redis.stop()
        assert service.job(job)["status"] == "succeeded"
        time.sleep(0.3)  # For the worker's acknowledgement to meet the closed port.
        redis.start()
        assert service.job(service.upload(name, fasta(KIN), wait=0), 60)["status"] == "succeeded"
        service.stop()


def test_postgresql_is_away_for_a_while(cluster, postgres):
    name = cluster.create_database(fasta(KIN))
    job = cluster.search(fasta(KIN[:9]), name, wait=0)
    with postgres.refusing(cluster.settings["database_url"]):
        for path in ("/readyz", f"/api/v1/jobs/{job['id']}"):
            assert "SQL" in refusal(cluster.http.get(path), 503)["detail"]
    assert cluster.results(cluster.job(job)) == library_output(KIN[:9], KIN)


def test_a_prompt_is_delivered_many_times(cluster):
    broker = Broker(Settings(broker_url=cluster.settings["broker_url"]))
    name = cluster.create_database()
    upload = cluster.upload(name, fasta(KIN), wait=0)
    broker.notify([Address("indexing")] * 5)
    cluster.job(upload)
    search = cluster.search(fasta(KIN[:9]), name, wait=0)
    broker.notify([Address("batch")] * 10)
    assert cluster.results(cluster.job(search)) == library_output(KIN[:9], KIN)
    eventually(lambda: not any(broker.prompts_waiting(Address(q)) for q in ("indexing", "batch")))
    broker.close()
    assert cluster.get(f"/databases/{name}/versions")["total"] == 1


def test_a_task_that_crashes_its_worker_every_time_is_given_up(start_service):
    service = start_service("--demo", **QUICK_RECOVERY, max_attempts=2, task_work=1e18)
    job = service.search(fasta(PROTEINS), "demo-proteins", options=SLOW, wait=0)
    pool = worker_of(service, "batch").children

    def started(attempt):
        entries = service.log_entries(job)
        return [each["pid"] for each in entries if each.get("attempt") == attempt]

    for attempt in (1, 2):
        pid = eventually(lambda attempt=attempt: started(attempt))[0]
        (process,) = (process for process in pool() if process.pid == pid)
        process.kill()
    job = service.job(job)
    assert job["status"] == "failed" and "after 2 attempts" in job["error"]
    assert service.search(fasta(KIN[:1]), "demo-proteins", options=SLOW)["status"] == "succeeded"


def limit_file_size(processes, size):
    """Makes writes past this size fail, as they do on a full disk, without needing root."""
    for process in processes:
        process.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_the_disk_fills_during_an_upload_and_during_indexing(frail):
    name = frail.create_database(fasta(KIN))
    eventually(lambda: not any((frail.data_dir / "work").iterdir()))
    files, processes = segment_files(frail), frail.process.children(True)
    limit_file_size(processes, 8_000_000)
    try:
        content = fasta(OTHERS) * 8
        response = frail.http.post(f"/api/v1/databases/{name}/sequences", content=content)
        assert "disk is full" in refusal(response, 507)["detail"]
        job = frail.upload(name, fasta(OTHERS))
        assert job["status"] == "failed" and "disk is full" in job["error"]
    finally:
        limit_file_size(processes, resource.RLIM_INFINITY)
    eventually(lambda: not any((frail.data_dir / "work").iterdir()))
    assert segment_files(frail) == files
    assert frail.upload(name, fasta(OTHERS[:5]))["details"]["version"] == 2


def new_files(service, content):
    """A database that has been searched once, so that workers hold it open, and its files."""
    before = segment_files(service)
    name = service.create_database(content)
    assert service.search(fasta(KIN[:1]), name)["status"] == "succeeded"
    return name, segment_files(service) - before


def flip_a_bit(path):
    with path.open("r+b") as file:
        middle = file.seek(path.stat().st_size // 2)
        byte = file.read(1)[0]
        file.seek(middle)
        file.write(bytes([byte ^ 1]))


@pytest.mark.parametrize("damage", [lambda path: os.truncate(path, 200), flip_a_bit, os.remove])
def test_a_damaged_dictionary_is_rebuilt(frail, damage):
    name, files = new_files(frail, fasta(KIN))
    dictionaries = [path for path in files if path.suffix == ".derived"]
    assert dictionaries
    for path in dictionaries:
        damage(path)
    assert frail.results(frail.search(fasta(KIN[1:2]), name)) == library_output(KIN[1:2], KIN)


@pytest.mark.parametrize("damage", [lambda path: os.truncate(path, 200), flip_a_bit, os.remove])
def test_a_damaged_sequence_file_is_never_read_as_data(frail, damage):
    name, files = new_files(frail, fasta(KIN))
    frail.get(f"/databases/{name}/sequences/{KIN[0].id}")
    damage(next(path for path in files if path.suffix == ".sequences"))
    job = frail.search(fasta(KIN[1:2]), name)
    assert job["status"] == "failed" and "backup" in job["error"]
    response = frail.http.get(f"/api/v1/databases/{name}/sequences/{KIN[0].id}")
    assert "backup" in refusal(response, 500)["detail"]
    frail.upload(name, fasta(KIN), mode="replace-all")
    assert frail.results(frail.search(fasta(KIN[1:2]), name)) == library_output(KIN[1:2], KIN)


def test_a_damaged_result_is_neither_served_nor_reused(frail):
    job = frail.search(fasta(KIN[5:6]), "subjects")
    flip_a_bit(frail.data_dir / "results" / f"{job['id']}.result")
    for format in ("json", "tsv"):
        response = frail.http.get(f"/api/v1/searches/{job['id']}/results?format={format}")
        assert "checksum" in refusal(response, 500)["detail"]
    again = frail.search(fasta(KIN[5:6]), "subjects")
    assert frail.results(again) == library_output(KIN[5:6], SUBJECTS)
