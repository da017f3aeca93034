import pytest

from tests.support.accounts import add_account
from tests.support.operations import fasta
from tests.support.service import eventually, succeeded

STRICT = {"options": {"evalue": 1e-10}}


def save(account, database, **seeds):
    body = {"query": fasta(**seeds), "databases": [database], **STRICT}
    return f"/standing-searches/{account.post('/standing-searches', body)['id']}"


def ended_runs(account, search):
    def ended():
        runs = account.get(f"{search}/runs")["items"]
        return all(run["status"] not in ("queued", "running") for run in runs) and [runs]

    return eventually(ended)[0]


def test_only_new_hits_are_reported_with_the_whole_databases_evalues(admin, editor, receiver):
    database, reader = editor.create_database(fasta(old=1)), add_account(admin, "reader")
    webhook = reader.post("/webhooks", {"url": receiver.url, "events": ["standing_search.hits"]})
    search = save(reader, database, one=1, two=2)
    editor.upload(database, fasta(unrelated=3))
    editor.post(f"/databases/{database}/retirements", {"ids": ["unrelated"]}, wait=60)
    editor.upload(database, fasta(a=1, b=1, c=2, d=4))
    runs = ended_runs(reader, search)
    assert [(run["version"], run["hits"]) for run in runs] == [(4, 3), (2, 0)]

    news = receiver.wait_for(1)[0].verified(webhook["secret"])["data"]
    hits = reader.get(f"{search}/hits")["items"]
    assert (news["job_id"], news["hit_count"], news["hits"]) == (runs[0]["job_id"], 3, hits)
    assert [f"{hit['query_id']} {hit['id']}" for hit in hits] == ["one a", "one b", "two c"]
    whole = reader.post("/searches", reader.get(f"{search}/request"), wait=60)
    rows = reader.results(whole).splitlines()
    new_rows = reader.results({"id": news["job_id"]}).splitlines()
    assert new_rows == [row for row in rows if "\told\t" not in row] and len(rows) == 4

    editor.upload(database, fasta(e=2))
    ended_runs(reader, search)
    pages = [reader.get(f"{search}/hits", offset=offset, limit=2) for offset in range(5)]
    names = ["".join(hit["id"] for hit in page["items"]) for page in pages]
    assert names == ["ea", "ab", "bc", "c", ""]
    events = [message.verified(webhook["secret"]) for message in receiver.wait_for(2)]
    assert [event["data"]["version"] for event in events] == [4, 5]


def test_nothing_runs_while_paused_or_after_access_is_lost(admin, editor):
    database, reader = editor.create_database(molecule="protein"), add_account(admin, "reader")
    search = save(reader, database, one=1)
    for account, path, field, value in [
        (reader, search, "paused", True),
        (editor, f"/databases/{database}", "shared", False),
        (admin, f"/users/{reader.name}", "disabled", True),
    ]:
        succeeded(account.http.patch(f"/api/v1{path}", json={field: value}))
        editor.upload(database, fasta(unseen=1))
        succeeded(account.http.patch(f"/api/v1{path}", json={field: not value}))
    editor.upload(database, fasta(seen=1))
    assert [(run["version"], run["hits"]) for run in ended_runs(reader, search)] == [(4, 1)]
    succeeded(editor.http.delete(f"/api/v1/databases/{database}"))
    assert reader.get(search)["databases"] == []
    assert [hit["id"] for hit in reader.get(f"{search}/hits")["items"]] == ["seen"]


def test_runs_that_find_no_room_in_the_queue_wait_their_turn(start_service):
    service = start_service(concurrency=1, max_queued_jobs=1, sweep_seconds=0.1)
    database = service.create_database(molecule="protein")
    searches = [save(service, database, query=seed) for seed in range(4)]
    service.upload(database, fasta(a=0, b=1, c=2, d=3))
    assert [ended_runs(service, search)[0]["hits"] for search in searches] == [1] * 4


@pytest.mark.parametrize(
    ("molecule", "changes", "field"),
    [
        (None, {}, "databases"),
        ("protein", {"query": ""}, "query"),
        ("protein", {"program": "blastn"}, "program"),
        ("protein", {"options": {"evalue": -1}}, "options.evalue"),
    ],
)
def test_a_search_that_could_never_run_is_refused(sqlite, molecule, changes, field):
    body = {"query": fasta(one=1), "databases": [sqlite.create_database(molecule=molecule)]}
    refusal = sqlite.http.post("/api/v1/standing-searches", json=body | changes)
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (422, field)
