"""Starting and stopping, and what an operator sees."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

from kinseq_service import demo
from tests.support.backends import free_port
from tests.support.service import eventually, succeeded
from tests.support.service_data import KIN, PROTEINS, fasta, refusal


def test_an_orderly_stop_answers_waiters_and_costs_a_job_no_attempt(
    start_service, tmp_path_factory, monkeypatch
):
    temporary = tmp_path_factory.mktemp("temporary")
    monkeypatch.setenv("TMPDIR", str(temporary))
    service = start_service("--demo", max_attempts=1, task_work=1e18)
    options = {"sensitivity": "exhaustive"}
    job = service.search(fasta(PROTEINS), demo.PROTEINS.name, options=options, wait=0)
    eventually(lambda: service.job(job, 0)["status"] == "running")
    with service.http.stream("GET", f"/api/v1/jobs/{job['id']}/events") as stream:
        service.process.send_signal(signal.SIGINT)
        assert b'"running"' in stream.read()
    service.stop()
    assert service.process.returncode == 0
    assert "Traceback" not in service.log
    assert list(temporary.iterdir()) == []

    service.start()
    eventually(
        lambda: any(job["id"] in each["running"] for each in service.get("/status")["workers"])
    )
    assert [each["version"] for each in service.get("/databases")["items"]] == [1, 1]
    service.stop(signal.SIGKILL)


def test_what_keeps_a_command_from_starting_is_explained(service, tmp_path):
    closed = f"postgresql://me:secret@127.0.0.1:{free_port()}/kinseq"
    elsewhere = ["--data-dir", tmp_path]
    cases = [
        (["serve", "--port", 0], {}, "Another `kinseq serve` is using"),
        (["serve", *elsewhere], {}, f"Cannot listen on port {service.settings['port']}"),
        (["serve", "--port", 70000], {}, "--port is 70000"),
        (["migrate"], {"max_query_size": "plenty"}, "KINSEQ_MAX_QUERY_SIZE is 'plenty'"),
        (["migrate"], {"database_url": closed}, "me:***@127.0.0.1"),
        (["worker", "--data-dir", tmp_path / "none"], {}, "holds no service's data"),
    ]

    def attempt(case):
        return service.command(*case[0], check=False, settings=case[1])

    with ThreadPoolExecutor(2) as pool:
        for done, (_, _, words) in zip(pool.map(attempt, cases), cases, strict=True):
            assert done.returncode == 1 and words in done.stderr, done.stderr
            assert len(done.stderr.splitlines()) == 1
    assert service.search(fasta(KIN[:1]), demo.PROTEINS.name, reuse=False)["status"] == "succeeded"


def test_status_metrics_and_logs_cover_the_workers(either):
    job = either.search(fasta(KIN[:1]), either.create_database(fasta(KIN[:2])))
    assert all(either.http.head(path).is_success for path in ("/healthz", "/readyz"))
    status = either.get("/status")
    assert {worker["queue"] for worker in status["workers"]} == {"interactive", "batch", "indexing"}
    families = text_string_to_metric_families(succeeded(either.http.get("/metrics")).text)
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }
    assert samples["kinseq_jobs", "succeeded"] >= 2
    assert samples["kinseq_worker_processes", "batch"] == 2
    assert samples["kinseq_http_request_seconds_count", "POST", "/api/v1/searches", "202"] >= 1
    eventually(lambda: "job succeeded" in [entry["message"] for entry in either.log_entries(job)])


def test_the_description_has_every_search_option(service):
    description = succeeded(service.http.get("/openapi.json")).json()
    options = description["components"]["schemas"]["SearchRequest"]["properties"]["options"]
    offered = service.get("/service")
    assert [*options["anyOf"][0]["properties"]] == [each["name"] for each in offered["options"]]
    assert offered["task_defaults"]["megablast"]["word_size"] == 28
    responses = description["paths"]["/api/v1/searches"]["post"]["responses"]
    assert list(responses["4XX"]["content"]) == ["application/problem+json"]


@pytest.mark.parametrize(
    ("method", "path", "status"), [("GET", "/api/v1/no", 404), ("PUT", "/healthz", 405)]
)
def test_routing_errors_are_problem_documents(service, method, path, status):
    assert "/docs" in refusal(service.http.request(method, path), status)["detail"]
