"""Alignments that a protein search must not lose, each of a kind that a filter could drop."""

from dataclasses import replace
from random import Random

import pytest

import kinseq
from kinseq import Database, Record
from kinseq.search import linking, pipeline
from tests.support.blast_plus import (
    back_translate,
    blast_plus,
    demo_records,
    make_blast_database,
    random_bases,
    write_fasta,
)
from tests.support.proteins import mutate, random_protein, standard_proteins, with_demo_proteins

SWISS_PROT_LETTERS = 180_000_000


@pytest.fixture
def as_in_a_large_database(monkeypatch):
    """The word length and thresholds follow from the size of the whole, which this overstates."""
    scope = pipeline.Scope

    def large(*fields):
        sizes = {"letters": SWISS_PROT_LETTERS, "unfiltered_letters": SWISS_PROT_LETTERS}
        return replace(scope(*fields), **sizes)

    monkeypatch.setattr(pipeline, "Scope", large)


def test_a_large_databases_thresholds_find_what_blast_plus_does(tmp_path, as_in_a_large_database):
    records = standard_proteins()
    queries = {r.id: r.sequence for r in records[::45] + records[20::45]}
    database = make_blast_database(tmp_path / "db", "blastp", {r.id: r.sequence for r in records})
    arguments = "-query", write_fasta(tmp_path / "q", queries), "-db", database, "-evalue", 1e-5
    columns = "-outfmt", "6 qseqid sseqid pident", "-max_hsps", 1, "-dbsize", SWISS_PROT_LETTERS
    theirs = [line.split() for line in blast_plus("blastp", *arguments, *columns).splitlines()]
    results = kinseq.find(tmp_path / "q", with_demo_proteins(), evalue=1e-3)
    ours = {(result.id, hit.id) for result in results for hit in result.hits}
    remote = [(query, subject) for query, subject, identity in theirs if float(identity) < 35]
    assert len(remote) > 200
    assert sum((query, subject) in ours for query, subject, _ in theirs) >= 0.99 * len(theirs)
    assert len(ours.intersection(remote)) >= 0.98 * len(remote)


def found_share(pairs, **options):
    """Of the planted subjects that are significant in an exhaustive search."""
    database = with_demo_proteins(*(subject for _, subject in pairs), background=())
    text = "".join(f">made{k}\n{query}\n" for k, (query, _) in enumerate(pairs))

    def found(**more):
        results = kinseq.find(text, database, program="blastp", evalue=1e-10, **options, **more)
        return {result.id for result in results if result.id in [hit.id for hit in result.hits]}

    significant = found(sensitivity="exhaustive")
    assert len(significant) >= len(pairs) / 2
    return len(found() & significant) / len(significant)


def test_long_weak_alignments_are_found(as_in_a_large_database):
    random = Random(1)
    queries = [random_protein(random, 1300) for _ in range(20)]
    assert found_share([(query, mutate(random, query, 0.8, 0.02)) for query in queries]) >= 0.9


@pytest.mark.parametrize("letters", ["LLLIIFFVAGSTMYWPN", "EEKKLLQQARDNIS"])
def test_homologs_that_share_a_bias_are_found(as_in_a_large_database, letters):
    random = Random(2)
    queries = [random_protein(random, 400, letters) for _ in range(20)]
    # What a mutation brings is as biased as what it replaces.
    others = [random_protein(random, 400, letters) for _ in queries]
    subjects = [
        "".join(random.choices(p, (3, 7))[0] for p in zip(*pair, strict=True))
        for pair in zip(queries, others, strict=True)
    ]
    assert found_share(list(zip(queries, subjects, strict=True))) >= 0.9


def test_a_short_acidic_ortholog_with_a_deletion_is_aligned_whole():
    query = "MSEEDDEYEDDDEEEFEEEDLDDEEYDDEEDNEDEYEEEDDDYKDEE"
    (result,) = kinseq.find(
        query, with_demo_proteins(query[:13] + query[14:], background=()), program="blastp"
    )
    best = result.hits[0].hsps[0]
    assert (best.query_start, best.query_end, best.gaps) == (1, len(query), 1)


def test_a_pairs_best_alignment_is_found_though_only_a_weaker_one_has_a_seed():
    random = Random(3)
    seeded, wordless = random_protein(random, 30), random_protein(random, 200)
    # Every word of this copy would hold an X.
    copy = "".join(letter if k % 2 else "X" for k, letter in enumerate(wordless))
    query = wordless + random_protein(random, 150) + seeded
    (result,) = kinseq.find(query, with_demo_proteins(seeded + copy), evalue=1e-5)
    assert [hsp.query_start < 10 for hsp in result.hits[0].hsps] == [True, False]


@pytest.mark.parametrize("evalue", [10, 1e-5, 1e-10])
@pytest.mark.parametrize("flank", [300, 400_000])
def test_short_exons_are_found_at_any_cutoff_that_their_set_reaches(evalue, flank):
    protein = random_protein(Random(4), 300)
    exons = [back_translate(protein[at : at + 11], at) for at in range(100, 166, 11)]
    locus = "".join(exon + random_bases(100, k) for k, exon in enumerate(exons))
    bases = random_bases(flank, 8) + locus + random_bases(300, 9)
    database = Database.from_records([Record("chr", "", bases)], "nucleotide")
    (result,) = kinseq.find(protein, database, evalue=evalue, dbsize=10**7, seg="no")
    assert [hsp.linked for hsp in result.hits[0].hsps[:6]] == [6] * 6


@pytest.mark.parametrize("program", ["blastp", "blastx", "tblastn", "tblastx"])
def test_the_evalue_cutoff_only_filters(program):
    records = demo_records("proteins")
    queries, subjects = records[7::150], records[::2]
    if program.endswith("x"):
        queries = [r._replace(sequence=back_translate(r.sequence[:300])) for r in queries]
    if program.startswith("t"):
        subjects = [r._replace(sequence=back_translate(r.sequence)) for r in subjects[::2]]
    database = Database.from_records(subjects, "nucleotide" if program[0] == "t" else "protein")
    text = "".join(record.to_fasta() for record in queries)

    def rows(evalue):
        results = kinseq.find(text, database, program=program, evalue=evalue)
        return {(r.id, hit.id, hsp) for r in results for hit in r.hits for hsp in hit.hsps}

    lenient = rows(10)
    for cutoff in (1e-10, 1e-5, 1e-2, 1):
        assert (
            lenient > rows(cutoff) == {row for row in lenient if row[2].evalue <= cutoff} != set()
        )


def test_a_result_says_when_alignments_were_too_many_to_link():
    unit = back_translate(random_protein(Random(5), 20))

    def copies(count, seed):
        return "".join(unit + random_bases(90, seed + k) for k in range(count))

    database = Database.from_records([Record("chr", "", copies(240, 0))], "nucleotide")
    text = f">many\n{copies(240, 1000)}\n>few\n{copies(3, 2000)}\n"
    many, few = kinseq.find(text, database, program="tblastx", strand="plus", max_hsps=1)
    assert (many.notes, few.notes) == ((linking.UNLINKED_NOTE,), ())
