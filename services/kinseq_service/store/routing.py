"""Shares a database's segments among machines, so that each keeps only its share in memory.

This is rendezvous hashing with a capacity: every pair of a segment and a machine has a fixed random
score, and the best pairs are taken first. So the same segments and machines give the same shares in
any process with nothing stored, and few segments move when a machine comes or goes.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import product

from xxhash import xxh3_64_intdigest


def choose_holders(
    letters: Mapping[str, int], machines: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """The machines of each segment, by its id: one, or several if there are more than segments."""
    # Large segments are shared out first, so that no machine gets only the small ones of uploads.
    largest = max(letters.values())
    large = [segment for segment in letters if 2 * letters[segment] >= largest]
    machine_of = _assign(letters, machines, _assign(large, machines, {}))
    holders: dict[str, tuple[str, ...]] = {segment: (machine_of[segment],) for segment in letters}
    if len(machines) > len(letters):
        spare = set(machines).difference(machine_of.values())
        for machine, segment in _assign(spare, letters, {}).items():
            holders[segment] += (machine,)
    return holders


def _assign(
    items: Collection[str], places: Collection[str], fixed: dict[str, str]
) -> dict[str, str]:
    """Gives a place to each item that `fixed` lacks. The places' loads differ by at most one."""
    share, pairs = len(items) / len(places), _best_first(product(items, places))
    place_of, loads = dict(fixed), Counter(fixed.values())
    # With the larger capacity alone, some places would be full while others stayed empty.
    for capacity in (math.floor(share), math.ceil(share)):
        for item, place in pairs:
            if item not in place_of and loads[place] < capacity:
                place_of[item] = place
                loads[place] += 1
    return place_of


def _best_first(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    return sorted(pairs, key=lambda pair: xxh3_64_intdigest(" ".join(pair).encode()))
