"""Sets up each query's comparisons, and gathers their alignments."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import stored_proteins, translated_proteins
from kinseq.search.alignments import Rows
from kinseq.search.engine import Found, Query, Scope
from kinseq.search.linking import SumStatistics
from kinseq.search.programs import PROGRAMS
from kinseq.search.protein.comparison import Comparison, Target
from kinseq.search.protein.frames import Frame, frames_of
from kinseq.search.protein.pairs import align_pairs
from kinseq.search.protein.plan import plan_for
from kinseq.search.protein.regions import align_in_pieces
from kinseq.search.protein.scheme import scheme_for
from kinseq.search.protein.seeding import seed_from_words
from kinseq.search.protein.stages import StageLog
from kinseq.search.settings import Settings
from kinseq.search.statistics import SearchSpace

# Enough rows to share most look-ups, and few enough for results to come steadily.
BLOCK_ROWS = 12_000


class _Prepared(NamedTuple):
    query: Query
    by_frame: list[list[Comparison]]
    """Each frame's comparison with each target."""
    space: SearchSpace
    sums: SumStatistics | None
    log: StageLog


class ProteinEngine:
    def __init__(self, settings: Settings, scope: Scope) -> None:
        self._settings, self._scope = settings, scope
        self._program = PROGRAMS[settings.program]
        self._translated = self._program.subject_translated
        self._scheme = scheme_for(settings)
        self.block_letters = BLOCK_ROWS // 2 if self._program.query_translated else BLOCK_ROWS
        if settings.sensitivity == "exhaustive":
            self.block_letters = 1

    def search(self, queries: Sequence[Query]) -> list[Found]:
        prepared = [self._prepare(query) for query in queries]
        frames = [comparisons for each in prepared for comparisons in each.by_frame]
        for with_one_target in zip(*frames, strict=True):
            seed_from_words(with_one_target)
        return [self._align(each) for each in prepared]

    @cached_property
    def _targets(self) -> list[Target]:
        code = self._settings.db_gencode
        return [
            Target(proteins, position, excluded)
            for position, (segment, excluded, _) in enumerate(self._scope.segments)
            for proteins in (
                [translated_proteins(segment, strand, code) for strand in (1, -1)]
                if self._translated
                else [stored_proteins(segment)]
            )
        ]

    def _prepare(self, query: Query) -> _Prepared:
        settings, scope, log = self._settings, self._scope, StageLog()
        size = settings.dbsize or scope.letters, scope.sequences
        frames = frames_of(query, settings)
        if not settings.sum_statistics:
            space = settings.statistics.search_space(len(query.codes), *size)
            return _Prepared(query, [self._comparisons(frames[0], space, log)], space, None, log)
        sums = SumStatistics(settings, query.codes, *size)
        by_frame = [self._comparisons(frame, sums.space(frame.number), log) for frame in frames]
        space = sums.space(1 if self._program.query_translated else 0)
        return _Prepared(query, by_frame, space, sums, log)

    def _align(self, prepared: _Prepared) -> Found:
        query, by_frame, space, sums, log = prepared
        log.resume()
        if sums is None:
            found = align_pairs(by_frame[0])
            return Found(found, space.length_adjustment, space.size, log.totals())
        found = align_in_pieces(by_frame, len(query.codes), sums.lowest_score())
        sums.link(found.rows, self._subject_lengths(found.rows))
        return Found(found, space.length_adjustment, space.size, log.totals(), sums.bit_scores)

    def _comparisons(self, frame: Frame, space: SearchSpace, log: StageLog) -> list[Comparison]:
        settings, control = self._settings, self._scope.control
        plan = plan_for(settings, space, self._scope.letters * (2 if self._translated else 1))
        return [
            Comparison(frame, target, settings, self._scheme, space, plan, control, log)
            for target in self._targets
        ]

    def _subject_lengths(self, rows: Rows) -> NDArray[np.int64]:
        lengths = np.empty(len(rows), np.int64)
        for position, (segment, _, _) in enumerate(self._scope.segments):
            its = rows["segment"] == position
            lengths[its] = segment.lengths[rows["subject"][its]]
        return lengths
