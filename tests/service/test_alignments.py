import pytest

from kinseq.align import request
from tests.support.service import PATIENCE, eventually
from tests.support.service_data import GENES, KIN, fasta, refusal


def align(service, sequences, **fields):
    job = service.post("/alignments", {"sequences": sequences, **fields}, wait=PATIENCE)
    assert (job["kind"], job["status"]) == ("alignment", "succeeded"), job
    return f"/alignments/{job['id']}"


@pytest.mark.parametrize(("mode", "score"), [("global", -1), ("overlap", 1), ("local", 2)])
def test_the_textbook_pair(either, mode, score):
    options = {"mode": mode, "match": 1, "mismatch": -1, "gap_open": 0, "gap_extend": 2}
    answer = either.get(align(either, ["AAGC", "AGT"], options=options))
    assert (answer["score"], answer["id_a"], answer["id_b"]) == (score, "Sequence_1", "Sequence_2")


def test_plain_words_align(service):
    options = {"alphabet": "text", "measure": "edit-distance"}
    assert service.get(align(service, ["ocurrance!", "occurrence!"], options=options))["score"] == 2


def test_a_multiple_alignment_is_the_librarys_in_each_format(service):
    path = align(service, fasta(KIN[:5]))
    expected = request.multiple(KIN[:5], request.MultipleOptions())
    assert service.get(path) == expected
    for format in ("text", "fasta", "tree"):
        assert service.http.get(f"/api/v1{path}?format={format}").text == expected[format]
    assert service.get(align(service, fasta(KIN[:2]), kind="multiple"))["kind"] == "multiple"
    refusal(service.http.get(f"/api/v1{align(service, fasta(KIN[:2]))}?format=tree"), 422)
    refusal(service.http.get(f"/api/v1{path.replace('alignments', 'searches')}"), 404)


@pytest.mark.parametrize(
    ("body", "status", "field", "words"),
    [
        ({"sequences": "ACGT"}, 422, "sequences", "at least two"),
        ({"sequences": ["AC", "GT", "TT"], "kind": "pairwise"}, 422, "sequences", "two"),
        ({"sequences": ["ACGT", "AC{}T"]}, 422, "sequences", "sequence 2"),
        ({"options": {"mode": "sideways"}}, 422, "options.mode", "one of"),
        ({"options": {"mood": "local"}}, 422, "options.mood", "no option"),
        ({"sequences": ["AC", "GT", "TT"], "options": {"mode": "local"}}, 422, "options", "mode"),
        ({"sequences": ["ACGT" * 400_000] * 2}, 413, "sequences", "anchored"),
    ],
)
def test_a_bad_alignment_is_refused_at_submission(service, body, status, field, words):
    response = service.http.post("/api/v1/alignments", json={"sequences": ["AC", "GT"]} | body)
    problem = refusal(response, status)
    assert words in problem["detail"] and problem["errors"][0]["field"] == field


def test_a_long_alignment_runs_among_the_batches_and_can_be_cancelled(service):
    letters = "".join(gene.sequence for gene in GENES[:200])
    job = service.post("/alignments", {"sequences": [letters, letters[::-1]]})

    def holders():
        workers = service.get("/status")["workers"]
        return [worker["queue"] for worker in workers if job["id"] in worker["running"]]

    assert eventually(holders) == ["batch"]
    service.post(f"/jobs/{job['id']}/cancel")
    eventually(
        lambda: any(
            "dropped" in str(entry) or "force" in str(entry) for entry in service.log_entries(job)
        )
    )
