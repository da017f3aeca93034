"""Sets up each query's comparisons, and gathers their alignments."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kinseq.index.protein_dictionary import stored_proteins, translated_proteins
from kinseq.search.alignments import Rows
from kinseq.search.engine import Found, Query, Scope
from kinseq.search.linking import SumStatistics
from kinseq.search.programs import PROGRAMS
from kinseq.search.protein.comparison import Comparison, Target
from kinseq.search.protein.frames import Frame, frames_of
from kinseq.search.protein.plan import plan_for
from kinseq.search.protein.regions import align_in_pieces
from kinseq.search.protein.scheme import scheme_for
from kinseq.search.protein.stages import StageLog
from kinseq.search.protein.whole_pairs import align_whole_pairs
from kinseq.search.settings import Settings
from kinseq.search.statistics import SearchSpace


class ProteinEngine:
    block_letters = 1

    def __init__(self, settings: Settings, scope: Scope) -> None:
        self._settings, self._scope = settings, scope
        self._translated = PROGRAMS[settings.program].subject_translated
        self._scheme = scheme_for(settings)

    def search(self, queries: Sequence[Query]) -> list[Found]:
        return [self._search(query) for query in queries]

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

    def _search(self, query: Query) -> Found:
        settings, scope, log = self._settings, self._scope, StageLog()
        size = settings.dbsize or scope.letters, scope.sequences
        frames = frames_of(query, settings)
        if not settings.sum_statistics:
            space = settings.statistics.search_space(len(query.codes), *size)
            found = align_whole_pairs(self._comparisons(frames[0], space, log))
            return Found(found, space.length_adjustment, space.size, log.totals())

        sums = SumStatistics(settings, query.codes, *size)
        by_frame = [self._comparisons(frame, sums.space(frame.number), log) for frame in frames]
        found = align_in_pieces(by_frame, len(query.codes), sums.lowest_score())
        sums.link(found.rows, self._subject_lengths(found.rows))
        space = sums.space(1 if PROGRAMS[settings.program].query_translated else 0)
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
