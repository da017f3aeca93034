"""What the pipeline gives a search engine, and what it expects back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from kinseq.index.segment import Segment
from kinseq.native import threads
from kinseq.search.alignments import Alignments
from kinseq.search.results import Stage
from kinseq.search.settings import Settings


class Query(NamedTuple):
    codes: NDArray[np.uint8]
    lower_case: NDArray[np.bool_] | None
    """Where the user's lower case masks the query; None if nowhere."""


class SearchedSegment(NamedTuple):
    segment: Segment
    excluded: NDArray[np.bool_] | None
    """The sequences that are retired or filtered out; None if there are none."""
    database: str


@dataclass(frozen=True)
class Scope:
    """The segments to search, and the size of the whole that they may be only a part of."""

    segments: tuple[SearchedSegment, ...]
    letters: int
    sequences: int
    control: threads.Control
    unfiltered_letters: int = 0
    """With the sequences that the options leave out, which the dictionaries still hold."""


class Found(NamedTuple):
    """One query's alignments, in any order, with their E-values."""

    alignments: Alignments
    length_adjustment: int
    search_space: int
    stages: tuple[Stage, ...]
    bit_scores: Callable[[NDArray[np.int64], NDArray[np.int32]], NDArray[np.float64]] | None = None
    """From scores and query frames, where the constants are the query's and not the scheme's."""
    notes: tuple[str, ...] = ()
    """One for each bound on work that may have dropped alignments. A note holds no count, so that
    the parts of a split search give the same words."""


class Engine(Protocol):
    """Finds alignments; the ranking then applies the E-value limit, the filters and the order.

    E-values are of `settings.dbsize or scope.letters`. An engine may leave out a subject that
    `ranking.contenders` rules out. `search` is called from several threads at once.
    """

    block_letters: int
    """How many query letters one call to `search` should get."""

    def __init__(self, settings: Settings, scope: Scope) -> None: ...

    def search(self, queries: Sequence[Query]) -> list[Found]: ...
