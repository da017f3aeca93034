import random
import threading

import pytest
from Bio.Align import PairwiseAligner
from Bio.Seq import reverse_complement

from kinseq.errors import Cancelled
from kinseq.index.database import Database
from kinseq.index.dictionaries import prepare
from kinseq.index.segment import Segment
from kinseq.search.options import SearchOptions
from kinseq.search.pipeline import Search
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.records import Record
from tests.support.blast_plus import (
    as_flags,
    blast_plus,
    demo_records,
    make_blast_database,
    random_bases,
    results_from_json,
    write_fasta,
)
from tests.support.plain_nucleotide import mutate

TASKS = ("megablast", "blastn", "dc-megablast", "blastn-short")
CHROMOSOME = random_bases(120_000)


def records(sequences):
    return [Record(f"s{n}", "", sequence) for n, sequence in enumerate(sequences)]


def database_of(subjects, per_segment=10**6):
    parts = (subjects[at : at + per_segment] for at in range(0, len(subjects), per_segment))
    segments = [Segment.from_records(part, Molecule.NUCLEOTIDE) for part in parts]
    return Database("test", "test", Molecule.NUCLEOTIDE, segments)


def hits_of(queries, database, threads=1, **options):
    search = Search(database, SearchOptions(program="blastn", **options), threads=threads)
    return [result.hits for result in search.run(records(queries))]


def hsps(query, *subjects, **options):
    (hits,) = hits_of([query], database_of(records(subjects)), **{"evalue": 1e-6, **options})
    return [hsp for hit in hits for hsp in hit.hsps]


def span(hsp):
    return hsp.query_start, hsp.query_end, hsp.subject_start, hsp.subject_end, hsp.subject_frame


def genes():
    return [record.sequence.upper() for record in demo_records("rrna")]


@pytest.mark.parametrize("task", TASKS[:3])
def test_a_50_kb_query_is_one_alignment(task):
    query = CHROMOSOME[30_000:30_100] + mutate(CHROMOSOME[30_100:79_900], 0.03, random.Random(0))
    query += CHROMOSOME[79_900:80_000]
    found = hsps(reverse_complement(query), CHROMOSOME, task=task)
    assert list(map(span, found)) == [(1, len(query), 30_001, 80_000, -1)]


def test_a_repeated_domain_aligns_twice_and_strand_chooses():
    domain = CHROMOSOME[500:800]
    query = domain + "N" * 200 + reverse_complement(domain)
    plus, minus = (1, 300, 501, 800, 1), (501, 800, 501, 800, -1)
    for strand, expected in ("both", {plus, minus}), ("plus", {plus}), ("minus", {minus}):
        assert set(map(span, hsps(query, CHROMOSOME, strand=strand))) == expected


def test_a_primer_with_a_mismatch_is_found():
    site = CHROMOSOME[1000:1020]
    primer = site[:10] + reverse_complement(site[10]) + site[11:]
    assert span(hsps(primer, CHROMOSOME, evalue=None)[0]) == (1, 20, 1001, 1020, 1)


def test_spaced_seeds_find_what_differs_at_every_third_base():
    gene = CHROMOSOME[:300]
    query = "".join(reverse_complement(b) if at % 3 == 2 else b for at, b in enumerate(gene))
    assert not hsps(query, CHROMOSOME, task="blastn")
    assert span(hsps(query, CHROMOSOME, task="dc-megablast")[0]) == (1, 299, 1, 299, 1)


def test_sensitive_finds_what_has_no_word_of_the_usual_size():
    gene = CHROMOSOME[:295]
    query = "".join(reverse_complement(b) if at % 20 == 19 else b for at, b in enumerate(gene))
    assert not hsps(query, CHROMOSOME)
    assert span(hsps(query, CHROMOSOME, sensitivity="sensitive")[0]) == (1, 295, 1, 295, 1)


def test_exhaustive_scores_are_optimal():
    choose, query = random.Random(0), CHROMOSOME[:150]
    subjects = [
        random_bases(choose.randrange(6000), n) + mutate(query, 0.3, choose) + random_bases(500, 99)
        for n in range(1, 13)
    ]
    aligner = PairwiseAligner(mode="local", match_score=2, mismatch_score=-3)
    aligner.open_gap_score, aligner.extend_gap_score = -7, -2
    options = {"task": "blastn", "strand": "plus", "evalue": 10, "sensitivity": "exhaustive"}
    (hits,) = hits_of([query], database_of(records(subjects)), **options)
    optimal = {f"s{n}": aligner.score(query, subject) for n, subject in enumerate(subjects)}
    assert {hit.id: hit.hsps[0].score for hit in hits} == optimal


def test_soft_masks_stop_seeds_and_hard_masks_stop_alignments():
    query = CHROMOSOME[:100] + CHROMOSOME[100:300].lower()
    assert not hsps(query[100:], CHROMOSOME, lcase_masking=True)
    assert hsps(query[100:], CHROMOSOME)
    assert hsps(query, CHROMOSOME, lcase_masking=True)[0].query_aligned == query
    assert hsps(query, CHROMOSOME, lcase_masking=True, soft_masking=False)[0].query_end == 100
    assert not hsps("CA" * 100, "CA" * 100)


@pytest.mark.parametrize("task", TASKS[:3])
@pytest.mark.parametrize("unit", ["A", "CA", "GATTC"])
def test_a_repeat_without_dust_aligns_whole_and_a_bounded_number_of_times(task, unit):
    repeat = unit * (5000 // len(unit))
    found = hsps(repeat, repeat * 4, task=task, dust="no")
    assert (found[0].query_start, found[0].query_end, found[0].identities) == (1, 5000, 5000)
    assert len(found) < 500


@pytest.mark.parametrize("task", TASKS)
def test_hits_depend_only_on_query_content_and_options(task):
    subjects = records(genes()[:40])
    queries = [genes()[100][:700], reverse_complement(genes()[200][800:]), genes()[300][500:530]]
    expected = hits_of(queries, database_of(subjects), task=task)
    assert all(expected[:2])
    assert hits_of(queries[::-1], database_of(subjects[::-1], 7), 3, task=task) == expected[::-1]
    assert hits_of(queries[:1], database_of(subjects), task=task) == expected[:1]
    for count in 1, 2, 9, 10:
        best = hits_of(queries, database_of(subjects, 13), task=task, max_target_seqs=count)
        assert best == [hits[:count] for hits in expected]


@pytest.mark.parametrize(
    ("options", "same_span", "same_counts"),
    [
        ({"task": "megablast"}, 0.97, 0.55),
        ({"task": "blastn"}, 0.95, 0.9),
        ({"task": "dc-megablast"}, 0.95, 0.9),
        ({"task": "blastn", "ungapped": True}, 0.97, 0.97),
        ({"task": "megablast", "ungapped": True}, 0.99, 0.99),
        ({"task": "blastn", "reward": 1, "penalty": -2, "gapopen": 2, "gapextend": 1}, 0.95, 0.8),
        ({"task": "blastn", "reward": 5, "penalty": -4, "gapopen": 10, "gapextend": 6}, 0.95, 0.8),
    ],
)
def test_most_rows_equal_blast_plus(tmp_path, options, same_span, same_counts):
    """Distant genes have many equal paths, so counts agree less often than ends and scores."""
    subjects, queries = genes()[::12], genes()[5:600:200]
    options = {**options, "evalue": 1e-6}
    by_id = [{r.id: r.sequence for r in records(each)} for each in (subjects, queries)]
    path = make_blast_database(tmp_path / "db", "blastn", by_id[0])
    flags = ["-db", path, "-query", write_fasta(tmp_path / "q", by_id[1]), *as_flags(options)]
    theirs = results_from_json(blast_plus("blastn", *flags, "-outfmt", 15), options["task"])
    ours = hits_of(queries, database_of(records(subjects)), **options)

    def rows(results, columns):
        return {
            (query, hit.id, span(hsp), columns(hsp))
            for query, hits in enumerate(results)
            for hit in hits
            for hsp in hit.hsps
        }

    for share, columns in (
        (same_span, lambda hsp: hsp.score),
        (same_counts, lambda hsp: (hsp.identities, hsp.gaps, hsp.gap_opens)),
    ):
        expected, found = rows([r.hits for r in theirs], columns), rows(ours, columns)
        assert len(expected & found) >= share * max(len(expected), len(found)) > 50


def test_a_long_search_can_be_cancelled():
    options = SearchOptions(program="blastn", sensitivity="exhaustive")
    search = Search(database_of(records([CHROMOSOME] * 50)), options)
    threading.Timer(0.2, search.cancel).start()
    with pytest.raises(Cancelled):
        list(search.run(records([CHROMOSOME])))


def test_a_small_database_has_a_small_dictionary(tmp_path):
    fasta = write_fasta(tmp_path / "in.fa", {"one": CHROMOSOME[:10_000]})
    prepare(Database.create(tmp_path / "db", [fasta]).segments[0], 1)
    (dictionary,) = tmp_path.rglob("*.derived")
    assert dictionary.stat().st_size < 100_000
