"""Which sequences of a segment a search takes, and which of their deflines it shows.

As in BLAST+, a list of identifiers or taxids tests each defline, and a sequence stays for as long
as one of its deflines does.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from kinseq.index.deflines import Defline, DeflineTable
from kinseq.index.identifiers import Names
from kinseq.index.segment_base import (
    ONE_THREAD,
    SEQUENCES_AT_A_TIME,
    BaseSegment,
    Integers,
    in_runs,
)
from kinseq.native import threads

Flags = NDArray[np.bool_]


class Filter:
    tests_deflines = True
    """If not, `allows` says all, and no header has to be read."""

    def allows(self, segment: BaseSegment, indices: Integers) -> Flags | bool:
        """False for the sequences that none of their deflines could save."""
        return True

    def passes(self, segment: BaseSegment, table: DeflineTable) -> Flags | bool:
        return True


class Positions(Filter):
    tests_deflines = False

    def __init__(self, test: Callable[[Integers], Flags]) -> None:
        self._test = test

    def allows(self, segment: BaseSegment, indices: Integers) -> Flags:
        return self._test(indices)


class Identifiers(Filter):
    def __init__(self, names: Iterable[str], *, negative: bool = False) -> None:
        self._unmatched = dict.fromkeys(names)
        self._names, self.negative = Names(self._unmatched), negative
        self._keys: dict[BaseSegment, NDArray[np.int64]] = {}

    def unmatched(self) -> list[str]:
        """The names that none of the segments tested so far has."""
        return list(self._unmatched)

    def allows(self, segment: BaseSegment, indices: Integers) -> Flags | bool:
        return self.negative or among(indices, self._keys_in(segment) >> 32)

    def passes(self, segment: BaseSegment, table: DeflineTable) -> Flags:
        return np.asarray(among(table.keys, self._keys_in(segment)) != self.negative)

    def _keys_in(self, segment: BaseSegment) -> NDArray[np.int64]:
        if segment not in self._keys:
            keys = []
            for index, place, defline in segment.named(self._names):
                keys.append(index << 32 | place)
                for name in self._names.of(defline):
                    self._unmatched.pop(name, None)
            self._keys[segment] = np.array(keys, np.int64)
        return self._keys[segment]


class Taxids(Filter):
    """`met_unknown` is set once a defline has had a taxid of which `unknown` is true."""

    def __init__(
        self,
        taxids: Integers | Collection[int],
        *,
        negative: bool = False,
        unknown: Callable[[Integers], Flags] | None = None,
    ) -> None:
        self._taxids = np.sort(np.fromiter(taxids, np.int64, len(taxids)))
        self._negative, self._unknown = negative, unknown
        self.met_unknown = False

    def passes(self, segment: BaseSegment, table: DeflineTable) -> Flags:
        listed = among(table.taxids, self._taxids)
        if self._unknown and not self.met_unknown:
            self.met_unknown = bool(self._unknown(table.taxids[~listed & (table.taxids > 0)]).any())
        return table.any_taxid(listed != self._negative)


class Gis(Filter):
    def __init__(self, gis: Integers) -> None:
        self._gis = np.sort(gis)

    def passes(self, segment: BaseSegment, table: DeflineTable) -> Flags:
        return among(table.gis, self._gis)


class Membership(Filter):
    def __init__(self, bit: int) -> None:
        self._bit = bit

    def passes(self, segment: BaseSegment, table: DeflineTable) -> Flags:
        return np.asarray(table.memberships >> self._bit & 1 > 0)


def among(values: Integers, rising: Integers) -> Flags:
    if not len(rising):
        return np.zeros(len(values), np.bool_)
    return np.asarray(rising.take(np.searchsorted(rising, values), mode="clip") == values)


View = tuple[Filter, ...]
"""Keeps what passes all its filters."""


class Selection:
    """What any of the `views` keeps of a segment, less the sorted indices in `retired`."""

    def __init__(
        self,
        segment: BaseSegment,
        retired: Integers | None = None,
        views: Sequence[View] = ((),),
    ) -> None:
        self.segment, self._views = segment, views
        self._retired = np.empty(0, np.int64) if retired is None else retired
        self._filtered = all(views)
        # A bit for each sequence, since `nr` has a billion.
        self._kept: NDArray[np.uint8] | None = None

    def narrowed(self, filters: View) -> "Selection":
        if not filters:
            return self
        return Selection(self.segment, self._retired, [view + filters for view in self._views])

    def excluded(self, control: threads.Control = ONE_THREAD) -> Flags | None:
        """True for each sequence left out, or None if nothing could leave one out."""
        if not (self._filtered or len(self._retired)):
            return None
        left_out = np.zeros(len(self.segment), np.bool_)
        if self._filtered:
            if self._kept is None:
                self._kept = np.packbits(self._apply_views(control))
            left_out = np.unpackbits(~self._kept, count=len(self.segment)).view(np.bool_)
        left_out[self._retired] = True
        return left_out

    def indices(self, control: threads.Control = ONE_THREAD) -> Iterator[Integers]:
        """The sequences that are kept, a bounded number at a time."""
        left_out, count = self.excluded(control), len(self.segment)
        if left_out is not None:
            yield from in_runs(np.flatnonzero(~left_out))
            return
        for first in range(0, count, SEQUENCES_AT_A_TIME):
            yield np.arange(first, min(count, first + SEQUENCES_AT_A_TIME))

    def size(self, control: threads.Control = ONE_THREAD) -> tuple[int, int]:
        """Sequences and letters."""
        segment, left_out = self.segment, self.excluded(control)
        if left_out is None:
            return len(segment), segment.letters
        kept = len(segment) - int(np.count_nonzero(left_out))
        few = 2 * kept < len(segment)
        runs = in_runs(np.flatnonzero(~left_out if few else left_out))
        letters = sum(int(segment.lengths_of(run, control).sum()) for run in runs)
        return kept, letters if few else segment.letters - letters

    def deflines(self, indices: Integers) -> list[tuple[Defline, ...]]:
        """Those that pass, of each sequence. One that is left out has none."""
        every = self.segment.deflines(indices)
        if self._filtered and len(indices):
            table = self.segment.defline_table(indices, ONE_THREAD)
            passing = np.zeros(len(table.owners), np.bool_)
            for view in self._views:
                passing |= self._allowed(view, table.owners) & self._passing(view, table)
            flags = iter(passing.tolist())
            every = [tuple(compress(own, list(islice(flags, len(own))))) for own in every]
        if len(self._retired):
            gone = among(indices, self._retired).tolist()
            every = [() if is_gone else own for own, is_gone in zip(every, gone, strict=True)]
        return every

    def _apply_views(self, control: threads.Control) -> Flags:
        kept = np.zeros(len(self.segment), np.bool_)
        for indices in Selection(self.segment).indices():
            for view in self._views:
                allowed = indices[self._allowed(view, indices)]
                tests = [each for each in view if each.tests_deflines]
                if len(allowed) and tests:
                    # Two tests must be passed by the same defline, which only the headers tell.
                    one_list = len(tests) == 1 and isinstance(tests[0], Taxids)
                    table = self.segment.taxid_table(allowed) if one_list else None
                    table = table or self.segment.defline_table(allowed, control)
                    allowed = table.owners[self._passing(view, table)]
                kept[allowed] = True
        return kept

    def _allowed(self, view: View, indices: Integers) -> Flags:
        allowed = np.ones(len(indices), np.bool_)
        for each in view:
            allowed &= each.allows(self.segment, indices)
        return allowed

    def _passing(self, view: View, table: DeflineTable) -> Flags:
        passing = np.ones(len(table.owners), np.bool_)
        for each in view:
            passing &= each.passes(self.segment, table)
        return passing
