"""Plain twins of the nucleotide kernels, and sequences to try them on."""

import math
from collections import Counter
from fractions import Fraction
from itertools import groupby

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


def best_extension(query, subject, reward, penalty, gap_open, gap_extend):
    """Gotoh's recurrence from the corner, with no band: the best score and its cells."""
    gap_extend = gap_extend or reward / 2 - penalty
    scores = {(a, b): pair_score(a, b, reward, penalty) for a in set(query) for b in set(subject)}
    best, query_only, subject_only = {(0, 0): 0}, {}, {}
    for i in range(len(query) + 1):
        for j in range(i == 0, len(subject) + 1):
            for gap, before in (query_only, (i - 1, j)), (subject_only, (i, j - 1)):
                opened = best.get(before, NOTHING) - gap_open
                gap[i, j] = max(opened, gap.get(before, NOTHING)) - gap_extend
            paired = (
                best[i - 1, j - 1] + scores[query[i - 1], subject[j - 1]] if i and j else NOTHING
            )
            best[i, j] = max(paired, query_only[i, j], subject_only[i, j])
    top = max(best.values())
    return top, {cell for cell, score in best.items() if score == top}


def maximal_matches(query, subject, shortest):
    """(query start, subject start, length) of each run of identical bases, 0-based."""
    found = set()
    for shift in range(-len(query), len(subject)):
        starts = range(max(0, -shift), min(len(query), len(subject) - shift))
        for same, run in groupby(starts, lambda i, k=shift: query[i] == subject[i + k] != "N"):
            if same and len(run := list(run)) >= shortest:
                found.add((run[0], run[0] + shift, len(run)))
    return found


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
