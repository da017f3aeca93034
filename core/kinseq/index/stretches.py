"""The stretches of residues that a search goes through, and the choice of how to get them.

A segment's stored dictionary is a cache. Without it the sequences are read in order, a bounded
stretch at a time, and the engine files just the words that its queries look up.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kinseq.index.container import Arrays, Contents, in_memory
from kinseq.index.derived import can_store, is_stored, load_derived
from kinseq.index.packing import PADDING
from kinseq.index.segment import MAX_RESIDUES
from kinseq.index.segment_base import BaseSegment, Integers
from kinseq.index.selection import Flags, Selection
from kinseq.native import threads
from kinseq.sequences.alphabet import Codes

RESIDUES_LAYOUT = 1
# A dictionary does not pay where a filter keeps less of its segment than this.
LEAST_SHARE_FOR_DICTIONARY = 0.01


@dataclass(frozen=True)
class Stretch:
    """Whole sequences, padded and separated as a segment's residues are."""

    residues: Codes
    starts: NDArray[np.uint32]
    lengths: Integers
    place: Callable[[Integers], tuple[ArrayLike, Integers]]
    """From numbers of its sequences to the position of each one's segment, and its index there."""
    excluded: Flags | None = None
    store: tuple[BaseSegment, str] | None = None
    """The segment that keeps what is derived from the stretch, and how those names begin."""

    def derived(self, name: str, layout: int, build: Callable[[], Contents]) -> Arrays:
        if self.store is None:
            return in_memory(build())
        segment, prefix = self.store
        return load_derived(segment, prefix + name, layout, build)


class DictionaryKind(NamedTuple):
    files: Sequence[tuple[str, int]]
    """The name and layout of each derived file that it takes."""
    bytes_per_letter: float


class _Run(NamedTuple):
    """Some sequences of one segment."""

    position: int
    segment: BaseSegment
    indices: Integers


class Reading:
    """One way through the selected sequences. A stretch that is read holds at most `most_residues`,
    or one longer sequence."""

    def __init__(
        self,
        selections: Sequence[Selection],
        kind: DictionaryKind,
        most_residues: int,
        control: threads.Control,
    ) -> None:
        self._most_residues, self._control = most_residues, control
        stored = {k: s for k, s in enumerate(selections) if self._uses_dictionary(s, kind)}
        # Looking up a dictionary that does not fit in memory reads far more than the sequences are.
        needed = kind.bytes_per_letter * sum(each.segment.letters for each in stored.values())
        self._with_dictionary = stored if needed <= physical_memory() else {}
        self._scanned = {k: s for k, s in enumerate(selections) if k not in self._with_dictionary}
        self.scanned_letters = sum(each.segment.letters for each in self._scanned.values())

    def __iter__(self) -> Iterator[Stretch]:
        """A stretch that has no `store` lasts until the next is asked for."""
        yield from self._stored
        buffer = np.empty(0, np.uint8)
        selected = (
            _Run(position, selection.segment, indices)
            for position, selection in self._scanned.items()
            for indices in selection.indices(self._control)
        )
        for runs, size in _cut(selected, self._most_residues):
            if not size <= len(buffer) <= max(size, self._most_residues + 2 * PADDING):
                buffer = np.empty(size, np.uint8)
            residues, starts = _read(runs, buffer, self._control)
            yield Stretch(residues, starts, _lengths(starts), _places_in(runs))

    @cached_property
    def _stored(self) -> list[Stretch]:
        return [
            stretch
            for position, selection in self._with_dictionary.items()
            for stretch in stored_stretches(selection, self._control, position)
        ]

    def _uses_dictionary(self, selection: Selection, kind: DictionaryKind) -> bool:
        segment = selection.segment
        if not segment.indexed:
            return False
        if selection.size(self._control)[1] < LEAST_SHARE_FOR_DICTIONARY * segment.letters:
            return False
        return can_store(segment) or all(is_stored(segment, *file) for file in kind.files)


def physical_memory() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def stored_stretches(
    selection: Selection, control: threads.Control, position: int = 0
) -> Iterator[Stretch]:
    """A whole segment, in as many parts as the positions of a dictionary call for."""
    segment, excluded = selection.segment, selection.excluded(control)
    if plain := segment.as_stored():
        yield Stretch(*plain, lambda numbers: (position, numbers), excluded, (segment, ""))
        return
    first = 0
    while first < len(segment):
        prefix = f"from{first}-" if first else ""
        build = _part_builder(segment, first, control)
        arrays = load_derived(segment, f"{prefix}residues", RESIDUES_LAYOUT, build)
        starts, end = arrays["starts"], first + len(arrays["starts"]) - 1
        yield Stretch(
            *(arrays["residues"], starts, _lengths(starts)),
            lambda numbers, first=first: (position, numbers + first),  # type: ignore[misc]
            None if excluded is None else excluded[first:end],
            (segment, prefix),
        )
        first = end


def _part_builder(
    segment: BaseSegment, first: int, control: threads.Control
) -> Callable[[], Contents]:
    def build() -> Contents:
        rest = (
            _Run(0, segment, indices[indices >= first]) for indices in Selection(segment).indices()
        )
        runs, size = next(_cut(rest, MAX_RESIDUES))
        residues, starts = _read(runs, np.empty(size, np.uint8), control)
        return {"residues": residues, "starts": starts}

    return build


def _cut(runs: Iterable[_Run], most: int) -> Iterator[tuple[list[_Run], int]]:
    """The runs of each stretch, and the most bytes that it takes. Small segments share one."""
    held: list[_Run] = []
    size = 0
    for position, segment, indices in runs:
        ends, first = np.cumsum(segment.sizes(indices) + 1), 0
        while first < len(indices):
            before = int(ends[first - 1]) if first else 0
            end = int(np.searchsorted(ends, before + most - size, "right"))
            if end <= first and held:
                yield held, size + 2 * PADDING
                held, size = [], 0
                continue
            end = max(end, first + 1)
            held.append(_Run(position, segment, indices[first:end]))
            size, first = size + int(ends[end - 1]) - before, end
    if held:
        yield held, size + 2 * PADDING


def _read(
    runs: Sequence[_Run], buffer: Codes, control: threads.Control
) -> tuple[Codes, NDArray[np.uint32]]:
    starts, end = [], PADDING
    for _, segment, indices in runs:
        extents = segment.extents(indices, control)
        ends = end + np.cumsum(extents["length"] + 1)
        extents["destination"] = own_starts = ends - extents["length"] - 1
        segment.read(extents, buffer, control)
        segment.release()
        starts.append(own_starts)
        end = int(ends[-1])
    buffer[:PADDING] = buffer[end : end + PADDING] = 0
    return buffer[: end + PADDING], np.concatenate([*starts, [end]]).astype(np.uint32)


def _lengths(starts: NDArray[np.uint32]) -> NDArray[np.int64]:
    return np.diff(starts).astype(np.int64) - 1


def _places_in(runs: Sequence[_Run]) -> Callable[[Integers], tuple[ArrayLike, Integers]]:
    indices = np.concatenate([run.indices for run in runs])
    ends = np.cumsum([len(run.indices) for run in runs])
    positions = np.array([run.position for run in runs])
    return lambda numbers: (positions[np.searchsorted(ends, numbers, "right")], indices[numbers])
