"""What the pipeline gives a search engine, and what it expects back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from kinseq.index.selection import Selection
from kinseq.native import threads
from kinseq.search.alignments import Alignments
from kinseq.search.results import Stage
from kinseq.search.settings import Settings

MOST_QUERIES_IN_A_BLOCK = 256
# What a block's results may come to, were every list of hits full: hits, and letters aligned.
MOST_HITS_IN_A_BLOCK, MOST_ALIGNED_LETTERS = 2_000_000, 200_000_000


class Query(NamedTuple):
    codes: NDArray[np.uint8]
    lower_case: NDArray[np.bool_] | None
    """Where the user's lower case masks the query; None if nowhere."""


@dataclass(frozen=True)
class Scope:
    """The sequences to search, and the size of the whole that they may be only a part of."""

    selections: tuple[Selection, ...]
    letters: int
    sequences: int
    control: threads.Control
    unfiltered_letters: int = 0
    """With the sequences that the options leave out, which the dictionaries still hold."""
    threads: int = 1


class Batching(NamedTuple):
    """How many queries one call to an engine should get."""

    letters: int
    queries: int = MOST_QUERIES_IN_A_BLOCK
    alone: bool = False
    """Whether a block takes all the threads, since each would read the database for itself."""

    def scaled_to(self, letters: int, settings: Settings, scope: Scope) -> "Batching":
        """Larger, for reading a database less often, as far as memory for the results allows."""
        hits = max(1, min(settings.max_target_seqs, scope.sequences))
        if settings.aligned_text:
            letters = min(letters, MOST_ALIGNED_LETTERS // hits)
        queries = min(self.queries * letters // self.letters, MOST_HITS_IN_A_BLOCK // hits, 20_000)
        return self._replace(letters=max(self.letters, letters), queries=max(self.queries, queries))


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
    cannot be among the hits. `search` is called from several threads at once.
    """

    batching: Batching

    def __init__(self, settings: Settings, scope: Scope) -> None: ...

    def search(self, queries: Sequence[Query]) -> list[Found]: ...
