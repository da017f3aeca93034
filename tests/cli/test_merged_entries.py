"""Merged entries, records that share an identifier, and taxa, in Kinseq's own files."""

import gzip
from pathlib import Path

import pytest

import kinseq
from kinseq import Database, Molecule, Search, SearchOptions
from kinseq.index.segment import write_segments
from tests.support.blast_databases import PROTEIN
from tests.support.blast_plus import write_fasta
from tests.support.taxdump import write_dump

SEQUENCES = {
    "AAA1.1 enzyme [man]\x01BBB2.3 enzyme [mouse]\x01sp|P33333|CCC_ECOLI third OX=562": PROTEIN,
    "DDD4.1 a strain": PROTEIN[:100],
    "EEE5.1 an old number": PROTEIN[:90],
    "FFF6.1 none": PROTEIN[:80],
}
TAXIDS = {"AAA1.1": 9606, "BBB2.3": 10090, "DDD4.1": 83333, "EEE5.1": 662101, "ZZZ9.1": 7}


@pytest.fixture
def search(tmp_path, monkeypatch, kinseq_in_process):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BLASTDB", raising=False)
    write_fasta(Path("nr.fa"), SEQUENCES)
    write_fasta(Path("query.fa"), {"query": PROTEIN})
    Path("map.txt").write_text("".join(f"{name} {taxid}\n" for name, taxid in TAXIDS.items()))
    kinseq_in_process("makedb -in nr.fa -out dbs/nr -taxid_map map.txt")

    def run(columns, flags="", database="dbs/nr"):
        line = f"blastp -query query.fa -db {database} -outfmt '6 delim=| {columns}' {flags}"
        run.done = kinseq_in_process(line)
        return run.done.out.splitlines()

    return run


def test_columns_show_every_defline(search):
    assert search("sacc sallacc staxid staxids stitle salltitles")[0] == (
        "AAA1.1|AAA1.1;BBB2.3;sp|P33333|CCC_ECOLI|9606|562;9606;10090|AAA1.1 enzyme [man]|"
        "AAA1.1 enzyme [man]<>BBB2.3 enzyme [mouse]<>sp|P33333|CCC_ECOLI third OX=562"
    )


def test_filters_and_fetching_find_a_further_defline(search, kinseq_in_process):
    Path("ids").write_text("BBB2\n")
    assert search("sallacc", "-taxids 10090") == search("sallacc", "-seqidlist ids") == ["BBB2.3"]
    assert search("sallacc", "-negative_seqidlist ids")[0] == "AAA1.1;sp|P33333|CCC_ECOLI"
    assert search("sacc", "-negative_taxids 9606,10090,562") == ["DDD4.1", "EEE5.1", "FFF6.1"]
    header = kinseq_in_process("getseq -db dbs/nr -entry P33333").out.split("\n")[0]
    assert header == f">{next(iter(SEQUENCES))}"
    line = "getseq -db dbs/nr -entry BBB2.3 -outfmt '%a %T'"
    assert kinseq_in_process(f"{line} -target_only").out == "BBB2.3 10090\n"


def test_a_rewritten_database_keeps_every_taxid(search, tmp_path):
    database = Database.open("dbs/nr")
    copy = Database("", "", "protein", write_segments([database], tmp_path, Molecule.PROTEIN, 130))
    assert [entry[2] for entry in copy.entries()] == [entry[2] for entry in database.entries()]


def test_a_merged_entry_of_format_1_is_read_whole(search):
    (segment,) = Database.open("dbs/nr").segments
    later = ("digests", "merged", "more_taxids")
    old = type(segment).from_arrays(
        {k: v for k, v in segment.arrays().items() if k not in later}, "protein"
    )
    (result,) = kinseq.find(PROTEIN, Database("old", "", "protein", [old]), taxids=[562])
    assert [(hit.id, hit.record) for hit in result.hits] == [
        ("sp|P33333|CCC_ECOLI", kinseq.find(PROTEIN, "dbs/nr")[0].hits[0].record)
    ]


@pytest.mark.parametrize("place", ["dbs", "dbs/nr", "elsewhere"])
def test_a_taxonomy_adds_descendants_and_names(search, kinseq_in_process, monkeypatch, place):
    assert search("sacc", "-taxids 2") == []
    assert search("ssciname")[0] == "N/A" and "no taxonomy" in search.done.err
    kinseq_in_process(f"taxonomy -in {write_dump(Path('dump'))} -out {place}")
    monkeypatch.setenv("BLASTDB", "elsewhere")
    assert search("sacc", "-taxids 2") == ["sp|P33333|CCC_ECOLI", "DDD4.1", "EEE5.1"]
    assert search("sacc", "-taxids 562 -no_taxid_expansion") == ["sp|P33333|CCC_ECOLI", "EEE5.1"]
    assert search("sacc", "-negative_taxids 2,9443") == ["BBB2.3", "FFF6.1"]
    assert search("sscinames scomname sblastnames sskingdoms") == [
        "Escherichia coli;Homo sapiens;Mus musculus|human|"
        "bacteria;mammals;primates|Bacteria;Eukaryota",
        "Escherichia coli K-12|Escherichia coli K-12|bacteria|Bacteria",
        "Escherichia coli|Escherichia coli|bacteria|Bacteria",
        "N/A|N/A|N/A|N/A",
    ]
    assert search.done.err == ""


def test_a_taxid_that_the_taxonomy_lacks_is_noted(search, kinseq_in_process):
    kinseq_in_process(f"taxonomy -in {write_dump(Path('dump'))} -out dbs")
    kinseq_in_process("makedb -in nr.fa -out dbs/newer -taxid_map map.txt -taxid 999999")
    assert search("sacc", "-taxids 9443", "dbs/newer") == ["AAA1.1"]
    assert "the taxonomy lacks" in search.done.err


@pytest.mark.parametrize(
    ("heading", "template"),
    [
        ("accession\taccession.version\ttaxid\tgi\n", "{0}\t{1}\t{2}\t0\n"),
        ("accession.version\ttaxid\n", "{1}\t{2}\n"),
        ("", "{0}\t{1}\t{2}\t0\n"),
        ('"TaxID";"Accession.Version"\r\n', '"{2}";"{1}"\r\n'),
    ],
)
def test_an_accession2taxid_file_gives_the_same_taxids(
    search, kinseq_in_process, heading, template
):
    others = {f"WP_{k}.1": k + 1 for k in range(60_000)}
    newer = {name.replace("2.3", "2.4"): taxid for name, taxid in TAXIDS.items()}
    lines = [template.format(name[:-2], name, taxid) for name, taxid in (others | newer).items()]
    Path("a2t.gz").write_bytes(gzip.compress((heading + "".join(lines)).encode(), 1))
    kinseq_in_process("makedb -in nr.fa -out other -taxid_map a2t.gz")
    assert search("staxids", database="other") == search("staxids")

    lines[50_000] = "WP_1\tWP_1.1\tcut\n"
    Path("cut.txt").write_text(heading + "".join(lines))
    error = kinseq_in_process("makedb -in nr.fa -out other -taxid_map cut.txt", 1).err
    assert f"line {50_001 + bool(heading)}" in error.replace(",", "")


def test_a_hit_names_its_very_record(tmp_path):
    other = PROTEIN[:60] + PROTEIN[60:][::-1]
    fasta = tmp_path / "isolates.fa"
    fasta.write_text(f">contig_1 same\n{other}\n>contig_1 same\n{PROTEIN}\n")
    database, options = Database.create(tmp_path / "db", fasta), SearchOptions(program="blastp")
    (result,) = kinseq.find(PROTEIN, database)
    fetched = [database.fetch(hit.id, record=hit.record).sequence for hit in result.hits]
    assert fetched == [PROTEIN, other]
    for hit in result.hits:
        (alone,) = Search(database, options, only=hit).run([kinseq.Record("q", "", PROTEIN)])
        assert alone.hits == (hit,)
