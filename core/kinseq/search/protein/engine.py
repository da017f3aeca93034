"""Sets up each query's comparisons, and gathers their alignments."""

import math
from collections.abc import Sequence
from functools import cached_property

from kinseq.align.matrices import search_matrix
from kinseq.index.protein_dictionary import stored_proteins, translated_proteins
from kinseq.native import protein
from kinseq.search.alignments import Alignments
from kinseq.search.composition import composition_model
from kinseq.search.engine import Found, Query, Scope
from kinseq.search.programs import PROGRAMS
from kinseq.search.protein.comparison import Comparison, Target
from kinseq.search.protein.frames import Frame, frames_of
from kinseq.search.protein.plan import plan_for
from kinseq.search.protein.regions import align_strand, align_ungapped
from kinseq.search.protein.stages import StageLog
from kinseq.search.protein.whole_pairs import align_whole_pairs
from kinseq.search.settings import Settings
from kinseq.search.statistics import SearchSpace

NEAR_IDENTICAL_BITS_PER_COLUMN = 1.74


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

    def _space(self, query_length: int) -> SearchSpace:
        letters = (self._settings.dbsize or self._scope.letters) // (3 if self._translated else 1)
        statistics = self._settings.statistics
        return statistics.search_space(query_length, max(letters, 1), self._scope.sequences)

    def _comparisons(self, frame: Frame, log: StageLog) -> list[Comparison]:
        settings, control = self._settings, self._scope.control
        space = self._space(len(frame.codes))
        plan = plan_for(settings, space, self._scope.letters * (2 if self._translated else 1))
        return [
            Comparison(frame, target, settings, self._scheme, space, plan, control, log)
            for target in self._targets
        ]

    def _search(self, query: Query) -> Found:
        settings, log = self._settings, StageLog()
        frames = frames_of(query, settings)
        by_frame = [self._comparisons(frame, log) for frame in frames]
        space = self._space(len(frames[0].codes) if frames else 1)
        tables: list[Alignments] = []
        length, least = len(query.codes), _trigger(settings)
        if settings.ungapped:
            tables = [align_ungapped(one, length, least) for row in by_frame for one in row]
        elif settings.program != "blastp":
            for of_target in zip(*by_frame, strict=True):
                for forward in (True, False):
                    if strand := [c for c in of_target if (c.frame.number >= 0) == forward]:
                        tables += align_strand(strand, length, least)
        elif self._targets:
            tables = align_whole_pairs(by_frame[0])
        return Found(Alignments.join(tables), space.length_adjustment, space.size, log.totals())


def scheme_for(settings: Settings) -> protein.Scheme:
    statistics, mode = settings.statistics, settings.comp_based_stats
    per_bit = math.log(2) / statistics.lambda_
    ungapped_x_drop = math.ceil(settings.xdrop_ungap * math.log(2) / statistics.ungapped.lambda_)
    return protein.Scheme(
        matrix=search_matrix(settings.matrix),
        gap_costs=(settings.gapopen, settings.gapextend),
        composition_mode=mode,
        composition_model=composition_model(settings.matrix) if mode else None,
        x_drops=(ungapped_x_drop, int(settings.xdrop_gap_final * per_bit)),
        trigger=_trigger(settings),
        near_identical_rate=NEAR_IDENTICAL_BITS_PER_COLUMN * per_bit,
    )


def _trigger(settings: Settings) -> int:
    ungapped = settings.statistics.ungapped
    return int((settings.gap_trigger * math.log(2) + math.log(ungapped.k)) / ungapped.lambda_)
