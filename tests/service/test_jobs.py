import json
import time
from concurrent.futures import ThreadPoolExecutor

import psutil

from kinseq_service import demo
from tests.support.service import PATIENCE, eventually, succeeded
from tests.support.service_data import KIN, OTHERS, PROTEINS, fasta, library_output, refusal

DEMO = demo.PROTEINS.name


def start_long_search(service):
    options = {"sensitivity": "exhaustive"}
    job = service.search(fasta(PROTEINS), DEMO, options=options, reuse=False, wait=0)
    eventually(lambda: service.job(job, wait=0)["status"] == "running")
    return job


def batch_seconds(service):
    """The processor time used so far by each process of the batch worker's pool."""
    (worker,) = (each for each in service.get("/status")["workers"] if each["queue"] == "batch")
    pool = psutil.Process(int(worker["name"].rpartition(":")[2])).children()
    return [process.cpu_times().user for process in pool]


def test_a_small_search_passes_a_batch_and_cancelling_stops_the_work(service):
    job = start_long_search(service)
    assert service.search(fasta(KIN[:1]), DEMO, reuse=False)["status"] == "succeeded"
    assert service.job(job, wait=0.1)["status"] == "running"
    results = f"/api/v1/searches/{job['id']}/results"
    assert "still running" in refusal(service.http.get(results), 409)["detail"]

    assert service.post(f"/jobs/{job['id']}/cancel")["status"] == "cancelled"
    assert "cancelled" in refusal(service.http.get(results), 409)["detail"]
    assert not any(
        queue["waiting"] + queue["running"] for queue in service.get("/status")["queues"]
    )

    def idle():
        before = batch_seconds(service)
        time.sleep(0.3)
        return batch_seconds(service) == before

    eventually(idle, seconds=20)
    assert service.job(job)["status"] == "cancelled"


def test_deleting_a_database_cancels_its_jobs(service):
    name = service.create_database(fasta(OTHERS[:1000]))
    job = service.search(fasta(PROTEINS), name, options={"sensitivity": "exhaustive"}, wait=0)
    succeeded(service.http.delete(f"/api/v1/databases/{name}"))
    job = service.job(job)
    assert job["status"] == "cancelled" and "deleted" in job["error"]


def test_events_follow_a_job_to_its_end(cluster):
    name = cluster.create_database(fasta(OTHERS[:200]))
    job = cluster.search(fasta(OTHERS[:80]), name, wait=0)
    with cluster.http.stream("GET", f"/api/v1/jobs/{job['id']}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        states = [json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:")]
    progress = [state["progress"] for state in states]
    assert progress == sorted(progress) and any(0 < value < 1 for value in progress)
    assert (states[-1]["status"], progress[-1]) == ("succeeded", 1)


def test_an_idempotency_key_makes_one_job_of_many_requests(either):
    name = either.create_database()

    def post(path, key, **content):
        headers = {"Idempotency-Key": f"{name}-{key}"}
        return either.http.post(f"/api/v1{path}?wait={PATIENCE}", headers=headers, **content)

    upload = f"/databases/{name}/sequences"
    body = {"query": KIN[0].sequence, "databases": [name]}
    with ThreadPoolExecutor(6) as pool:
        uploads = list(pool.map(lambda _: post(upload, "up", content=fasta(KIN[:3])), range(6)))
        searches = list(pool.map(lambda _: post("/searches", "find", json=body), range(6)))
    for responses in (uploads, searches):
        (job_id,) = {succeeded(response).json()["id"] for response in responses}
        assert responses[0].headers["location"] == f"/api/v1/jobs/{job_id}"
    assert either.get(f"/databases/{name}")["sequences"] == 3
    assert post("/searches", "find", json=body).json() == searches[0].json()
    refusal(post(upload, "up", content=fasta(KIN[:4])), 422)
    refusal(post("/searches", "find", json=body | {"query": KIN[1].sequence}), 422)


def test_history_is_paged_and_filtered(either):
    name = either.create_database(fasta(KIN[:3]))
    jobs = [either.search(fasta([query]), name, title=query.id) for query in KIN[:3]]
    first = either.get("/jobs", database=name, kind="search", status="succeeded", limit=2)
    rest = either.get("/jobs", database=name, kind="search", offset=first["next_offset"])
    assert first["items"] + rest["items"] == jobs[::-1]
    assert either.get("/jobs", database=name)["total"] == 4
    request = {"query": fasta(KIN[:1]), "databases": [name], "title": KIN[0].id}
    assert either.get(f"/jobs/{jobs[0]['id']}/request") == request

    succeeded(either.http.delete(f"/api/v1/jobs/{jobs[0]['id']}"))
    assert not list((either.data_dir / "results").glob(f"{jobs[0]['id']}*"))
    for job_id in (jobs[0]["id"], "%00"):
        refusal(either.http.get(f"/api/v1/jobs/{job_id}"), 404)
    assert either.post(f"/jobs/{jobs[1]['id']}/cancel") == jobs[1]


def test_many_clients_lose_no_job(either):
    name = either.create_database(fasta(KIN))
    with ThreadPoolExecutor(20) as pool:
        jobs = list(pool.map(lambda query: either.search(fasta([query]), name), KIN))
    assert "".join(map(either.results, jobs)) == library_output(KIN, KIN)
