"""The protein filters and extension as their definitions read: oracles for the vector code."""

from collections import Counter

from kinseq.sequences.alphabet import encode

NEVER = -(10**9)
LETTERS = encode("ACDEGHNPQSTWILFRVMYK").tolist()
COMMONNESS = [5, -12, 1, 3, 3, -7, -2, -1, -2, 3, 1, -14, 2, 6, -2, 1, 3, -7, -5, 1]
WORDS = {3: (-2, -1, 2), 4: (-3, -2, 0, 2), 5: (-3, -2, 0, 2, 3)}
CLASSES = [[code] for code in LETTERS[:12]] + [[LETTERS[k], LETTERS[k + 4]] for k in range(12, 16)]
CLASS_OF = {code: members for members in CLASSES for code in members}
PROLINE = encode("P").tolist()


def best_prefix(scores):
    best = total = 0
    for score in scores:
        total += score
        best = max(best, total)
    return best


def pair_scores(matrix, query, subject, i, j, offsets):
    """Along the diagonal through (i, j), for as long as both sequences last."""
    for offset in offsets:
        if not (0 <= i + offset < len(query) and 0 <= j + offset < len(subject)):
            return
        yield matrix[query[i + offset]][subject[j + offset]]


def ungapped_score(matrix, query, subject, i, j):
    sides = range(32), range(-1, -33, -1)
    return min(255, sum(best_prefix(pair_scores(matrix, query, subject, i, j, s)) for s in sides))


def context_score(matrix, query, subject, i, j, shape):
    def score(offset):
        if not 0 <= i + offset < len(query):
            return -128
        inside = 0 <= j + offset < len(subject)
        members = CLASS_OF.get(subject[j + offset], PROLINE) if inside else PROLINE
        return -(-sum(matrix[query[i + offset]][code] for code in members) // len(members))

    left = best_prefix(score(shape[0] - k) for k in range(1, 6))
    right = best_prefix(score(shape[-1] + k) for k in range(1, 6))
    return left + right + sum(score(k) for k in range(shape[0], shape[-1]) if k not in shape)


def word_seeds(matrix, query, subject, thresholds, shape):
    """{(row, column): ungapped score} of the seeds that pass all three thresholds."""
    word_threshold, context_threshold, ungapped_threshold = thresholds
    windows = [
        (j, [subject[j + k] for k in shape]) for j in range(-shape[0], len(subject) - shape[-1])
    ]
    windows = [(j, word) for j, word in windows if all(code in LETTERS for code in word)]
    merit = [
        {b: 4 * row[b] + bonus for b, bonus in zip(LETTERS, COMMONNESS, strict=True)}
        for row in matrix
    ]
    seeds, repeats = {}, Counter()
    for i in range(-shape[0], len(query) - shape[-1]):
        own = [query[i + k] for k in shape]
        repeats[i // 32, *own] += all(code in LETTERS for code in own)
        if repeats[i // 32, *own] > 2:
            continue
        least = max(word_threshold, sum(max(merit[a].values()) for a in own) - 96)
        for j, word in windows:
            if sum(merit[a][b] for a, b in zip(own, word, strict=True)) < least and word != own:
                continue
            score = sum(matrix[a][b] for a, b in zip(own, word, strict=True))
            if context_score(matrix, query, subject, i, j, shape) >= max(
                1, context_threshold - score
            ):
                seeds[i, j] = ungapped_score(matrix, query, subject, i, j)
    return {place: score for place, score in seeds.items() if score >= ungapped_threshold}


def best_run(matrix, query, subject, diagonal):
    """The best ungapped score where column - row = diagonal."""
    best = run = 0
    for i in range(max(0, -diagonal), min(len(query), len(subject) - diagonal)):
        run = max(0, run + matrix[query[i]][subject[i + diagonal]])
        best = max(best, run)
    return best


def banded_score(matrix, gap_costs, query, subject, rows, diagonals, highest=255):
    gap_open, gap_extend = gap_costs
    h, e, f = {}, {}, {}
    for i in rows:
        for j in (i + diagonal for diagonal in diagonals):
            if 0 <= j < len(subject):
                e[i, j] = max(e.get((i, j - 1), 0), h.get((i, j - 1), 0) - gap_open) - gap_extend
                f[i, j] = max(f.get((i - 1, j), 0), h.get((i - 1, j), 0) - gap_open) - gap_extend
                pair = h.get((i - 1, j - 1), 0) + matrix[query[i]][subject[j]]
                h[i, j] = max(0, pair, e[i, j], f[i, j])
    return min(highest, max(h.values(), default=0))


def best_extension(rows, gap_costs, subject, x_drop):
    """The best score of an alignment of a prefix of each. `rows` has the scores of each query
    position, and a cell dies more than `x_drop` below the best of the rows before."""
    gap_open, gap_extend = gap_costs
    h, e, f, best = {(0, 0): 0}, {}, {}, 0
    for i in range(len(rows) + 1):
        floor = best - x_drop
        for j in range(i == 0, len(subject) + 1):
            left, up = (i, j - 1), (i - 1, j)
            e[i, j] = max(e.get(left, NEVER), h.get(left, NEVER) - gap_open) - gap_extend
            f[i, j] = max(f.get(up, NEVER), h.get(up, NEVER) - gap_open) - gap_extend
            pair = h.get((i - 1, j - 1), NEVER) + rows[i - 1][subject[j - 1]] if i and j else NEVER
            if (score := max(pair, e[i, j], f[i, j])) >= floor:
                h[i, j], best = score, max(best, score)
    return best


def local_score(rows, gap_costs, subject):
    everywhere = range(len(rows)), range(-len(rows), len(subject))
    return banded_score(rows, gap_costs, range(len(rows)), subject, *everywhere, highest=10**9)


def are_partners(a, b):
    """A seed is its query's frame and row, and its subject's sequence, phase and column."""
    rows, diagonals = abs(a.row - b.row), abs(a.column - a.row - b.column + b.row)
    places = [(seed.frame // 3, seed.row // 2048, seed.sequence) for seed in (a, b)]
    same_band = (a.frame, a.phase) == (b.frame, b.phase) and diagonals <= 8 and rows <= 112
    return places[0] == places[1] and 8 <= rows <= 400 and diagonals <= 48 and not same_band
