import bz2
import gzip
import lzma
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
from Bio.Seq import reverse_complement

from tests.support.sequence_files import bgzf_block, snapgene, trace
from tests.support.service import PATIENCE, eventually, succeeded, unique_name
from tests.support.service_data import (
    GENES,
    KIN,
    OTHERS,
    fasta,
    library_output,
    refusal,
    segment_files,
)


def listed_ids(service, name, **parameters):
    page = service.get(f"/databases/{name}/sequences", **parameters)
    return [entry["id"] for entry in page["items"]]


def retire(service, name, ids):
    return service.post(f"/databases/{name}/retirements", {"ids": ids}, wait=PATIENCE)


def test_each_change_is_a_version_that_searches_like_a_fresh_database(either):
    edited = KIN[2]._replace(sequence=KIN[2].sequence[20:], title="edited")
    name = either.create_database(fasta(KIN[:10]))
    first = either.search(fasta(KIN[:1]), name)
    either.upload(name, fasta(KIN[10:14]))
    either.upload(name, fasta([edited, KIN[14]]), mode="replace")
    retire(either, name, [KIN[4].id, KIN[11].id.split("|")[1]])
    either.upload(name, fasta(KIN[20:23]), mode="replace-all")
    replaced = [*KIN[:2], *KIN[3:14], edited, KIN[14]]
    retired = [record for record in replaced if record not in (KIN[4], KIN[11])]
    contents = [KIN[:10], KIN[:14], replaced, retired, KIN[20:23]]
    versions = either.get(f"/databases/{name}/versions")["items"][::-1]
    assert [(each["change"], each["added"], each["retired"]) for each in versions] == [
        ("append", 10, 0),
        ("append", 4, 0),
        ("replace", 2, 1),
        ("retire", 0, 2),
        ("replace-all", 3, 13),
    ]
    for version, records in zip(versions, contents, strict=True):
        number = version["number"]
        assert version["letters"] == sum(len(record.sequence) for record in records)
        assert listed_ids(either, name, version=number) == [record.id for record in records]
        job = either.search(fasta(KIN[:1]), f"{name}@{number}")
        assert either.results(job, "text") == library_output(KIN[:1], records, "text", name)
    ids = listed_ids(either, name, version=4, offset=7, limit=3)
    assert ids == [record.id for record in retired[7:10]]

    again = either.post(f"/searches/{first['id']}/rerun", wait=PATIENCE)
    assert (again["databases"][0]["version"], again["details"]["reused"]) == (1, None)
    assert either.results(again) == either.results(first)
    body = {"newest": True, "options": {"max_target_seqs": 2}}
    newest = either.post(f"/searches/{first['id']}/rerun", body, wait=PATIENCE)
    assert either.results(newest) == library_output(KIN[:1], KIN[20:23], max_target_seqs=2)


def test_changes_apply_in_the_order_they_were_accepted(either):
    name = either.create_database()
    either.upload(name, fasta(OTHERS[:300]), wait=0)
    either.post(f"/databases/{name}/retirements", {"ids": [OTHERS[0].id]})
    last = either.upload(name, fasta(OTHERS[:1]))
    assert (last["details"]["version"], last["warnings"]) == (3, [])
    assert either.get(f"/databases/{name}")["sequences"] == 300


def test_searches_during_appends_each_see_one_whole_version(either):
    name = either.create_database(fasta(KIN[:2]))
    with ThreadPoolExecutor(1) as pool:
        appending = pool.map(lambda at: either.upload(name, fasta(KIN[at : at + 2])), (2, 4, 6, 8))
        jobs = [either.search(fasta(KIN[:1]), name, reuse=False) for _ in range(6)]
        assert {job["status"] for job in appending} == {"succeeded"}
    for job in jobs:
        count = 2 * job["databases"][0]["version"]
        assert either.results(job) == library_output(KIN[:1], KIN[:count])


def test_appending_rewrites_nothing(service):
    name = service.create_database(fasta(OTHERS[:100]))
    files = segment_files(service)
    before = {path: path.stat().st_ino for path in files}
    service.upload(name, fasta(KIN[:1]))
    assert {path: path.stat().st_ino for path in before} == before


def test_a_multipart_upload_takes_several_files_and_keeps_their_warnings(either):
    name = either.create_database()
    files = [
        ("file", ("../a.fa.gz", gzip.compress(fasta(KIN[:3]).encode()))),
        ("other", ("b.fa", f">hollow\n{fasta(KIN[3:5])}".replace("\n", "\r\n"))),
    ]
    path = f"/api/v1/databases/{name}/sequences?wait={PATIENCE}"
    job = succeeded(either.http.post(path, files=files)).json()
    assert job["details"]["files"] == ["../a.fa.gz", "b.fa"]
    assert "b.fa" in job["warnings"][0] and "hollow" in job["warnings"][0]
    assert listed_ids(either, name) == [record.id for record in KIN[:5]]
    assert either.get(f"/databases/{name}")["molecule"] == "protein"
    assert "replace" in either.upload(name, fasta(KIN[4:6]))["warnings"][0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (fasta(GENES[:3]), "nucleotide"),
        (fasta(KIN[5:8]) + ">bad\nMK{V}", "mine.fa"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "mine.fa"),
        (gzip.compress(fasta(KIN[5:]).encode())[:-200], "mine.fa"),
        (bgzf_block(fasta(KIN[5:8]).encode()), "cut short"),
        (bz2.compress(fasta(KIN[5:8]).encode()) + b"BZh9" + bytes(50), "damaged"),
        (lzma.compress(fasta(KIN[5:8]).encode()) + b"\xfd7z", "cut short"),
    ],
    ids=["wrong molecule", "bad letter", "binary", "gzip", "BGZF", "bzip2", "xz"],
)
def test_a_failed_upload_leaves_the_database_as_it_was(service, content, words):
    name = service.create_database(fasta(KIN[:5]))
    before = service.get(f"/databases/{name}")
    job = service.upload(name, content, filename="mine.fa", mode="replace-all")
    assert job["status"] == "failed" and words in job["error"]
    assert service.get(f"/databases/{name}") == before
    eventually(lambda: not (service.data_dir / "work" / job["id"]).exists())


def test_binary_files_are_databases_and_queries(service):
    gene, name = GENES[0].sequence[:200].upper(), service.create_database()
    read = trace(gene, [4] * 20 + [40] * 180)
    assert service.upload(name, read, trim_quality=True)["status"] == "succeeded"
    assert service.get(f"/databases/{name}/sequences/clone_7")["sequence"] == gene[20:]

    files = [("file", ("a.ab1", read)), ("file", ("pX.dna", snapgene(gene)))]
    converted = succeeded(service.http.post("/api/v1/conversions?trim_quality=true", files=files))
    assert converted.json()["sequences"] == 2
    table = service.results(service.search(converted.json()["fasta"], name), "6 qseqid qlen length")
    assert table == "clone_7\t180\t180\npX\t200\t180\n"
    cut = service.http.post("/api/v1/conversions?filename=a.ab1", content=read[:-9])
    assert "a.ab1: this ABI trace is cut short" in refusal(cut, 422)["detail"]
    bomb = service.http.post("/api/v1/conversions", content=gzip.compress(b"A" * 10**6) * 60)
    assert "limit" in refusal(bomb, 413)["detail"]


def test_malformed_uploads_are_refused_at_once(service):
    path = f"/api/v1/databases/{service.create_database()}/sequences"
    form = {"Content-Type": "multipart/form-data; boundary=x"}
    unfinished = b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\n>a\nMKVLAAG\n'
    assert "empty" in refusal(service.http.post(path, content=b""), 422)["detail"]
    refusal(service.http.post(path, content=b">a\nMKV", headers=form), 422)
    refusal(service.http.post(path, content=unfinished, headers=form), 422)
    with_field = service.http.post(path, data={"mode": "replace"}, files={"file": b">a\nMKV"})
    assert "'mode'" in refusal(with_field, 422)["detail"]
    refusal(service.http.post("/api/v1/databases/nothing/sequences", content=b">a\nMKV"), 404)


def test_a_range_is_fetched_with_flanks_on_either_strand(service):
    gene = GENES[0]._replace(id="contig/1?x")
    path = f"/databases/{service.create_database(fasta([gene]))}/sequences/{quote(gene.id)}"
    assert service.get(path)["sequence"] == gene.sequence
    part = service.get(path, start=4, end=30, flank=10, strand="minus")
    assert (part["start"], part["end"]) == (1, 40)
    assert part["sequence"] == reverse_complement(gene.sequence[:40])
    text = service.http.get(f"/api/v1{path}?start=4&end=9&strand=minus&format=fasta").text
    assert text.startswith(f">{gene.id}:c9-4 ")
    refusal(service.http.get(f"/api/v1{path}?start=9&end=4"), 422)
    refusal(service.http.get(f"/api/v1{path}2"), 404)


def test_retiring_unknown_identifiers_says_which(service):
    name = service.create_database(fasta(KIN[:2]))
    assert "'typo'" in retire(service, name, ["typo"])["error"]
    assert "'typo'" in retire(service, name, ["typo", KIN[0].id, KIN[1].id])["warnings"][0]
    body = {"query": KIN[0].sequence, "databases": [name]}
    assert "retired" in refusal(service.http.post("/api/v1/searches", json=body), 409)["detail"]


def test_names_are_checked_and_an_empty_database_says_so(either):
    name = either.create_database(title="Mine")
    refusal(either.http.post("/api/v1/databases", json={"name": name}), 409)
    for bad in ("", "../up", "a b", "a@1", "a\n", "a\0"):
        refusal(either.http.post("/api/v1/databases", json={"name": bad}), 422)
    refusal(either.http.get("/api/v1/databases/a%00"), 404)
    body = {"query": KIN[0].sequence, "databases": [name]}
    assert "yet" in refusal(either.http.post("/api/v1/searches", json=body), 409)["detail"]
    assert listed_ids(either, name) == []
    either.http.patch(f"/api/v1/databases/{name}", json={"title": "Ours"})
    assert {each["name"]: each["title"] for each in either.get("/databases")["items"]}[
        name
    ] == "Ours"


def test_deleting_frees_the_files_and_keeps_results_readable(either):
    before, name = segment_files(either), unique_name()
    job = either.search(fasta(KIN[:1]), either.create_database(fasta(KIN), name))
    made = segment_files(either) - before
    succeeded(either.http.delete(f"/api/v1/databases/{name}"))
    assert made and not made & segment_files(either)
    assert either.results(job) == library_output(KIN[:1], KIN)

    either.create_database(fasta(KIN[:3]), name)
    refusal(either.http.post(f"/api/v1/searches/{job['id']}/rerun"), 404)
    assert either.results(either.search(fasta(KIN[:1]), name)) == library_output(KIN[:1], KIN[:3])
