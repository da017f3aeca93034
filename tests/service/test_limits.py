"""Limits, retention and compaction, on a service with tight settings under a sub-path."""

import re

import httpx
import pytest

from tests.support.service import PATIENCE, Service, eventually, running, succeeded
from tests.support.service_data import KIN, OTHERS, fasta, library_output, refusal


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tight")
    service = Service(
        folder,
        "--root-path=/lab/kinseq/",
        data_dir=folder / ("a long name, 100% odd? #" * 8),
        max_upload_size="500KB",
        max_query_size="400KB",
        max_queries=600,
        max_queued_jobs=2,
        housekeeping_seconds=0.2,
        compaction_segments=4,
        version_retention_days=0,
    )
    with running(service):
        yield service


def test_too_large_a_body_is_refused_whether_or_not_its_size_is_declared(tight):
    path = f"/api/v1/databases/{tight.create_database()}/sequences"
    content = fasta(OTHERS).encode()
    for body in (content, iter([content])):
        assert "500,000" in refusal(tight.http.post(path, content=body), 413)["detail"]
    assert list((tight.data_dir / "work").iterdir()) == []


def test_too_large_a_query_is_refused(tight):
    name = tight.create_database(fasta(KIN[:2]))
    for query, limit in (
        ("M" * 400_001, "400,000"),
        ("M" * 2**21, "400,000"),
        (">a\nMW\n" * 601, "600"),
    ):
        response = tight.http.post("/api/v1/searches", json={"query": query, "databases": [name]})
        assert limit in refusal(response, 413)["detail"]


def test_too_many_unfinished_jobs_are_refused(tight):
    name = tight.create_database(fasta(OTHERS[:800]))
    long = KIN[0]._replace(sequence="".join(record.sequence for record in OTHERS[:600]))
    body = {"query": fasta([long]), "databases": [name], "options": {"sensitivity": "exhaustive"}}
    jobs = [tight.post("/searches", body) for _ in range(2)]
    response = tight.http.post("/api/v1/searches", json=body)
    assert "2 unfinished" in refusal(response, 429)["detail"] and response.headers["retry-after"]
    refusal(tight.http.post(f"/api/v1/databases/{name}/sequences", content=b">a\nMKV"), 429)
    for job in jobs:
        tight.post(f"/jobs/{job['id']}/cancel")
    assert tight.search(fasta(KIN[:1]), name)["status"] == "succeeded"


def test_compaction_changes_no_result_and_keeps_the_versions_that_results_name(tight):
    before = set((tight.data_dir / "segments").glob("*.sequences"))

    def segment_count():
        return len(set((tight.data_dir / "segments").glob("*.sequences")) - before)

    name = tight.create_database(fasta(KIN[:5]))
    tight.upload(name, fasta(KIN[5:10]))
    old = tight.search(fasta(KIN[:1]), name)
    tight.post(f"/databases/{name}/retirements", {"ids": [KIN[3].id]}, wait=PATIENCE)
    tight.upload(name, fasta(KIN[10:15]))
    tight.upload(name, fasta(KIN[15:20]))
    eventually(lambda: tight.get(f"/databases/{name}")["version"] == 6 and segment_count() == 3)
    versions = tight.get(f"/databases/{name}/versions")["items"]
    assert [each["available"] for each in versions] == [True, False, False, True, True, True]
    assert (versions[0]["change"], versions[0]["added"], versions[0]["retired"]) == (
        "compaction",
        0,
        0,
    )
    assert tight.results(tight.search(fasta(KIN[:1]), name)) == library_output(
        KIN[:1], KIN[:3] + KIN[4:20]
    )
    again = tight.post(f"/searches/{old['id']}/rerun", wait=PATIENCE)
    assert tight.results(again) == tight.results(old)

    for job in (old, again):
        tight.http.delete(f"/api/v1/jobs/{job['id']}")
    eventually(lambda: segment_count() == 1)
    body = {"query": KIN[0].sequence, "databases": [f"{name}@2"]}
    assert "removed" in refusal(tight.http.post("/api/v1/searches", json=body), 409)["detail"]


def test_the_sub_path_may_be_stripped_or_kept_by_a_proxy(tight):
    assert tight.url.endswith("/lab/kinseq")
    with httpx.Client(base_url=tight.url.removesuffix("/lab/kinseq"), trust_env=False) as stripped:
        for client in (tight.http, stripped):
            assert client.get("/openapi.json").json()["servers"] == [{"url": "/lab/kinseq"}]
            made = client.post("/api/v1/databases", json={"name": f"by-{id(client)}"})
            succeeded(stripped.get(made.headers["location"]))


def test_the_api_browser_needs_no_other_host_and_no_inline_script(tight):
    page = succeeded(tight.http.get("/docs")).text
    assert "<script>" not in page
    addresses = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(addresses) == 4
    for address in addresses:
        assert address.startswith("docs/") and succeeded(tight.http.get(f"/{address}")).content


def test_a_job_past_the_time_limit_fails_and_old_jobs_expire(start_service):
    service = start_service(
        "--demo", time_limit_seconds=1, retention_days=3 / 86_400, housekeeping_seconds=0.2
    )
    options = {"sensitivity": "exhaustive"}
    job = service.search(fasta(OTHERS), "demo-proteins", options=options)
    assert job["status"] == "failed" and "time limit of 1 s" in job["error"]
    eventually(lambda: service.get("/jobs")["total"] == 0)
    assert service.get("/databases/demo-proteins")["sequences"] > 0
