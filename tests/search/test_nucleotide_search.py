import random
import threading
from itertools import combinations

import pytest
from Bio.Align import PairwiseAligner
from Bio.Seq import reverse_complement

from kinseq.errors import Cancelled
from kinseq.index.database import Database
from kinseq.index.dictionaries import prepare
from kinseq.index.segment import Segment
from kinseq.search.nucleotide import NOTES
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
from tests.support.plain_nucleotide import mutate, optimal_score, rescore, with_ambiguous

TASKS = ("megablast", "blastn", "dc-megablast", "blastn-short")
CHROMOSOME = random_bases(120_000)


def records(sequences):
    return [Record(f"s{n}", "", sequence) for n, sequence in enumerate(sequences)]


def database_of(subjects, per_segment=10**6):
    parts = (subjects[at : at + per_segment] for at in range(0, len(subjects), per_segment))
    segments = [Segment.from_records(part, Molecule.NUCLEOTIDE) for part in parts]
    return Database("test", "test", Molecule.NUCLEOTIDE, segments)


def results_of(queries, database, threads=1, **options):
    search = Search(database, SearchOptions(program="blastn", **options), threads=threads)
    return list(search.run(records(queries)))


def hits_of(queries, database, threads=1, **options):
    return [result.hits for result in results_of(queries, database, threads, **options)]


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


def changed_at(sequence, positions):
    return "".join(reverse_complement(b) if at in positions else b for at, b in enumerate(sequence))


def test_an_only_seed_between_poor_flanks_is_extended_where_seeds_are_few(monkeypatch):
    gene = CHROMOSOME[:211]
    around_seed = {94, 95, 96, 98, 99, 111, 112, 114, 115, 116}
    query = changed_at(gene, {*range(6, 94, 10), *around_seed, *range(124, 211, 10)})
    options = {"task": "blastn", "dbsize": 10**9}
    assert [span(hsp) for hsp in hsps(query, gene, **options)] == [(1, 211, 1, 211, 1)]
    monkeypatch.setattr("kinseq.search.nucleotide.FEW_CHANCE_SEEDS", 0)
    assert not hsps(query, gene, **options)


def test_every_seedable_site_with_two_mismatches_is_found():
    """The database's size sets the cutoff at 14, which is just what these sites score."""
    primer = CHROMOSOME[2000:2022]
    places = [pair for pair in combinations(range(3, 19), 2) if pair != (6, 13)]
    places = [(a, b) for a, b in places if max(a, b - a - 1, 21 - b) >= 7]
    sites = [random_bases(30 + n % 3, n) + changed_at(primer, at) for n, at in enumerate(places)]
    options = {"task": "blastn-short", "evalue": 10, "dbsize": 300_000_000}
    (hits,) = hits_of([primer], database_of(records(sites)), **options)
    assert len(hits) == len(sites) > 100


@pytest.mark.parametrize("evalue", [0.01, 10])
def test_degenerate_primers_score_as_in_blast_plus(tmp_path, evalue):
    choose = random.Random(1)
    sites = [CHROMOSOME[at : at + 21] for at in range(100, 700, 100)]
    primers = [
        with_ambiguous(site, [8 + n, 16][: 1 + n % 2], choose) for n, site in enumerate(sites)
    ]
    options = {"task": "blastn-short", "evalue": evalue}
    query = write_fasta(tmp_path / "q", {r.id: r.sequence for r in records(primers)})
    path = make_blast_database(tmp_path / "db", "blastn", {"s0": CHROMOSOME[:800]})
    flags = ["-query", query, "-db", path, "-dust", "no", *as_flags(options)]
    theirs = results_from_json(blast_plus("blastn", *flags, "-outfmt", 15), "blastn-short")
    ours = hits_of(primers, database_of(records([CHROMOSOME[:800]])), **options)
    for result, hits in zip(theirs, ours, strict=True):
        expected, found = result.hits[0].hsps[0], hits[0].hsps[0]
        assert span(found) == span(expected)
        assert found.bit_score == pytest.approx(expected.bit_score, abs=1e-3)
        assert found.evalue == pytest.approx(expected.evalue, rel=1e-3)


def test_a_primer_with_no_plain_word_is_found_whole():
    primer = with_ambiguous(CHROMOSOME[300:325], range(1, 25, 4), random.Random(0), most_bases=2)
    assert span(hsps(primer, CHROMOSOME, evalue=0.01)[0]) == (1, 25, 301, 325, 1)
    assert span(hsps(reverse_complement(primer), CHROMOSOME, evalue=0.01)[0]) == (
        1,
        25,
        301,
        325,
        -1,
    )


@pytest.mark.parametrize("side", [0, 1])
def test_a_consensus_with_no_plain_word_aligns_whole(side):
    pair = [CHROMOSOME[:500]] * 2
    pair[side] = with_ambiguous(pair[side], range(2, 500, 15), random.Random(0))
    (found,) = hsps(*pair)
    assert span(found) == (1, 500, 1, 500, 1)
    assert found.score == rescore(*pair, 1, -2, 0, 0)


def test_runs_of_n_seed_nothing():
    assert not hsps(CHROMOSOME[:20] + "N" * 100, CHROMOSOME[:300], evalue=10)
    assert not hsps(CHROMOSOME[:300], CHROMOSOME[:20] + "N" * 100, evalue=10)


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


@pytest.mark.parametrize("task", TASKS[:3])
def test_exhaustive_covers_every_row_of_blast_plus_among_diverged_repeats(tmp_path, task):
    def with_repeats(count, seed):
        choose = random.Random(seed)
        copies = (
            CHROMOSOME[choose.randrange(60) : choose.randrange(150, 280)] for _ in range(count)
        )
        return "".join(
            random_bases(choose.choice([0, 15, 40, 200]), 1000 * seed + n)
            + mutate(copy, 0.14, choose)
            for n, copy in enumerate(copies)
        )

    query, subject = with_repeats(6, 1), with_repeats(60, 2)
    path = make_blast_database(tmp_path / "db", "blastn", {"s0": subject})
    flags = ["-db", path, "-query", write_fasta(tmp_path / "q", {"s0": query}), "-task", task]
    (theirs,) = results_from_json(blast_plus("blastn", *flags, "-outfmt", 15), task)
    ours = hsps(query, subject, task=task, evalue=10, sensitivity="exhaustive")

    def covers(found, wanted):
        halves = [(span(found)[k : k + 2], span(wanted)[k : k + 2]) for k in (0, 2)]
        return all(2 * (min(b, d) - max(a, c) + 1) > d - c for (a, b), (c, d) in halves)

    assert [hsp for hsp in theirs.hits[0].hsps if not any(covers(o, hsp) for o in ours)] == []


def test_soft_masks_stop_seeds_and_hard_masks_stop_alignments():
    query = CHROMOSOME[:100] + CHROMOSOME[100:300].lower()
    assert not hsps(query[100:], CHROMOSOME, lcase_masking=True)
    assert hsps(query[100:], CHROMOSOME)
    assert hsps(query, CHROMOSOME, lcase_masking=True)[0].query_aligned == query
    assert hsps(query, CHROMOSOME, lcase_masking=True, soft_masking=False)[0].query_end == 100
    assert not hsps("CA" * 100, "CA" * 100)


@pytest.mark.parametrize("task", TASKS[:3])
@pytest.mark.parametrize("unit", ["A", "CA", "GATTC"])
def test_a_long_repeat_aligns_whole_and_a_bounded_number_of_times_with_a_note(task, unit):
    repeat = unit * (20_000 // len(unit))
    subjects = records([repeat * 2, CHROMOSOME[:500]])
    (result,) = results_of([repeat], database_of(subjects), task=task, dust="no")
    best, *others = result.hits[0].hsps
    assert (best.query_start, best.query_end, best.identities) == (1, 20_000, 20_000)
    assert len(others) < 1000
    assert result.notes == NOTES[:1]
    options = {"task": task, "dust": "no", "negative_seqidlist": ("s0",)}
    assert results_of([repeat], database_of(subjects), **options)[0].notes == ()


@pytest.mark.parametrize("task", TASKS[:3])
def test_every_copy_of_a_tandem_array_is_found(task):
    unit = CHROMOSOME[:150]
    for query, subject in (unit * 120, unit), (unit, unit * 120):
        (result,) = results_of([query], database_of(records([subject])), task=task, evalue=1e-10)
        assert [hsp.identities for hsp in result.hits[0].hsps] == [150] * 120
        assert result.notes == ()


@pytest.mark.parametrize("task", TASKS[:3])
def test_two_arrays_align_at_every_shift(task):
    found = hsps(CHROMOSOME[:150] * 90, CHROMOSOME[:150] * 70, task=task)
    assert sorted(h.query_start - h.subject_start for h in found) == list(
        range(-69 * 150, 90 * 150, 150)
    )


def family(ancestor, count, most_change, seed=0):
    """Relatives with substitutions, gaps, ambiguous letters and missing ends."""
    choose, members = random.Random(seed), []
    for n in range(count):
        member = mutate(ancestor, choose.uniform(0, most_change), choose, "ACGT" * 8 + "NR")
        cut = choose.randrange(len(member))
        member = member[:cut] + random_bases(choose.choice([0, 0, 6, 18]), n) + member[cut:]
        member = random_bases(choose.randrange(80), n) + member[choose.choice([0, 0, 20]) :]
        members.append(reverse_complement(member) if n % 5 == 0 else member)
    return members


@pytest.mark.parametrize("task", TASKS)
def test_a_stricter_evalue_only_leaves_out_rows(task):
    queries = [genes()[100][:400], genes()[300][500:540], genes()[200][-250:]]
    database = database_of(records(genes()[:30] + family(queries[0], 60, 0.4)))

    def rows(evalue):
        results = enumerate(hits_of(queries, database, task=task, evalue=evalue))
        return {(n, hit.id, hsp) for n, hits in results for hit in hits for hsp in hit.hsps}

    lenient = rows(10)
    for evalue in 1, 1e-2, 1e-5, 1e-10, 1e-40:
        assert rows(evalue) == {row for row in lenient if row[2].evalue <= evalue} != set()


@pytest.mark.parametrize("refinement", ["extension", "optimal"])
@pytest.mark.parametrize("task", TASKS[:2])
def test_subjects_skipped_on_a_bound_are_never_among_the_best(task, refinement):
    query, options = CHROMOSOME[:300], {"task": task, "refinement": refinement}
    # Each has a weak alignment on its other strand too, which is shown with the strong one.
    both_strands = query[:35] + "NN" + reverse_complement(query[:35])
    subjects = records([member + both_strands for member in family(query, 700, 0.12)])
    (everything,) = results_of([query], database_of(subjects), max_target_seqs=1000, **options)
    for count, per_segment in (1, 700), (10, 700), (11, 300), (40, 700):
        database = database_of(subjects, per_segment)
        (best,) = results_of([query], database, 2, max_target_seqs=count, **options)
        assert best.hits == everything.hits[:count]
        assert best.stages[2].kept < everything.stages[2].kept


COSTS = {"megablast": (1, -2, 0, 0), "blastn-short": (1, -3, 5, 2)}


def with_long_gap(sequence, at, choose):
    """The gap costs more than any task's X-drop, and less than either side of it earns."""
    return mutate(sequence[:at] + sequence[at + 70 :], 0.02, choose, "ACGTACGTNR")


@pytest.mark.parametrize("sensitivity", ["fast", "default", "exhaustive"])
@pytest.mark.parametrize("task", TASKS)
def test_optimal_refinement_gives_the_smith_waterman_score(task, sensitivity):
    choose, query, costs = random.Random(2), CHROMOSOME[:700], COSTS.get(task, (2, -3, 5, 2))
    subjects = [with_long_gap(query, at, choose) for at in range(260, 380, 30)]
    subjects += [mutate(query, 0.03 * n, choose) for n in range(4)]
    database = database_of(records(subjects))
    options = {"task": task, "sensitivity": sensitivity, "evalue": 1e-6}
    (hits,) = hits_of([reverse_complement(query)], database, refinement="optimal", **options)
    optimal = [int(optimal_score(query, subject, *costs)) for subject in subjects]
    assert {hit.id: hit.hsps[0].score for hit in hits} == {
        f"s{n}": s for n, s in enumerate(optimal)
    }
    for hit in hits:
        (best,) = hit.hsps
        assert int(rescore(best.query_aligned, best.subject_aligned, *costs)) == best.score
    assert len(hsps(query, subjects[0], task=task)) == 2


@pytest.mark.parametrize("task", TASKS[:2])
def test_optimal_refinement_follows_a_long_alignment_across_long_gaps(task):
    choose, costs = random.Random(3), COSTS.get(task, (2, -3, 5, 2))
    region = CHROMOSOME[50_000:58_000]
    query = with_long_gap(region[:2000], 1300, choose) + with_long_gap(region[2000:], 5000, choose)
    assert len(hsps(query, CHROMOSOME, task=task)) == 3
    (found,) = hsps(query, CHROMOSOME, task=task, refinement="optimal")
    assert found.score == int(optimal_score(query, CHROMOSOME[49_500:58_500], *costs))
    assert found.score == int(rescore(found.query_aligned, found.subject_aligned, *costs))


def test_an_alignment_too_long_to_prove_optimal_has_a_note():
    query = mutate(CHROMOSOME, 0.05, random.Random(0))
    (result,) = results_of([query], database_of(records([CHROMOSOME])), refinement="optimal")
    assert result.hits[0].hsps[0].score >= hsps(query, CHROMOSOME)[0].score
    assert result.notes == NOTES[1:]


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
    (dictionary,) = tmp_path.rglob("*.nucleotide.derived")
    assert dictionary.stat().st_size < 100_000
