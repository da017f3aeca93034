"""What a protein search must find, checked against optimal alignment and known constructions."""

from random import Random

import numpy as np
import parasail
import pytest
from Bio.Seq import reverse_complement, translate

import kinseq
from kinseq import Database, Record
from kinseq.native import composition
from kinseq.search.composition import composition_model
from kinseq.search.masking import seg_mask
from kinseq.sequences.alphabet import encode
from tests.support.blast_plus import back_translate, demo_query, random_bases
from tests.support.proteins import (
    AMINO_ACIDS,
    mutate,
    random_protein,
    rescore,
    standard_proteins,
    with_demo_proteins,
)

STANDARD = standard_proteins()


def genome(*genes):
    bases = "".join(random_bases(60_001, k) + gene for k, gene in enumerate(genes))
    return Database.from_records(
        [Record("chr", "", bases + random_bases(70_000, -9))], "nucleotide"
    )


def optimum(query, subject):
    return parasail.sw_striped_32(query, subject, 12, 1, parasail.blosum62).score


@pytest.fixture(scope="module")
def demo():
    return with_demo_proteins()


@pytest.mark.parametrize("name", ["ef1a", "kinase", "transporter"])
def test_best_score_is_optimal_and_every_alignment_rescores(demo, name):
    query = demo_query(name).sequence
    (result,) = kinseq.find(query, demo, comp_based_stats=0)
    assert len(result.hits) > 10
    for hit in result.hits:
        subject = demo.fetch(hit.id).sequence
        assert hit.hsps[0].score == optimum(query, subject)
        for hsp in hit.hsps:
            assert rescore(hsp.query_aligned, hsp.subject_aligned) == hsp.score
            assert hsp.query_aligned.replace("-", "") == query[hsp.query_start - 1 : hsp.query_end]
            shown = subject[hsp.subject_start - 1 : hsp.subject_end]
            assert hsp.subject_aligned.replace("-", "") == shown


@pytest.mark.parametrize("length", [12, 60, 300])
def test_exhaustive_mode_misses_nothing(demo, length):
    query = demo_query("kinase").sequence[340 : 340 + length]
    options = kinseq.SearchOptions(program="blastp", task="blastp")
    space = options.scoring("blastp").statistics.search_space(length, demo.letters, demo.sequences)
    expected = {
        record.id
        for record in STANDARD
        if space.evalues(optimum(query, record.sequence), len(record.sequence)) <= 50
    }
    more = {"task": "blastp", "evalue": 50, "comp_based_stats": 0, "sensitivity": "exhaustive"}
    (result,) = kinseq.find(query, demo, **more)
    assert {hit.id for hit in result.hits} == expected
    assert len(expected) > 10


@pytest.mark.parametrize("sensitivity", ["fast", "default", "sensitive", "exhaustive"])
def test_a_domain_held_twice_gives_two_alignments(sensitivity):
    random = Random(1)
    domain = random_protein(random, 90)
    query = mutate(random, domain, 0.2) + random_protein(random, 70) + mutate(random, domain, 0.4)
    (result,) = kinseq.find(query, with_demo_proteins(domain), evalue=1e-5, sensitivity=sensitivity)
    first, second = sorted(result.hits[0].hsps, key=lambda hsp: hsp.query_start)
    assert first.query_end < 120 < second.query_start


@pytest.mark.parametrize("name", ["ef1a", "kinase", "transporter"])
def test_extension_nearly_always_scores_as_the_whole_pair_does(demo, name):
    query = demo_query(name).sequence

    def best_scores(sensitivity):
        (result,) = kinseq.find(query, demo, evalue=1e-5, sensitivity=sensitivity)
        return {hit.id: hit.hsps[0].score for hit in result.hits}

    whole = best_scores("exhaustive")
    assert len(whole) > 10
    for sensitivity in ("fast", "default", "sensitive"):
        same = whole.items() & best_scores(sensitivity).items()
        assert len(same) >= 0.9 * len(whole), sensitivity


def test_a_repeat_that_no_word_finds_is_reported_beside_the_others():
    random = Random(6)
    domain = random_protein(random, 120)
    # Each word of this copy would hold an X, so it has none.
    wordless = "".join(letter if k % 2 else "X" for k, letter in enumerate(domain))
    spacers = [random_protein(random, 80) for _ in range(2)]
    (alone,) = kinseq.find(domain, with_demo_proteins(spacers[0] + wordless), evalue=1e-5)
    assert alone.hits == ()
    subject = domain + spacers[0] + domain + spacers[1] + wordless
    (result,) = kinseq.find(domain, with_demo_proteins(subject), evalue=1e-5)
    assert sorted(hsp.subject_start // 200 for hsp in result.hits[0].hsps) == [0, 1, 2]


@pytest.mark.parametrize("sensitivity", ["default", "sensitive", "exhaustive"])
def test_copies_of_a_subject_each_get_its_alignments(sensitivity):
    random = Random(7)
    query = random_protein(random, 150)
    near, far = (mutate(random, query, rate, 0) for rate in (0.1, 0.4))
    subjects = [near * 2, far * 2, near * 2, far * 2, near * 2]

    def alignments(*sequences):
        options = {"dbsize": 10**6, "evalue": 1e-5, "sensitivity": sensitivity}
        (result,) = kinseq.find(query, with_demo_proteins(*sequences), **options)
        hits = sorted(result.hits, key=lambda hit: hit.id)
        return [[hsp._replace(evalue=0) for hsp in hit.hsps] for hit in hits]

    assert alignments(*subjects) == [alignments(subject)[0] for subject in subjects]


def test_a_query_with_no_hits_succeeds(demo):
    (result,) = kinseq.find(random_protein(Random(2), 200), demo, evalue=1e-6)
    assert result.hits == ()
    assert result.stages[0].received > result.stages[0].kept > 0


@pytest.mark.parametrize(
    "query", ["Q" * 80, "A" * 300, "GPP" * 70, "QQQP" * 40, random_protein(Random(3), 200, "EKKS")]
)
def test_a_low_complexity_protein_aligns_to_itself_whole(query):
    database = with_demo_proteins(query, background=STANDARD[:400])
    (result,) = kinseq.find(query, database, program="blastp", comp_based_stats=0)
    best = result.hits[0].hsps[0]
    assert (result.hits[0].id, best.query_start, best.query_end) == ("made0", 1, len(query))
    (corrected,) = kinseq.find(query, database, program="blastp")
    best = next(hit for hit in corrected.hits if hit.id == "made0").hsps[0]
    assert (best.query_start, best.query_end, best.identities) == (1, len(query), len(query))


def test_an_eight_residue_peptide_is_found_and_the_result_says_how(demo):
    source = STANDARD[500]
    (result,) = kinseq.find(source.sequence[40:48], demo, program="blastp")
    assert source.id in [hit.id for hit in result.hits if hit.hsps[0].identities == 8]
    assert result.task == "blastp-short" and "short" in result.notes[0]


def test_a_pair_too_large_for_a_table_is_still_aligned_optimally():
    random = Random(4)
    query = random_protein(random, 8000)
    subject = mutate(random, query, 0.1)
    (result,) = kinseq.find(query, with_demo_proteins(subject), comp_based_stats=0, evalue=1e-9)
    (hsp,) = result.hits[0].hsps
    assert hsp.score == rescore(hsp.query_aligned, hsp.subject_aligned) == optimum(query, subject)
    assert hsp.score > 2**15


def translated_text(bases, start, end, frame):
    piece = bases[start - 1 : end]
    return translate(piece if frame > 0 else reverse_complement(piece))


@pytest.mark.parametrize("sensitivity", ["default", "exhaustive"])
def test_tblastn_finds_each_copy_of_a_gene_on_either_strand(sensitivity):
    random = Random(5)
    query = random_protein(random, 150)
    copies = [back_translate(mutate(random, query, 0.3), k) for k in range(6)]
    database = genome(*copies[:3], *map(reverse_complement, copies[3:]))
    (result,) = kinseq.find(query, database, evalue=1e-9, sensitivity=sensitivity)
    hsps = sorted(result.hits[0].hsps, key=lambda hsp: hsp.subject_start)
    assert [hsp.subject_frame > 0 for hsp in hsps] == [True] * 3 + [False] * 3
    bases = database.fetch("chr").sequence
    for hsp in hsps:
        text = translated_text(bases, hsp.subject_start, hsp.subject_end, hsp.subject_frame)
        assert hsp.subject_aligned.replace("-", "") == text


@pytest.mark.parametrize("sensitivity", ["default", "exhaustive"])
def test_blastx_finds_both_sides_of_a_frameshift_in_a_long_contig(sensitivity):
    protein = random_protein(Random(6), 160)
    gene = back_translate(protein)
    contig = random_bases(13_000) + reverse_complement(gene[:390] + gene[391:]) + random_bases(50)
    database = with_demo_proteins(protein, background=STANDARD[:60])
    (result,) = kinseq.find(
        contig, database, evalue=1e-5, seg="no", comp_based_stats=0, sensitivity=sensitivity
    )
    long, short = result.hits[0].hsps
    assert long.query_frame != short.query_frame
    assert (long.subject_start, short.subject_end) == (1, 160)
    text = translated_text(contig, long.query_start, long.query_end, long.query_frame)
    assert long.query_aligned.replace("-", "").upper() == text


@pytest.mark.parametrize("query", ["A", "AC", "ACG", "NNNNNNNNNNNN", "TAATAATAATAATAA"])
@pytest.mark.parametrize("program", ["blastx", "tblastx"])
def test_a_query_that_translates_to_nothing_has_no_hits(demo, program, query):
    database = demo if program == "blastx" else genome("ACG")
    assert kinseq.find(query, database, program=program, evalue=1e-3)[0].hits == ()


@pytest.mark.parametrize("stated", [{"dbsize": 100}, {"searchsp": 10_000}])
def test_a_small_stated_size_lets_no_more_chance_through_a_strict_search(stated):
    protein = random_protein(Random(2), 300)
    database = genome(back_translate(mutate(Random(3), protein, 0.5)))

    def refined(**options):
        (result,) = kinseq.find(protein, database, evalue=1e-10, **options)
        assert result.hits[0].hsps[0].length > 250
        return next(stage.kept for stage in result.stages if stage.name == "wide band")

    assert refined(**stated) <= 2 * refined()


def bridged(random):
    """Two relatives, one with an insertion that no extension crosses."""
    halves = [random_protein(random, 120) for _ in range(2)]
    relatives = [mutate(random, half, 0.3) for half in halves]
    return "".join(halves), random_protein(random, 90).join(relatives)


@pytest.mark.parametrize("sensitivity", ["fast", "default", "sensitive", "exhaustive"])
@pytest.mark.parametrize("program", ["blastp", "blastx", "tblastn"])
def test_optimal_refinement_gives_the_smith_waterman_score(program, sensitivity):
    query, subject = bridged(Random(8))
    expected = optimum(query, subject)
    database = with_demo_proteins(subject, background=STANDARD[:30])
    # The stops keep an alignment within the gene, as it is within the protein.
    stops = "TAA" * 40
    if program == "blastx":
        query = random_bases(3001) + reverse_complement(stops + back_translate(query) + stops)
    elif program == "tblastn":
        database = genome(stops + back_translate(subject) + stops)
    options = {"program": program, "sensitivity": sensitivity, "evalue": 1e-9, "seg": "no"}

    def hsps(**more):
        return kinseq.find(query, database, **options, **more)[0].hits[0].hsps

    (best,) = hsps(refinement="optimal", comp_based_stats=0)
    assert best.score == expected == rescore(best.query_aligned, best.subject_aligned)
    assert [h.score < expected for h in hsps(refinement="extension", comp_based_stats=0)] == [
        True
    ] * 2
    (corrected,) = hsps(refinement="optimal")
    assert corrected.adjustment and corrected.gaps >= 90 and len(hsps()) == 2


def test_optimal_refinement_is_the_optimum_of_the_corrected_matrix(demo, tmp_path):
    query = demo_query("kinase").sequence
    (optimal,), (extended,) = (
        kinseq.find(query, demo, evalue=1e-5, refinement=r) for r in ("optimal", "extension")
    )
    scores, compared = {hit.id: hit.hsps[0].score for hit in optimal.hits}, 0
    assert all(hit.hsps[0].score <= scores[hit.id] for hit in extended.hits)
    model, codes = composition_model("BLOSUM62"), encode(query)
    for hit in optimal.hits:
        subject, scaled = demo.fetch(hit.id).sequence, np.zeros((32, 32), np.int32)
        if seg_mask(encode(subject), (10, 1.8, 2.1)).any():
            continue
        composition.adjust_matrix(model, codes, encode(subject), 2, scaled)
        # parasail's rows are the subject's letters, and its last letter stands for any other.
        letters = encode(AMINO_ACIDS + "*")
        lines = zip(AMINO_ACIDS + "*", scaled[letters][:, letters].tolist(), strict=True)
        text = "".join(f"{letter} {' '.join(map(str, row))}\n" for letter, row in lines)
        (tmp_path / "matrix").write_text(f"  {' '.join(AMINO_ACIDS)} *\n{text}")
        matrix = parasail.Matrix(str(tmp_path / "matrix"))
        expected = parasail.sw(query, subject, 12 * 32, 32, matrix).score
        assert hit.hsps[0].score == int(expected / 32 + 0.5)
        compared += 1
    assert compared > 5


@pytest.mark.parametrize("options", [{}, {"comp_based_stats": 0, "refinement": "extension"}])
def test_pairs_that_cannot_be_among_the_best_are_not_refined(demo, options):
    def search(count):
        return kinseq.find(demo_query("ef1a").sequence, demo, max_target_seqs=count, **options)[0]

    whole = search(5000)
    for count in (1, 3, 10):
        few = search(count)
        assert few.hits == whole.hits[:count]
        assert few.stages[-1].received < whole.stages[-1].received * 0.7


def test_a_corrected_score_never_passes_the_ceiling_that_rules_pairs_out():
    # Unlike compositions make every match count for more once they are corrected for.
    random = Random(9)
    shared = random_protein(random, 600)
    query, subject = (
        "".join(x if k % 2 else random.choice(own) for k, x in enumerate(shared))
        for own in ("DE", "LF")
    )
    database, plain = with_demo_proteins(subject, background=()), optimum(query, subject)
    extended, optimal = (
        kinseq.find(query, database, program="blastp", refinement=r)[0].hits[0].hsps[0].score
        for r in ("extension", "optimal")
    )
    assert extended == round(plain + 4.5 * plain**0.5) < optimal
