"""The plain twin of core/native/linking: every candidate is tried, and nothing is remembered.

Both functions take one group of PIECE records, best first, and the tail of the sum's distribution.
They return each piece's E-value and the size of its set.
"""

import math
from itertools import pairwise
from types import SimpleNamespace

GAP, OVERLAP, STARTING_POINTS = 40, 9, 50
SIDES = ("query", "subject")


def _records(pieces):
    return [
        SimpleNamespace(index=index, **dict(zip(pieces.dtype.names, values, strict=True)))
        for index, values in enumerate(pieces.tolist())
    ]


def _ends(piece, side):
    return getattr(piece, f"{side}_start"), getattr(piece, f"{side}_end")


def _evalue(members, like, near, decay, sum_tail):
    """`like` is the piece whose lengths and search space stand for the set's."""
    count, nats = len(members), sum(piece.nats for piece in members)
    share = (1 - decay) * decay ** (count - 1)
    if count == 1:
        return like.search_space * math.exp(-nats) / share
    area = like.query_length * like.subject_length
    if near:
        placements = area * STARTING_POINTS ** (2 * (count - 1)) * math.factorial(count)
    else:
        placements = area**count / math.factorial(count)
    chance = sum_tail(count, nats - math.log(placements))
    return math.inf if chance >= 1 else -math.log1p(-chance) * like.search_space / area / share


def _closely_follows(left, right):
    for side in SIDES:
        (start, end), (next_start, next_end) = _ends(left, side), _ends(right, side)
        if not (start < next_start and end < next_end and -OVERLAP <= next_start - end <= GAP):
            return False
    return True


def link_gapped(pieces, sum_tail):
    pieces = _records(pieces)
    sets = {piece.index: (piece.evalue / 0.9, [piece]) for piece in pieces}
    for piece in pieces:
        while piece.index in sets:
            (evalue, members), offers = sets[piece.index], []
            for other, (other_evalue, others) in sets.items():
                merged = sorted(members + others, key=lambda member: member.query_start)
                if all(_closely_follows(*pair) for pair in pairwise(merged)):
                    joint = _evalue(merged, piece, True, 0.1, sum_tail)
                    if joint < min(evalue, other_evalue):
                        offers.append((joint, other, merged))
            if not offers:
                break
            joint, other, merged = min(offers)
            sets[piece.index] = joint, merged
            del sets[other]
    outcomes = {
        p.index: (evalue, len(members)) for evalue, members in sets.values() for p in members
    }
    return [outcomes[piece.index] for piece in pieces]


def _may_follow(left, right, near):
    trimmed = sum(min((p.query_end - p.query_start) // 4, 5) for p in (left, right))
    gaps = [_ends(right, side)[0] - _ends(left, side)[1] + trimmed for side in SIDES]
    return min(gaps) > 0 and (not near or max(gaps) <= STARTING_POINTS)


def _best_chain(free, near):
    """`free` is in falling order along the query. Of equal chains, the later in it wins."""
    chains = []
    for piece in free:
        gain = piece.score - (piece.near_cutoff if near else piece.far_cutoff)
        rests = [
            (rest_gain, rest)
            for rest_gain, rest in chains
            if gain > 0 and rest_gain > 0 and _may_follow(piece, rest[0], near)
        ]
        rest_gain, rest = max(reversed(rests), key=lambda chain: chain[0], default=(0, []))
        chains.append((gain + rest_gain, [piece, *rest]))
    return max(reversed(chains), key=lambda chain: chain[0])[1]


def link_ungapped(pieces, sum_tail):
    free = _records(pieces)
    free.sort(key=lambda p: (p.query_start, p.query_end, p.subject_start), reverse=True)
    like, outcomes = free[0], {}
    spacings = (True, False) if like.near_cutoff < math.inf else (False,)
    while free:
        offers = []
        for near in spacings:
            chain = _best_chain(free, near)
            tests = len(spacings) if len(chain) > 1 else 1
            offers.append((tests * _evalue(chain, like, near, 0.5, sum_tail), chain))
        evalue, chain = min(offers, key=lambda offer: offer[0])
        outcomes |= {piece.index: (evalue, len(chain)) for piece in chain}
        free = [piece for piece in free if piece.index not in outcomes]
    return [outcomes[index] for index in range(len(pieces))]
