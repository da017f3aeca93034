"""`refinement: optimal` by every way in, for a whole search and for one hit."""

from kinseq.client import Client
from tests.support.service import PATIENCE
from tests.support.service_data import GENES, fasta, library_output, refusal, split_homologue

QUERY, SPLIT = split_homologue()
SUBJECTS = [*GENES[:20], SPLIT, *GENES[20:40], QUERY._replace(id="copy")]


def hits_of(service, job, number=0):
    return service.get(f"/searches/{job['id']}/queries/{number}")["hits"]


def test_an_optimal_search_is_the_librarys_and_is_not_answered_by_an_extension(service):
    name = service.create_database(fasta(SUBJECTS))
    usual = service.search(fasta([QUERY]), name)
    jobs = [service.search(fasta([QUERY]), name, options={"refinement": "optimal"}) for _ in "12"]
    assert [job["details"]["reused"] for job in jobs] == [None, jobs[0]["id"]]
    expected = library_output([QUERY], SUBJECTS, program="blastn", refinement="optimal")
    assert service.results(jobs[1]) == expected != service.results(usual)
    queries = [service.get(f"/searches/{job['id']}/queries/0") for job in (usual, jobs[1])]
    assert [query["refinable"] for query in queries] == [True, False]


def test_the_command_line_and_the_client_take_the_option(service, kinseq_command, tmp_path):
    (tmp_path / "subjects.fa").write_text(fasta(SUBJECTS))
    flags = "-subject", tmp_path / "subjects.fa", "-refinement", "optimal", "-outfmt", 6
    table = kinseq_command("blastn", *flags, input=fasta([QUERY])).stdout
    assert [line.split("\t")[3] for line in table.splitlines()] == ["400", "440"]
    with Client(service.url) as client:
        name = service.create_database(fasta(SUBJECTS))
        assert client.search(fasta([QUERY]), name, refinement="optimal").text() == table


def test_one_hit_is_refined_as_the_whole_search_would_refine_it(either):
    name = either.create_database(fasta(SUBJECTS))
    queries, optimal = fasta([GENES[0], QUERY]), {"refinement": "optimal"}
    first = either.search(queries, name)
    whole = hits_of(either, either.search(queries, name, options=optimal), 1)
    either.upload(name, fasta(GENES[40:60]))
    hits = hits_of(either, first, 1)
    assert [hit["id"] for hit in hits] == ["copy", SPLIT.id] and hits[0]["hsps"][0]["evalue"] > 0
    for place, hit in enumerate(hits):
        body = {"only": {"query": 1, "hit": place}, "options": optimal}
        job = either.post(f"/searches/{first['id']}/rerun", body, wait=PATIENCE)
        assert hits_of(either, job) == [each for each in whole if each["id"] == hit["id"]]
        change = job["details"]["hit_change"]
        assert change["score_before"] == hit["hsps"][0]["score"]
        assert change["differs"] == (change["score_after"] > change["score_before"])
        assert change["differs"] == (hit["id"] == SPLIT.id)
    # A job for one hit must never answer for the whole search that has the same request.
    again = either.post("/searches", either.get(f"/jobs/{job['id']}/request") | {"reuse": True})
    assert again["details"]["reused"] is None


def test_a_hit_that_is_not_there_or_has_no_gaps_is_refused(service):
    name = service.create_database(fasta(SUBJECTS[-7:]))
    job = service.search(fasta([QUERY]), name, options={"ungapped": True})
    assert not service.get(f"/searches/{job['id']}/queries/0")["refinable"]
    for only, status in [({"hit": 99}, 404), ({"query": 1, "hit": 0}, 404), ({"hit": 0}, 422)]:
        body = {"only": only, "options": {"refinement": "optimal"}}
        refusal(service.http.post(f"/api/v1/searches/{job['id']}/rerun", json=body), status)
