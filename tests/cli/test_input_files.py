import random

import pytest
from Bio.Seq import translate

from tests.support.sequence_files import trace

CODONS = ["GCT", "TGC", "GAT", "GAA", "TTC", "GGA", "CAC", "ATC", "AAA", "CTG", "AAC", "CCG", "TGG"]
GENE = "ATG" + "".join(random.Random(0).choices(CODONS, k=78)) + "TAA"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gene.fa").write_text(f">gene\n{GENE}\n>copy\n{GENE}\n")
    (tmp_path / "protein.fa").write_text(f">protein\n{translate(GENE)}\n")
    (tmp_path / "read.ab1").write_bytes(trace(GENE, [4] * 30 + [40] * 210))
    (tmp_path / "ids.csv").write_text('"copy"\n')


def test_a_final_stop_is_part_of_a_protein(kinseq_in_process):
    line = "tblastn -query protein.fa -subject gene.fa -seg no -evalue 1e-10"
    rows = kinseq_in_process(f"{line} -outfmt '6 qlen sstart send qseq'").out
    assert rows == f"80\t1\t240\t{translate(GENE)}\n" * 2
    kinseq_in_process("makedb -in protein.fa -out db")
    assert kinseq_in_process("blastp -query protein.fa -db db -outfmt '6 slen'").out == "80\n"


def test_traces_are_trimmed_on_request(kinseq_in_process):
    line = "blastn -query read.ab1 -subject read.ab1 -outfmt '6 qlen slen' -max_hsps 1"
    assert kinseq_in_process(line).out == "240\t240\n"
    assert kinseq_in_process(f"{line} -trim_quality").out == "210\t210\n"
    assert "210 letters" in kinseq_in_process("makedb -in read.ab1 -out db -trim_quality").out


def test_a_list_may_quote_its_identifiers(kinseq_in_process):
    kinseq_in_process("makedb -in gene.fa -out db")
    line = "blastn -query read.ab1 -db db -seqidlist ids.csv -outfmt '6 sseqid' -max_hsps 1"
    assert kinseq_in_process(line).out == "copy\n"
    assert kinseq_in_process("getseq -db db -entry_batch ids.csv -outfmt %a").out == "copy\n"
