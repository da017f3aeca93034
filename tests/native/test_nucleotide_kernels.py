import random
from functools import cache

import pytest
from Bio.Seq import reverse_complement

from kinseq.index.nucleotide_dictionary import no_words
from kinseq.index.segment import Segment
from kinseq.search.alignments import Alignments
from kinseq.sequences.alphabet import Molecule, encode
from kinseq.sequences.records import Record
from tests.support.blast_plus import random_bases
from tests.support.plain_nucleotide import (
    best_extension,
    maximal_matches,
    may_be_identical,
    mutate,
    optimal_score,
    rescore,
    second_spaced_seeds,
    uneven_repeats,
    with_ambiguous,
)

# Costs and an X-drop that select each kernel.
KERNELS = {
    "linear bytes": ((1, -2, 0, 0), 108),
    "linear wide": ((4, -5, 0, 0), 315),
    "affine narrow": ((2, -3, 5, 2), 33),
    "affine bytes": ((2, -3, 5, 2), 110),
    "affine wide": ((200, -300, 500, 200), 11000),
    "linear widest": ((1, -2, 0, 0), 2000),
    "affine widest": ((2, -3, 5, 2), 2000),
}
LENGTHS = (0, 1, 2, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 130)


def units_of(costs):
    """Linear gap costs hold half the reward, so the kernel doubles all scores if that is odd."""
    return 2 if costs[2:] == (0, 0) and costs[0] % 2 else 1


def extend(kernels, query, subject, costs, x_drop, leftward=False):
    """The score and end cell, having checked that the path leads there and earns that."""
    order = -1 if leftward else 1
    score, *end, steps = kernels.nucleotide.extend(
        encode(query[::order]), encode(subject[::order]), costs, x_drop, leftward
    )
    score /= units_of(costs)
    lines = []
    for sequence, used, gap in (query, end[0], "D"), (subject, end[1], "I"):
        letters = iter(sequence)
        lines.append("".join("-" if step == gap else next(letters) for step in steps[::-1]))
        assert len(steps) - steps.count(gap) == used
    assert rescore(*lines, *costs) == score
    return score, tuple(end)


@cache
def related_pairs(costs):
    choose, alphabet = random.Random(0), "ACGT" if costs[2] == 0 else "ACGTACGTNRYB"
    pairs = []
    for length in LENGTHS:
        ancestor = random_bases(length, length)
        query, subject = (mutate(ancestor, 0.05, choose, alphabet) for _ in range(2))
        pairs += [(query, subject), (ancestor, ancestor[: length // 2])]
    return [(query, subject, best_extension(query, subject, *costs)) for query, subject in pairs]


@pytest.mark.parametrize("leftward", [False, True])
@pytest.mark.parametrize("name", KERNELS)
def test_the_band_equals_the_whole_table(kernels, name, leftward):
    costs, x_drop = KERNELS[name]
    for query, subject, (top, cells) in related_pairs(costs):
        score, end = extend(kernels, query, subject, costs, x_drop, leftward)
        assert score == top
        assert end in cells


@pytest.mark.parametrize("name", KERNELS)
def test_the_band_follows_a_long_drifting_alignment(kernels, name):
    """Its score overflows 16 bits, and its traceback recomputes several chunks."""
    reward, penalty, gap_open, gap_extend = KERNELS[name][0]
    subject = random_bases(22_000)
    query = "".join(subject[at : at + 97] for at in range(0, len(subject), 100))
    score, end = extend(kernels, query, subject, *KERNELS[name])
    gap = gap_open + 3 * (gap_extend or reward / 2 - penalty)
    assert (score, end) == (len(query) * reward - 219 * gap, (len(query), len(subject) - 3))


@pytest.mark.parametrize("name", KERNELS)
def test_paths_near_the_x_drop_still_earn_their_scores(kernels, name):
    choose = random.Random(1)
    for seed in range(30):
        query = random_bases(300, seed) if seed % 3 else mutate("AC" * 150, 0.1, choose)
        subject = mutate(query, choose.uniform(0.2, 0.5), choose)
        assert extend(kernels, query, subject, *KERNELS[name], leftward=bool(seed % 2))[0] >= 0


@pytest.mark.parametrize("name", KERNELS)
def test_only_a_deep_dip_ends_the_extension(kernels, name):
    costs, x_drop = KERNELS[name]
    left, right = random_bases(100, 1), random_bases(1400, 2)
    deepest = x_drop // (-costs[1] * units_of(costs))
    for dip, reach in (deepest, 1500 + deepest), (deepest + 2, 100):
        sequences = (left + base * dip + right for base in "AC")
        assert extend(kernels, *sequences, costs, x_drop)[1] == (reach, reach)


def twin(query, subject, name):
    costs, x_drop = KERNELS[name]
    return best_extension(query, subject, *costs, x_drop / units_of(costs))


@cache
def pairs_that_dip(name):
    """Each has a stretch that loses about the X-drop, so that the X-drop decides where it ends."""
    choose, pairs = random.Random(3), []
    costs, x_drop = KERNELS[name]
    usual = x_drop // (-costs[1] * units_of(costs))
    for seed in range(12):
        before, after = random_bases(choose.randrange(40), seed), random_bases(130, 100 + seed)
        dip = usual + choose.randrange(-3, 6)
        query = before + "".join(choose.choices("AG", k=dip)) + after
        subject = before + "".join(choose.choices("CT", k=dip)) + mutate(after, 0.03, choose)
        pairs.append((query, subject, twin(query, subject, name)))
    return pairs


# The twin would take minutes over the widest kernels' dips.
@pytest.mark.parametrize("leftward", [False, True])
@pytest.mark.parametrize("name", [name for name in KERNELS if "widest" not in name])
def test_the_x_drop_stops_where_its_twin_does(kernels, name, leftward):
    crossed = set()
    for query, subject, (top, cells) in pairs_that_dip(name):
        score, end = extend(kernels, query, subject, *KERNELS[name], leftward)
        assert score == top
        assert end in cells
        crossed.add(end[0] > 100)
    assert crossed == {False, True}


@cache
def twin_in_repeats(seed, name):
    return twin(*uneven_repeats(seed), name)


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        ("linear bytes", 3),
        ("linear bytes", 112),
        ("linear wide", 42),
        ("affine bytes", 10),
        ("affine bytes", 31),
        ("affine wide", 29),
    ],
)
def test_the_band_widens_where_a_repeat_keeps_many_diagonals_alive(kernels, name, seed):
    """The best paths of these seeds leave the usual band."""
    top, cells = twin_in_repeats(seed, name)
    score, end = extend(kernels, *uneven_repeats(seed), *KERNELS[name])
    assert score == top
    assert end in cells


@pytest.mark.parametrize("costs", [(1, -2, 0, 0), (2, -3, 5, 2), (1, -3, 2, 1), (5, -4, 10, 6)])
def test_the_score_bound_is_true_and_rules_out_poor_subjects(kernels, costs):
    choose, units = random.Random(4), 2 if costs[2] == 0 else 1
    for seed, length in enumerate([1, 31, 32, 33, 100, 257, 513, 1100] * 6):
        query = mutate(random_bases(length, seed), 0.01, choose, "NR") or "A"
        part = query[choose.randrange(length // 3 + 1) :][
            : length - choose.randrange(length // 3 + 1)
        ]
        subject = random_bases(choose.randrange(1, 70), 99) + mutate(
            part, 0.04 * (seed % 5), choose, "ACGTACGTNY"
        )
        best = int(units * optimal_score(query, subject, *costs))
        given = encode(query), encode(subject), costs
        assert kernels.nucleotide.may_score(*given, best, (-len(query), len(subject)))
    query = random_bases(300)
    perfect = 300 * costs[0] * units
    given = encode(query), encode("T" * 50 + query), costs
    assert kernels.nucleotide.may_score(*given, perfect, (50, 51))
    assert not kernels.nucleotide.may_score(*given, perfect + 1, (50, 51))
    assert not kernels.nucleotide.may_score(*given, perfect * 3 // 4, (-40, 20))


def search(kernels, query, subjects, cutoff, trial=0, **changes):
    control = kernels.threads.Control(1)
    records = [Record(str(n), "", subject) for n, subject in enumerate(subjects)]
    segment = Segment.from_records(records, Molecule.NUCLEOTIDE)
    settings = {
        **{"costs": (2, -3, 5, 2), "gapped": True, "x_drops": (22, 33, 110), "word_size": 11},
        **{"spaced_weight": 0, "flank_bonus": 4, "diagonal_separation": 50, "wanted_subjects": 0},
        **{"dust": None, "soft_masking": True, "strands": (True, True), "exhaustive": False},
        **{"repeat_copies": 64, "repeat_columns": 10**7, "optimal": False, "strict_trial": False},
    }
    block = kernels.nucleotide.Search(
        [(encode(query), (min(cutoff, 28), trial or cutoff, cutoff, cutoff))],
        kernels.nucleotide.SearchSettings(**settings | changes),
        control,
    )
    block.mark_words(words := no_words())
    arrays = segment.residues, segment.starts
    dictionary = kernels.nucleotide.build_dictionary(*arrays, words, control)
    return Alignments.from_native(*block.search((*arrays, None, dictionary)))


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize("order", [1, -1])
def test_a_trial_passes_the_seeds_that_gain_enough_across_a_short_gap(kernels, order, scale):
    """Only the first 16 bases hold a word. The rest earn 71, less the gap before them."""
    query = random_bases(16, 1) + "".join("ACG"[ord(base) % 3] for base in random_bases(44, 2))
    seed, rest = query[:16], "".join("T" if k % 11 == 10 else b for k, b in enumerate(query[16:]))
    subjects, passing = [], set()
    for gap in [1, 2, 3, 4, 5, 6, 7] * 10:
        subject = seed + "T" * gap + rest
        if optimal_score(query, subject, 2, -3, 5, 2) >= 90:
            passing.add(len(subjects))
        # What follows in the next subject must not count.
        subjects += [subject, seed, rest]
    settings = {"costs": tuple(scale * cost for cost in (2, -3, 5, 2)), "word_size": 16}
    settings |= {"x_drops": (2 * scale, 33 * scale, 110 * scale), "strands": (True, False)}
    subjects = [subject[::order] for subject in subjects]
    rows = search(kernels, query[::order], subjects, 28, trial=90 * scale, **settings).rows
    assert set(rows["subject"]) == passing
    assert 10 <= len(passing) <= 60


def seed_matches(kernels, query, subjects, **changes):
    """With no gaps and an X-drop of 0, the rows are the seeded runs of identical bases."""
    only_seeds = {"gapped": False, "x_drops": (0, 0, 0), "strands": (True, False)}
    rows = search(kernels, query, subjects, 2, **only_seeds, **changes).rows
    return sorted(
        (r["subject"], r["query_start"] - 1, r["subject_start"] - 1, r["length"]) for r in rows
    )


@cache
def planted_matches():
    """Pieces of a query of every length, at every phase, at subjects' ends and beside runs of N."""
    query, choose, subjects = (
        random_bases(80, 1) + "NNNN" + random_bases(80, 2),
        random.Random(0),
        [],
    )
    for length in range(4, 78):
        for start in 0, len(query) - length, choose.randrange(len(query) - length):
            before, after = (
                "".join(choose.choices([*"ACGT", "NN"], k=choose.randrange(4))) for _ in "ab"
            )
            piece = query[start : start + length]
            subjects.append(before + (piece if "NN" in piece else piece.strip("N")) + after)
    matches = {(n, *m) for n, each in enumerate(subjects) for m in maximal_matches(query, each, 4)}
    return query, subjects, matches


@pytest.mark.parametrize("word_size", [*range(4, 18), 24, 28, 35, 50, 70])
def test_every_match_of_the_word_size_is_found(kernels, word_size):
    query, subjects, matches = planted_matches()
    found = seed_matches(kernels, query, subjects, word_size=word_size)
    assert found == sorted(match for match in matches if match[3] >= word_size) != []


@pytest.mark.parametrize("word_size", [7, 11, 16, 28])
@pytest.mark.parametrize("side", ["query", "subject"])
def test_an_ambiguous_letter_seeds_as_any_of_its_bases(kernels, side, word_size):
    choose, query = random.Random(word_size), random_bases(100, 5)
    subjects = [query[at : at + word_size - at % 2] for at in range(60)]
    subjects = [random_bases(n % 3, n) + subject for n, subject in enumerate(subjects)]
    if side == "query":
        query = with_ambiguous(query, range(0, 100, 5), choose)
    else:
        subjects = [with_ambiguous(s, [choose.randrange(len(s))], choose) for s in subjects]
    seeds = [maximal_matches(query, each, word_size, may_be_identical) for each in subjects]
    found = {match[0] for match in seed_matches(kernels, query, subjects, word_size=word_size)}
    assert found == {n for n, runs in enumerate(seeds) if runs}
    assert 30 <= len(found) < 60


@cache
def spaced_seeds(template):
    choose, query = random.Random(6), random_bases(100, 7) + "N" + random_bases(100, 8)
    subjects = [mutate(query[n * 7 :], 0.02 * n, choose, "ACGTACGTN") for n in range(12)]
    # The two seeds of a pair must not lie in neighbouring subjects.
    subjects += [query[:30], query[31:62]]
    matches = set()
    for n, subject in enumerate(subjects):
        seeds = second_spaced_seeds(query, subject, template)
        for i, j, length in maximal_matches(query, subject, 1):
            if any((i + k, j + k) in seeds for k in range(length)):
                matches.add((n, i, j, length))
    return query, subjects, sorted(matches)


@pytest.mark.parametrize("template", ["101101100101101101", "101101101101101101"])
def test_spaced_seeds_equal_their_twin(kernels, template):
    query, subjects, matches = spaced_seeds(template)
    weight = template.count("1")
    assert seed_matches(kernels, query, subjects, word_size=0, spaced_weight=weight) == matches
    assert len(matches) > 15


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"costs": (1, -2, 0, 0), "x_drops": (11, 13, 54), "word_size": 16, "dust": (20, 64, 1)},
        {"word_size": 0, "spaced_weight": 11},
        {"exhaustive": True},
        {"optimal": True},
    ],
    ids=["blastn", "megablast", "spaced", "exhaustive", "optimal"],
)
def test_reported_alignments_earn_their_scores(kernels, changes):
    choose = random.Random(2)
    query = random_bases(200) + "CA" * 20 + "N" + random_bases(200, 1)
    subjects = [mutate(query, 0.015 * n, choose, "ACGTACGTNR") for n in range(8)]
    subjects += [reverse_complement(subjects[3] + subjects[4]), "A", "N" * 100]
    rows, text = search(kernels, query, subjects, 30, **changes)
    assert set(rows["subject"]) == set(range(9))
    for row in rows:
        at, length = row["text"], row["length"]
        lines = text[at : at + length], text[at + length : at + 2 * length]
        assert int(rescore(*lines, *changes.get("costs", (2, -3, 5, 2)))) == row["score"]
        piece = subjects[row["subject"]][row["subject_start"] - 1 : row["subject_end"]]
        shown = piece if row["subject_frame"] == 1 else reverse_complement(piece)
        assert lines[1].replace("-", "") == shown
        assert lines[0].replace("-", "").upper() == query[row["query_start"] - 1 : row["query_end"]]
