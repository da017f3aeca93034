import pytest

from kinseq import Taxonomy
from kinseq.report import FORMATS
from kinseq_service import demo
from kinseq_service.api.schemas.searches import QuerySummary, ResultPage
from kinseq_service.store.results import StoredResult, query_frame, write_result
from tests.support.service_data import (
    GENES,
    KIN,
    OTHERS,
    PROTEINS,
    fasta,
    library_output,
    refusal,
)

DEMO = demo.PROTEINS.name
STRANGER = KIN[0]._replace(id="stranger", title="", sequence="WCHM" * 10)


@pytest.fixture(scope="module")
def batch(service):
    job = service.search(fasta([KIN[0], STRANGER, OTHERS[5]]), DEMO, options={"evalue": 1e-5})
    assert job["status"] == "succeeded", job
    return job


@pytest.mark.parametrize("example", demo.EXAMPLES, ids=lambda example: example.label)
def test_each_example_finds_hits_with_the_program_chosen_for_it(service, example):
    assert example._asdict() in service.get("/examples")
    job = service.search(example.fasta, example.database)
    assert (job["status"], job["progress"]) == ("succeeded", 1), job
    assert job["details"]["program"] == example.program
    assert job["details"]["hits"] > 0


@pytest.mark.parametrize("format", [*sorted(FORMATS.keys() - {"sam"}), "6 qseqid stitle qseq"])
def test_every_format_is_the_librarys(service, batch, format):
    queries = [KIN[0], STRANGER, OTHERS[5]]
    taxonomy = Taxonomy.open(next((service.data_dir / "taxonomies").iterdir()))
    expected = library_output(
        queries, PROTEINS, format, DEMO, demo.PROTEINS.title, taxonomy, evalue=1e-5
    )
    assert service.results(batch, format) == expected


def test_a_nucleotide_search_is_the_librarys(either):
    name = either.create_database(fasta(GENES[:40]))
    job = either.search(fasta(GENES[38:42]), name)
    expected = library_output(GENES[38:42], GENES[:40], "sam", name, program="blastn")
    assert either.results(job, "sam") == expected


def test_json_is_paged_by_query_and_fits_its_schema(service, batch):
    path = f"/searches/{batch['id']}"
    first, rest = service.get(f"{path}/results", limit=1), service.get(f"{path}/results", offset=1)
    assert (first["total"], first["next_offset"], rest["next_offset"]) == (3, 1, None)
    assert ResultPage.model_validate(first).model_dump() == first
    assert first["databases"][0]["version"] == 1
    queries = first["queries"] + rest["queries"]
    assert [query["number"] for query in queries] == [0, 1, 2]
    assert (queries[0]["sequence"], queries[1]["hits"]) == (KIN[0].sequence, [])
    some = service.get(f"{path}/queries/0", offset=2, limit=3)
    assert some == queries[0] | {"hits": queries[0]["hits"][2:5]}
    refusal(service.http.get(f"/api/v1{path}/queries/3"), 404)


def test_summaries_name_each_querys_best_hit(service, batch):
    summaries = service.get(f"/searches/{batch['id']}/queries")["items"]
    assert [QuerySummary.model_validate(each).model_dump() for each in summaries] == summaries
    assert summaries[1]["best_hit"] is None
    rows = [line.split("\t") for line in service.results(batch).splitlines()]
    assert summaries[0]["best_hit"]["id"] == rows[0][1]
    assert summaries[0]["hit_count"] == len({row[1] for row in rows if row[0] == KIN[0].id})
    assert batch["details"]["queries_with_hits"] == 2


def test_hits_are_fetched_with_flanks(service, batch):
    hits = [{"id": KIN[1].id, "database": DEMO, "start": 11, "end": 20}, {"id": KIN[2].id}]
    path = f"/api/v1/searches/{batch['id']}/sequences"
    part = KIN[1]._replace(id=f"{KIN[1].id}:6-25", sequence=KIN[1].sequence[5:25])
    assert service.http.post(path, json={"hits": hits, "flank": 5}).text == fasta([part, KIN[2]])
    refusal(service.http.post(path, json={"hits": [*hits, {"id": "nothing"}]}), 404)
    refusal(service.http.post(path, json={"hits": [{"id": KIN[1].id, "strand": "minus"}]}), 422)


@pytest.mark.parametrize(
    ("change", "status", "field", "words"),
    [
        ({"databases": ["nothing"]}, 404, "databases", "no database 'nothing'"),
        ({"databases": [f"{DEMO}@9"]}, 404, "databases", "no version 9"),
        ({"databases": []}, 422, "databases", "at least 1"),
        ({"databases": [DEMO, DEMO]}, 422, "databases", "twice"),
        ({"databases": [DEMO, demo.RRNA.name]}, 422, "databases", "separately"),
        ({"program": "blastn"}, 422, "program", "blastx"),
        ({"program": "blastq"}, 422, "program", "one of"),
        ({"program": "blastx"}, 422, "query", "protein"),
        ({"program": "blastp", "query": GENES[0].sequence}, 422, "query", "nucleotide"),
        ({"query": ""}, 422, "query", "empty"),
        ({"query": ">a\nMKV!?{}LL"}, 422, "query", "line 2"),
        ({"options": {"evalue": -1}}, 422, "options.evalue", "above 0"),
        ({"options": {"evalu": 1}}, 422, "options.evalu", "no option"),
        ({"options": {"reward": 2}}, 422, "options", "does not apply"),
        ({"options": {"gapopen": 1, "gapextend": 1}}, 422, "options", "BLOSUM62"),
        ({"options": {"dbsize": 10**30}}, 422, "body", "cannot be stored"),
        ({"database": DEMO}, 422, "database", "not permitted"),
    ],
)
def test_a_bad_search_is_refused_at_submission(service, change, status, field, words):
    body = {"query": KIN[0].sequence, "databases": [DEMO]} | change
    problem = refusal(service.http.post("/api/v1/searches", json=body), status)
    assert words in problem["detail"]
    assert problem["errors"][0]["field"] == field


@pytest.mark.parametrize("media_type", ["application/json", "application/x-www-form-urlencoded"])
def test_a_body_that_is_not_json_is_explained(service, media_type):
    response = service.http.post(
        "/api/v1/searches", content=b">a\n\xffMKV", headers={"Content-Type": media_type}
    )
    assert "JSON" in refusal(response, 422)["detail"]


@pytest.mark.parametrize("format", ["pdf", "6 nonsense", "sam"])
def test_a_format_that_does_not_fit_is_refused(service, batch, format):
    path = f"/api/v1/searches/{batch['id']}/results"
    assert refusal(service.http.get(path, params={"format": format}), 422)["errors"]


def test_an_identical_search_is_reused_until_the_database_changes(either):
    name = either.create_database(fasta(KIN[:10]))
    first, second = (either.search(fasta(KIN[:1]), name) for _ in range(2))
    assert (first["details"]["reused"], second["details"]["reused"]) == (None, first["id"])
    expected = either.results(first)
    either.http.delete(f"/api/v1/jobs/{first['id']}")
    assert either.results(second) == expected
    for change in ({"reuse": False}, {"options": {"evalue": 1}}):
        assert either.search(fasta(KIN[:1]), name, **change)["details"]["reused"] is None
    either.upload(name, fasta(KIN[10:12]))
    assert either.search(fasta(KIN[:1]), name)["details"]["reused"] is None


def test_several_databases_are_searched_as_one(either):
    names = [either.create_database(fasta(part)) for part in (KIN[:7], KIN[7:20] + OTHERS[:60])]
    job = either.search(fasta(KIN[:2]), *names)
    assert either.results(job) == library_output(KIN[:2], KIN[:20] + OTHERS[:60])
    hits = either.get(f"/searches/{job['id']}/queries/0")["hits"]
    assert {hit["database"] for hit in hits} == set(names)


@pytest.mark.parametrize("options", [{}, {"max_target_seqs": 3}])
def test_a_search_that_fans_out_gives_the_bytes_of_a_single_process(cluster, options):
    subjects = [record for at, kin in enumerate(KIN) for record in (kin, *OTHERS[at::400])]
    queries = [*KIN[:6], STRANGER, *OTHERS[:8]]
    name = cluster.create_database(fasta(subjects))
    job = cluster.search(fasta(queries), name, options=options)
    for format in ("text", "xml"):
        expected = library_output(queries, subjects, format, name, **options)
        assert cluster.results(job, format) == expected
    started = [entry for entry in cluster.log_entries(job) if entry["message"] == "task started"]
    actions = [entry["action"] for entry in started]
    assert actions.count("search") >= 12 and "merge" in actions


def test_of_two_records_with_one_identifier_the_one_that_was_hit_is_fetched(service):
    decoy, wanted = OTHERS[0]._replace(id="twin"), KIN[0]._replace(id="twin")
    name = service.create_database(fasta([decoy, wanted]))
    job = service.search(fasta(KIN[:1]), name, options={"evalue": 1e-10})

    def fetched(**fields):
        body = {"hits": [{"id": "twin", **fields}]}
        return service.http.post(f"/api/v1/searches/{job['id']}/sequences", json=body)

    (hit,) = service.get(f"/searches/{job['id']}/queries/0")["hits"]
    other, _ = service.get(f"/databases/{name}/sequences", id="twin")["items"]
    assert fetched().text == fetched(record=hit["record"]).text == wanted.to_fasta()
    assert fetched(record=other["record"]).text == decoy.to_fasta()
    refusal(fetched(record="unknown"), 404)
    # As an earlier release stored it.
    path = service.data_dir / "results" / f"{job['id']}.result"
    stored = StoredResult(path)
    query = stored.query(0)
    query = query.with_hits((query.hits[0]._replace(record=""),))
    write_result(path, stored.options, stored.databases, [query_frame(query, "")])
    assert fetched().text == wanted.to_fasta()
