from kinseq_service import demo

EXAMPLE = demo.EXAMPLES[0]


def test_a_search_goes_from_submission_to_result(service):
    job = service.search(EXAMPLE.fasta, EXAMPLE.database)
    assert (job["status"], job["progress"]) == ("succeeded", 1), job
    page = service.get(f"/searches/{job['id']}/results")
    assert page["program"] == "blastp"
    assert page["queries"][0]["hits"][0]["id"] == service.results(job).split("\t")[1]
