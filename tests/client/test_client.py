import dataclasses
import gzip
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import kinseq
from kinseq.client import Client, JobError, JobTimeout, Row, ServiceError
from kinseq.sequences.alphabet import reverse_complement_letters
from kinseq_service import demo
from tests.support.service import unique_name

EXAMPLES = {example.program: example for example in reversed(demo.EXAMPLES)}


def record_of(example):
    (record,) = kinseq.SequenceReader.from_text(example.fasta)
    return record


def test_a_search_gives_the_objects_of_the_library(client, tmp_path, monkeypatch):
    kinseq.Taxonomy.create(tmp_path, demo.TAXDUMP)
    monkeypatch.setenv("BLASTDB", str(tmp_path))
    example = EXAMPLES["blastp"]
    result = client.search(example.fasta, example.database, evalue=np.float32(1e-5))
    records = kinseq.SequenceReader(demo.PROTEINS.path)
    database = kinseq.Database.from_records(records, "protein", example.database)
    (expected,) = kinseq.find(example.fasta, database, evalue=1e-5)
    assert len(expected.hits) > 10
    assert dataclasses.replace(result[-1], stages=expected.stages) == expected
    assert result.job.databases == {example.database: 1}
    assert list(client.result(result.job.id)) == [result[0]]


@pytest.mark.parametrize("program", ["blastn", "blastx"])
def test_rows_equal_the_table_on_the_minus_strand(client, program):
    record = record_of(EXAMPLES[program])
    query = record._replace(sequence=reverse_complement_letters(record.sequence))
    result = client.search(query, EXAMPLES[program].database, max_target_seqs=20)
    rows = pd.DataFrame(result.rows()).iloc[:, :12]
    table = pd.read_table(
        io.StringIO(result.text()), names=Row._fields[:12], dtype={0: str, 1: str}
    )
    assert len(rows) >= 20
    rounded = ["pident", "evalue", "bitscore"]
    pd.testing.assert_frame_equal(rows.drop(columns=rounded), table.drop(columns=rounded))
    np.testing.assert_allclose(rows[rounded], table[rounded], rtol=0.05, atol=1e-179)


def test_a_batch_from_a_file_comes_in_pages(client, tmp_path):
    gene = record_of(EXAMPLES["blastn"]).sequence
    text = "".join(f">é{n}\r\n{gene[n : n + 60]}\r\n" for n in range(130))
    (tmp_path / "reads.gz").write_bytes(gzip.compress(text.encode("latin-1")))
    job = client.submit(tmp_path / "reads.gz", [demo.RRNA.name], max_target_seqs=1)
    seen = []
    client.wait(job.id, on_progress=seen.append)
    assert seen[-1].progress == 1
    result = client.result(job)
    assert [query.id for query in result] == [f"é{n}" for n in range(130)]
    result.save(tmp_path / "hits", "json")
    assert len(json.loads((tmp_path / "hits").read_text())["BlastOutput2"]) == len(result) == 130
    with pytest.raises(ServiceError):
        result.save(tmp_path / "other", "no such format")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hits", "reads.gz"]


def test_the_life_of_a_database(client, tmp_path):
    name = client.create_database(unique_name(), title="Plasmids").name
    odd = kinseq.Record("a/../b|é?#%41", "odd", "AACCGGTTAC")
    (tmp_path / "first.fa").write_text(">..\nGATTACA\n>empty\n>old\nTTT\n")
    first = client.upload(name, tmp_path / "first.fa")
    assert "first.fa, line 3" in first.warnings[0]
    client.upload(name, [odd])
    client.wait(client.upload(name, ">..\nGGG", mode="replace", wait=False))
    client.retire(name, "old")

    assert client.database(name)[1:6] == ("Plasmids", "nucleotide", 4, 2, 13)
    assert client.fetch(name, odd.id) == odd
    assert client.fetch(name, odd.id, 2, 3, "minus", flank=1).sequence == "GGTT"
    assert [client.fetch(name, "..", version=n).sequence for n in (1, 4)] == ["GATTACA", "GGG"]
    with pytest.raises(JobError, match="line 2") as failure:
        client.upload(name, ">a\nAC%GT")
    assert pickle.loads(pickle.dumps(failure.value)).job == failure.value.job
    assert next(client.jobs(database=name, status="failed")) == failure.value.job

    client.delete_database(name)
    assert name not in [database.name for database in client.databases()]


def test_alignments(client):
    pair = client.align("TTGATTACATT", kinseq.Record("b", "", "CCGATTACACC"), mode="local")
    assert pair["aligned_a"] == pair["aligned_b"] == "GATTACA"
    many = client.align(">a\nMKWLAE\n>b\nMKLAE\n", "MKWLAE")
    assert many["kind"] == "multiple"
    assert "MK-LAE" in many["text"]


def test_a_refusal_carries_the_service_s_words(client):
    with pytest.raises(ServiceError, match="absent") as refusal:
        client.search("MKVLAAGIV", "absent")
    assert (refusal.value.status, refusal.value.kind) == (404, "not-found")
    with pytest.raises(ServiceError, match="evalu"):
        client.search("MKVLAAGIV", demo.PROTEINS.name, evalu=1)


def test_a_slow_search_times_out_and_is_cancelled(client):
    queries = [record_of(EXAMPLES["blastp"])._replace(id=f"q{n}") for n in range(3000)]
    with pytest.raises(JobTimeout) as late:
        client.search(queries, demo.PROTEINS.name, sensitivity="exhaustive", timeout=0)
    assert client.cancel(late.value.job).status == "cancelled"
    with pytest.raises(JobError, match="was cancelled"):
        client.result(late.value.job)


def test_a_service_with_accounts_wants_the_key(start_service):
    service = start_service("--no-workers")
    account = {"name": "admin", "password": "only for this test"}
    service.post("/users", account | {"role": "admin"})
    service.post("/session", account)
    with Client(service.url, service.post("/keys", {"name": "script"})["key"]) as client:
        assert client.databases() == []
    with Client(service.url) as stranger, pytest.raises(ServiceError) as refusal:
        stranger.databases()
    assert refusal.value.status == 401
