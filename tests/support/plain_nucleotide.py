"""Plain twins of the nucleotide kernels, and sequences to try them on."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import groupby, product

import parasail
from Bio.Data.IUPACData import ambiguous_dna_values

NOTHING = -(10**9)


def mutate(sequence, rate, choose, alphabet="ACGT"):
    """Substitutes a share of the bases, and adds a fifth as many short gaps."""
    letters, at = [], 0
    while at < len(sequence):
        chance = choose.random()
        if chance < rate / 10:
            at += choose.randint(1, 4)
        elif chance < rate / 5:
            letters += choose.choices("ACGT", k=choose.randint(1, 4))
        else:
            letters.append(choose.choice(alphabet) if chance < rate * 1.2 else sequence[at])
            at += 1
    return "".join(letters)


def pair_score(a, b, reward, penalty):
    first, second = set(ambiguous_dna_values[a]), set(ambiguous_dna_values[b])
    if not first & second:
        return penalty
    choices = max(len(first), len(second))
    mean = (reward + (choices - 1) * penalty) / choices
    return int(math.copysign(math.floor(abs(mean) + 0.5), mean))


def rescore(query, subject, reward, penalty, gap_open, gap_extend):
    """The score of two aligned lines. With gap costs of 0/0 it may end in a half."""
    gap_extend = gap_extend or reward / 2 - penalty
    pairs = zip(query.upper(), subject, strict=True)
    score = sum(pair_score(a, b, reward, penalty) for a, b in pairs if "-" not in (a, b))
    gaps = [len(list(run)) for line in (query, subject) for c, run in groupby(line) if c == "-"]
    return score - sum(gap_open + length * gap_extend for length in gaps)


def best_extension(query, subject, reward, penalty, gap_open, gap_extend, x_drop=math.inf):
    """Gotoh's recurrence from the corner, with no band: the best score and its cells.

    No pair extends a cell that is more than `x_drop` below the best. As in the kernel, that best is
    brought up to date every 16 antidiagonals, 4 antidiagonals late.
    """
    gap_extend = gap_extend or reward / 2 - penalty
    scores = {(a, b): pair_score(a, b, reward, penalty) for a in set(query) for b in set(subject)}
    best, query_only, subject_only = {(0, 0): 0}, {}, {}
    tops, rows = [0], [[0], []]  # the best up to each antidiagonal; the last two's living rows
    for steps in range(1, len(query) + len(subject) + 1):
        limit = tops[max(0, (steps - 5) // 16 * 16)] - x_drop
        living = []
        for i in {*rows[0], *(i + 1 for row in rows for i in row)}:
            if i > len(query) or (j := steps - i) > len(subject):
                continue
            for gap, before in (query_only, (i - 1, j)), (subject_only, (i, j - 1)):
                opened = best.get(before, NOTHING) - gap_open
                gap[i, j] = max(opened, gap.get(before, NOTHING)) - gap_extend
            before = best.get((i - 1, j - 1), NOTHING)
            alive = before >= max(limit, NOTHING / 2)
            paired = before + scores[query[i - 1], subject[j - 1]] if alive else NOTHING
            if (score := max(paired, query_only[i, j], subject_only[i, j])) >= limit:
                best[i, j] = score
                living.append(i)
        tops.append(max([tops[-1], *(best[i, steps - i] for i in living)]))
        rows = [living, rows[0]]
    return tops[-1], {cell for cell, score in best.items() if score == tops[-1]}


def _diagonals(query, subject):
    """Each diagonal's shift from query to subject positions, and its query positions."""
    for shift in range(-len(query), len(subject)):
        yield shift, range(max(0, -shift), min(len(query), len(subject) - shift))


def identical(a, b):
    return a == b and a in "ACGT"


def may_be_identical(a, b):
    return not set(ambiguous_dna_values[a]).isdisjoint(ambiguous_dna_values[b])


def maximal_matches(query, subject, shortest, matching=identical):
    """(query start, subject start, length) of each run of matching letters, 0-based."""
    found = set()
    for shift, starts in _diagonals(query, subject):
        for same, run in groupby(starts, lambda i, k=shift: matching(query[i], subject[i + k])):
            if same and len(run := list(run)) >= shortest:
                found.add((run[0], run[0] + shift, len(run)))
    return found


def second_spaced_seeds(query, subject, template):
    """(query start, subject start) of each spaced seed that has another 18 to 40 bases before it on
    its diagonal, unless a seed up to 3 bases before it has one within the same 40 bases."""
    places = [place for place, mark in enumerate(template) if mark == "1"]
    found = set()
    for shift, starts in _diagonals(query, subject):
        same = {i for i in starts if identical(query[i], subject[i + shift])}
        seeds = {i for i in same if all(i + place in same for place in places)}
        found |= {
            (i, i + shift)
            for i in seeds
            if not seeds.isdisjoint(range(i - 40, i - 17))
            and not any(
                earlier in seeds and not seeds.isdisjoint(range(i - 40, earlier - 17))
                for earlier in range(i - 3, i)
            )
        }
    return found


def with_ambiguous(sequence, positions, choose, most_bases=4):
    """Puts at each position a letter that may be the base there, or some others."""
    letters = list(sequence)
    for at in positions:
        fitting = [
            letter
            for letter, bases in ambiguous_dna_values.items()
            if sequence[at] in bases and 1 < len(bases) <= most_bases and letter != "X"
        ]
        letters[at] = choose.choice(fitting)
    return "".join(letters)


def uneven_repeats(seed):
    """Two sequences that share a flank, and then differ in their copies of a few repeat units."""
    choose = random.Random(seed)
    units = ["".join(choose.choices("ACGT", k=choose.randrange(12, 25))) for _ in range(3)]
    flank = "".join(choose.choices("ACGT", k=60))
    copies = choose.choices(units, k=22)
    kept = (copy for copy in copies if choose.random() < 0.72)
    return flank + "".join(copies), flank + mutate("".join(kept), 0.04, choose)


def optimal_score(query, subject, reward, penalty, gap_open, gap_extend):
    """The Smith-Waterman-Gotoh optimum by parasail. With gap costs of 0/0 it may end in a half."""
    letters = "ACGTRYKMSWBDHVN"
    matrix = parasail.matrix_create(letters, 0, 0)
    for (i, a), (j, b) in product(enumerate(letters), repeat=2):
        matrix.set_value(i, j, 2 * pair_score(a, b, reward, penalty))
    extend = 2 * gap_extend or reward - 2 * penalty
    return parasail.sw_scan_32(query, subject, 2 * gap_open + extend, extend, matrix).score / 2


def dust(sequence, level=20, window=64):
    """The positions in perfect intervals, straight from the definition."""
    triplets = [sequence[at : at + 3] for at in range(len(sequence) - 2)]
    best_within, masked = {}, set()
    for length in range(2, window - 1):
        for start in range(len(triplets) - length + 1):
            counts = Counter(triplets[start : start + length]).values()
            score = Fraction(sum(n * (n - 1) // 2 for n in counts), length - 1)
            parts = max(best_within.get((start + k, length - 1), 0) for k in (0, 1))
            best_within[start, length] = max(score, parts)
            if 10 * score > level and score >= parts:
                masked.update(range(start, start + length + 2))
    return masked
