"""Plain twins of the alignment kernels, and the enumeration that checks the twins.

`pair(x, y)` scores two letters, `gap(k)` is the cost of a gap of length k, and `free` holds the
ends that may overhang, or "local".
"""

import re
from itertools import groupby, product
from math import inf

ENDS = ("a-start", "b-start", "a-end", "b-end")


def may_start(i, j, free):
    return (
        "local" in free
        or ((i == 0 or "a-start" in free) and j == 0)
        or (i == 0 and "b-start" in free)
    )


def may_end(i, j, a, b, free):
    mirrored = {end.replace("end", "start") for end in free if "start" not in end}
    return may_start(len(a) - i, len(b) - j, mirrored)


def in_band(i, j, a, b, band):
    difference = len(b) - len(a)
    return band is None or min(0, difference) - band <= j - i <= max(0, difference) + band


def rescore(steps, a, b, pair, gap):
    """The score of a string of M, I and D that uses up both a and b."""
    score, i, j = 0, 0, 0
    for step, run in groupby(steps):
        length = len(list(run))
        score += (
            sum(map(pair, a[i : i + length], b[j : j + length])) if step == "M" else -gap(length)
        )
        i, j = i + length * (step != "D"), j + length * (step != "I")
    assert (i, j) == (len(a), len(b))
    return score


def steps_of(cigar):
    return "".join(step * int(length) for length, step in re.findall(r"(\d+)(\D)", cigar))


def cells_of(steps, i, j):
    yield i, j
    for step in steps:
        i, j = i + (step != "D"), j + (step != "I")
        yield i, j


def pairs_of(steps, i, j):
    return {cell for cell, step in zip(cells_of(steps, i, j), steps, strict=False) if step == "M"}


def all_paths(m, n):
    if m == n == 0:
        yield ""
    for step, i, j in (("M", m - 1, n - 1), ("I", m - 1, n), ("D", m, n - 1)):
        if i >= 0 and j >= 0:
            yield from (path + step for path in all_paths(i, j))


def best_by_enumeration(a, b, pair, gap, free=(), band=None, taken=frozenset()):
    cells = list(product(range(len(a) + 1), range(len(b) + 1)))
    return max(
        rescore(steps, a[i:end_i], b[j:end_j], pair, gap)
        for i, j in cells
        if may_start(i, j, free)
        for end_i, end_j in cells
        if end_i >= i and end_j >= j and may_end(end_i, end_j, a, b, free)
        for steps in all_paths(end_i - i, end_j - j)
        if band is None or all(in_band(*cell, a, b, band) for cell in cells_of(steps, i, j))
        if not taken or not taken & pairs_of(steps, i, j)
    )


def piece_cost(pieces):
    return lambda k: min(open_ + k * extend for open_, extend, stride in pieces if k % stride == 0)


def table(a, b, pair, pieces, free=(), band=None, taken=frozenset()):
    """Gotoh's recurrence, with a V and a W for each gap piece (open, extend, stride)."""
    h, v, w = {}, {}, {}
    for i, j in product(range(len(a) + 1), range(len(b) + 1)):
        if not in_band(i, j, a, b, band):
            continue
        best = 0 if may_start(i, j, free) else -inf
        if i and j and (i - 1, j - 1) not in taken:
            best = max(best, h[i - 1, j - 1] + pair(a[i - 1], b[j - 1]))
        for p, (open_, extend, s) in enumerate(pieces):
            v[p, i, j] = (
                max(v.get((p, i - s, j), -inf), h.get((i - s, j), -inf) - open_) - s * extend
            )
            w[p, i, j] = (
                max(w.get((p, i, j - s), -inf), h.get((i, j - s), -inf) - open_) - s * extend
            )
            best = max(best, v[p, i, j], w[p, i, j])
        h[i, j] = best
    return h


def best_score(a, b, pair, pieces, free=(), band=None, taken=frozenset()):
    h = table(a, b, pair, pieces, free, band, taken)
    return max(score for cell, score in h.items() if may_end(*cell, a, b, free))


def levenshtein(a, b):
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        above, row = row, [i]
        for j, y in enumerate(b, 1):
            row.append(min(above[j - 1] + (x != y), above[j] + 1, row[j - 1] + 1))
    return row[-1]


def mutate(rng, sequence, letters, rate=0.1, longest_gap=8):
    """A relative of the sequence, as a list, with substitutions and gaps of many lengths."""
    changed, rest = [], list(reversed(sequence))
    while rest:
        event = rng.random() / rate
        if event < 0.15:
            del rest[-rng.randint(1, longest_gap) :]
        elif event < 0.3:
            changed += rng.choices(letters, k=rng.randint(1, longest_gap))
        else:
            kept = rest.pop()
            changed.append(rng.choice(letters) if event < 1 else kept)
    return changed
