from collections import namedtuple
from functools import cache
from random import Random

import numpy as np
import pytest

from kinseq import native
from kinseq.align.matrices import search_matrix
from kinseq.index.container import in_memory
from kinseq.index.packing import PADDING
from kinseq.index.protein_dictionary import dictionary_contents, translated_proteins
from kinseq.index.segment import Segment
from kinseq.index.segment_base import ONE_THREAD
from kinseq.index.selection import Selection
from kinseq.index.stretches import stored_stretches
from kinseq.search.alignments import Alignments
from kinseq.search.protein.plan import PLAN
from kinseq.search.protein.seeding import PIECE, SEED
from kinseq.search.protein.targets import pair_table
from kinseq.sequences.alphabet import Molecule, encode
from kinseq.sequences.records import Record
from tests.support import plain_protein as plain
from tests.support.proteins import mutate, random_protein, rescore

MATRIX = search_matrix("BLOSUM62")
SCORES = MATRIX.tolist()
LENGTHS = [0, 1, 6, 7, 8, 15, 16, 17, 31, 32, 33, 63, 64, 65, 130]


@cache
def case(query_length):
    """A query, and subjects: its relatives and fragments, more than a vector has lanes."""
    random = Random(query_length)
    query = random_protein(random, query_length, "ACDEFGHIKLMNPQRSTVWYX")
    subjects = [query, query[: query_length // 2], query[query_length // 2 :], query[5:20] + "*B"]
    subjects += [mutate(random, query, 0.4)[:length] for length in LENGTHS]
    subjects += [mutate(random, query[:18], 0.1, 0) for _ in range(70)]
    subjects = [subject for subject in subjects if subject] or ["M"]
    segment = Segment.from_records([Record("s", "", s) for s in subjects], Molecule.PROTEIN)
    return encode(query), segment


def frames_of(kernels, query, *plans, pssm=None):
    """The query once for each plan, which is a dict of the thresholds that matter."""
    table = np.zeros(max(1, len(plans)), PLAN)
    for row, plan in zip(table, plans, strict=False):
        for name, value in plan.items():
            row[name] = value
    codes, lengths = np.tile(query, len(table)), np.full(len(table), len(query))
    scores = (MATRIX, False) if pssm is None else (pssm, True)
    arrays = codes, codes, np.ones(len(codes), "u1"), lengths, *scores, np.zeros(0)
    return kernels.protein.Frames(*arrays, table.view("u1"))


def word_plan(*thresholds):
    return dict(zip(("word", "context", "ungapped"), thresholds, strict=True)) | {
        "most_below_best": 96
    }


def scheme_of(kernels, x_drop=64, optimal=False):
    return kernels.protein.Scheme(MATRIX, (11, 1), 0, None, (38, x_drop), 4.5, optimal)


def subjects_of(segment):
    return [(int(segment.starts[k]), segment.codes(k).tolist()) for k in range(len(segment))]


@cache
def expected_word_seeds(length, thresholds, word_length):
    query, segment = case(length)
    shape = plain.WORDS[word_length]
    return sorted(
        (start + j, i, score)
        for start, subject in subjects_of(segment)
        for (i, j), score in plain.word_seeds(
            SCORES, query.tolist(), subject, thresholds, shape
        ).items()
    )


def word_seeds(kernels, segment, frames, pieces, word_length=5, only_wanted=False):
    control, pieces = kernels.threads.Control(1), np.array(pieces, PIECE).view("u1")
    words = kernels.protein.wanted_words(frames, pieces, word_length)[: None if only_wanted else 0]
    part = PADDING, len(segment.residues) - PADDING
    builder = kernels.protein.DictionaryBuilder(segment.residues, part, word_length, words, control)
    arrays = in_memory(dictionary_contents(builder, control))
    dictionary = word_length, arrays["occurring"], arrays["bucket_starts"], arrays["postings"]
    found, *_ = kernels.protein.seed_from_words(
        frames, pieces, segment.residues, dictionary, control
    )
    return found.view(SEED)[["position", "row", "score"]].tolist()


@pytest.mark.parametrize("length", [0, 1, 7, 33, 130])
@pytest.mark.parametrize(
    ("word_length", "thresholds"),
    [(5, (80, 32, 42)), (5, (52, 16, 1)), (4, (64, 28, 37)), (3, (52, 26, 35))],
)
@pytest.mark.parametrize("only_wanted", [False, True])
def test_word_seeds_equal_their_definition(
    kernels, length, word_length, thresholds, only_wanted, monkeypatch
):
    monkeypatch.setattr("kinseq.index.protein_dictionary.POSTINGS_AT_A_TIME", 200)
    query, segment = case(length)
    found = word_seeds(
        kernels,
        segment,
        frames_of(kernels, query, word_plan(*thresholds)),
        [(0, 0, length)],
        word_length,
        only_wanted,
    )
    expected = expected_word_seeds(length, thresholds, word_length)
    assert sorted(found) == expected
    assert len(expected) > 64 or length < 33


# The first fills a batch with words, and the second with windows.
@pytest.mark.parametrize(("word_threshold", "copies"), [(52, 8), (200, 510)])
def test_a_piece_gets_the_same_seeds_in_any_company(kernels, word_threshold, copies):
    query, segment = case(130)
    plans = word_plan(word_threshold, 32, 42), word_plan(word_threshold, 20, 30)
    frames, pieces = frames_of(kernels, query, *plans), [(0, 0, 64), (0, 0, 0), (1, 64, 130)]
    first, _, last = (word_seeds(kernels, segment, frames, [piece]) for piece in pieces)
    assert first and last
    assert word_seeds(kernels, segment, frames, pieces * copies) == (first + last) * copies


@pytest.mark.parametrize("length", [0, 1, 15, 33, 63, 64, 130, 300])
def test_diagonal_scan_finds_each_diagonals_best_run(kernels, length):
    query, segment = case(length)
    found = kernels.protein.seed_from_diagonals(
        frames_of(kernels, query, {"ungapped": 18}),
        (0, 0, length),
        segment.residues,
        1000,
        kernels.threads.Control(1),
    ).view(SEED)
    for start, subject in subjects_of(segment)[:24]:
        best = {}
        for position, row, score, _ in found.tolist():
            if start <= position < start + len(subject):
                diagonal = position - start - row
                best[diagonal] = max(score, best.get(diagonal, 0))
        diagonals = range(-length, len(subject))
        runs = {d: plain.best_run(SCORES, query.tolist(), subject, d) for d in diagonals}
        assert best == {diagonal: score for diagonal, score in runs.items() if score >= 18}


@cache
def expected_bands(length, width, reach):
    query, segment = case(length)
    random, seeds = Random(width), []
    for start, subject in subjects_of(segment):
        i = random.randrange(min(length, len(subject)))
        j = min(len(subject) - 1, max(0, i + random.randint(-width // 2, width // 2)))
        block = i // 32 * 32
        rows = range(max(0, block - reach), min(length, block + 32 + reach))
        diagonals = range(j - i - width // 2, j - i - width // 2 + width)
        score = plain.banded_score(SCORES, (11, 1), query.tolist(), subject, rows, diagonals)
        seeds.append((start + j, i, score))
    return sorted(seeds, key=lambda seed: seed[1])


@pytest.mark.parametrize("length", [1, 15, 16, 17, 64, 130])
@pytest.mark.parametrize(("width", "reach"), [(1, 0), (16, 48), (80, 192)])
def test_banded_scores_equal_the_recurrence(kernels, length, width, reach):
    query, segment = case(length)
    expected = expected_bands(length, width, reach)
    seeds = np.array([(position, row, 0, 0) for position, row, _ in expected], SEED).view("u1")
    frames, shape = (
        frames_of(kernels, query, {"enough": 256}),
        kernels.protein.BandShape(32, width, reach, True),
    )
    found = kernels.protein.filter_banded(
        frames, shape, scheme_of(kernels), segment.residues, seeds, kernels.threads.Control(1)
    )
    assert sorted(seed[:3] for seed in found.view(SEED).tolist()) == sorted(expected)
    assert (length, width) != (130, 80) or max(score for *_, score in expected) == 255


def extend(kernels, query, subject, anchor, x_drop):
    frames, scheme = frames_of(kernels, encode(query)), scheme_of(kernels, x_drop)
    found = kernels.protein.extend_gapped(frames, encode(subject), anchor, scheme)
    (row,), text = Alignments.from_native(*found)
    aligned = text[: row["length"]], text[row["length"] :]
    assert aligned[0].replace("-", "") == query[row["query_start"] - 1 : row["query_end"]]
    assert aligned[1].replace("-", "") == subject[row["subject_start"] - 1 : row["subject_end"]]
    assert rescore(*aligned) == row["score"]
    return row["score"], aligned


def extension_twin(rows, subject, anchor, x_drop):
    i, j = anchor
    before = plain.best_extension(rows[:i][::-1], (11, 1), subject[:j][::-1], x_drop)
    after = plain.best_extension(rows[i + 1 :], (11, 1), subject[j + 1 :], x_drop)
    return before + rows[i][subject[j]] + after


@cache
def extension_cases(length, x_drop):
    random, cases = Random(length), []
    for _ in range(4 if x_drop == 900 else 12):
        query = random_protein(random, length)
        subject = mutate(random, query, random.uniform(0.3, 0.8), 0.1) or "A"
        i = random.randrange(length)
        anchor = i, min(i, len(subject) - 1)
        rows, codes = MATRIX[encode(query)].tolist(), encode(subject).tolist()
        scores = [extension_twin(rows, codes, anchor, drop) for drop in (x_drop, 900)]
        cases.append((query, subject, anchor, *scores))
    return cases


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 8, 9, 16, 17, 18, 33, 70])
def test_extension_with_no_limit_on_the_drop_is_optimal(kernels, length):
    for query, subject, anchor, expected, _ in extension_cases(length, 900):
        assert extend(kernels, query, subject, anchor, 900)[0] == expected


@pytest.mark.parametrize("x_drop", [12, 20, 30, 36])
def test_extension_equals_the_recurrence_with_its_x_drop(kernels, x_drop):
    cases = extension_cases(140, x_drop)
    for query, subject, anchor, expected, _ in cases:
        assert extend(kernels, query, subject, anchor, x_drop)[0] == expected
    assert any(limited < unlimited for *_, limited, unlimited in cases)


def test_extension_stops_at_the_drop(kernels):
    query, subject = "W" * 9 + "D" * 12 + "C" * 20, "W" * 9 + "L" * 12 + "C" * 20
    assert extend(kernels, query, subject, (0, 0), 30)[1][0] == "W" * 9
    assert extend(kernels, query, subject, (0, 0), 64)[1][0].replace("-", "") == query


@pytest.mark.parametrize(("x_drop", "longest_gap"), [(38, 27), (64, 53), (90, 79), (200, 189)])
@pytest.mark.parametrize("in_query", [False, True])
def test_extension_crosses_every_gap_that_the_drop_allows(kernels, x_drop, longest_gap, in_query):
    random = Random(x_drop)
    parts = ["W" + random_protein(random, 60) + "W" for _ in range(7)]

    def crossed(gap):
        pair = ("P" * gap).join(parts), "".join(parts)
        query, subject = pair if in_query else pair[::-1]
        return extend(kernels, query, subject, (0, 0), x_drop)[1][in_query].count("-") // gap

    assert crossed(longest_gap) == 6
    assert crossed(2 * longest_gap) == 0


def test_extension_finds_its_way_where_live_cells_fill_the_band(kernels):
    found = extend(kernels, "AS" * 900, "AS" * 1500, (0, 0), 2000)
    assert found == (4 * 1800, ("AS" * 900,) * 2)


def test_extension_passes_16_bits_and_ignores_the_vector_width(kernels):
    random = Random(5)
    query = random_protein(random, 9000)
    subject = query[:20] + mutate(random, query[20:], 0.1)
    found = extend(kernels, query, subject, (10, 10), 64)
    assert found[0] > 2**15
    assert found == extend(native.load("portable"), query, subject, (10, 10), 64)


def test_partners_equal_their_definition(kernels):
    random, Seed = Random(1), namedtuple("Seed", "frame row sequence phase column")
    records = [Record("s", "", "A" * random.randint(2700, 3000)) for _ in range(4)]
    segment = Segment.from_records(records, Molecule.NUCLEOTIDE)
    (stretch,) = stored_stretches(Selection(segment), ONE_THREAD)
    source = translated_proteins(stretch, (1,), 1, ONE_THREAD)
    ranges = range(6), range(1700, 2400), range(4), range(3), range(890)
    seeds = [Seed(*map(random.choice, ranges)) for _ in range(300)]
    seeds.sort(key=lambda seed: (seed.frame // 3, seed.row // 2048))
    table = [(source.begins[4 * s.phase + s.sequence] + s.column, s.row, 0, s.frame) for s in seeds]
    found = kernels.protein.have_partners(np.array(table, SEED).view("u1"), 3, source.begins, 3)
    assert found.tolist() == [any(plain.are_partners(a, b) for b in seeds) for a in seeds]
    assert 50 < found.sum() < 250


def random_pssm(query):
    """No two positions score alike, so a kernel that goes by the letters gets another result."""
    pssm = MATRIX[query]
    pssm[:, 1:28] += np.random.default_rng(0).integers(-2, 2, (len(query), 27), np.int32)
    return pssm


def optimum(kernels, frames, segment):
    pairs = pair_table(np.zeros(len(segment)), segment.starts[:-1], segment.lengths)
    scheme, control = scheme_of(kernels, optimal=True), kernels.threads.Control(1)
    screened = kernels.protein.screen(frames, scheme, segment.residues, pairs, control)
    refiner = kernels.protein.Refiner(scheme, frames, segment.residues, pairs, control)
    found = refiner.whole_pairs(np.empty(0, "u1"), kernels.protein.Anchors.SEEDS)
    return screened.tolist(), Alignments.from_native(*found)


def test_every_kernel_scores_a_pssm_by_position(kernels):
    query, segment = case(130)
    pssm = random_pssm(query)
    rows, subjects = pssm.tolist(), subjects_of(segment)
    plan = {"trigger": 255, "minimum_score": 1, "ungapped": 30}
    frames = frames_of(kernels, query, plan, pssm=pssm)
    expected = [plain.local_score(rows, (11, 1), subject) for _, subject in subjects]
    screened, found = optimum(kernels, frames, segment)
    assert screened == expected
    assert found.rows["score"].tolist() == [score for score in expected if score]

    start, subject = subjects[0]
    arguments = np.array(subject, "u1"), (60, 60), scheme_of(kernels, 30)
    (row,) = Alignments.from_native(*kernels.protein.extend_gapped(frames, *arguments)).rows
    assert row["score"] == extension_twin(rows, subject, (60, 60), 30)
    arguments = (0, 0, 130), segment.residues, 1000, kernels.threads.Control()
    seeds = kernels.protein.seed_from_diagonals(frames, *arguments).view(SEED)
    own = seeds[seeds["position"] - seeds["row"] == start]
    assert own["score"].max() == plain.best_run(rows, range(130), subject, 0)


def test_a_large_pssm_is_traced_in_linear_space(kernels):
    random = Random(2)
    protein = random_protein(random, 3000)
    query, subject = encode(protein), "W" * 9 + mutate(random, protein[200:], 0.3)
    pssm = random_pssm(query)
    frames = frames_of(kernels, query, {"trigger": 255, "minimum_score": 1}, pssm=pssm)
    segment = Segment.from_records([Record("s", "", subject)], Molecule.PROTEIN)
    (score,), ((row,), text) = optimum(kernels, frames, segment)
    i, rescored, last = row["query_start"] - 1, 0, None
    for a, b in zip(text[: row["length"]], text[row["length"] :], strict=True):
        gap = "query" if a == "-" else "subject" if b == "-" else None
        rescored += pssm[i, encode(b)[0]] if gap is None else -1 if gap == last else -12
        i, last = i + (a != "-"), gap
    assert score == row["score"] == rescored > 3000


def test_extension_widens_its_band_where_that_would_end_it_early(kernels):
    # A scores 0 against T, so the first diagonal stays alive while the path leaves it by 96.
    random = Random(3)
    before, after = random_protein(random, 60, "CDHK"), random_protein(random, 60, "CDHK")
    query, subject = (
        before + spacer + "WWWWW" + spacer + after for spacer in ("A" * 60, "T" * 108)
    )
    rows, codes = MATRIX[encode(query)].tolist(), encode(subject).tolist()
    score, (_, aligned) = extend(kernels, query, subject, (0, 0), 64)
    assert score == extension_twin(rows, codes, (0, 0), 64)
    assert aligned == subject
