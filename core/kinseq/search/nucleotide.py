"""blastn. This turns settings into raw scores; native/nucleotide/search.cpp runs the stages."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.index.nucleotide_dictionary import nucleotide_dictionary
from kinseq.native import nucleotide
from kinseq.search.alignments import MASKED, Alignments
from kinseq.search.engine import Found, Query, Scope
from kinseq.search.results import Stage
from kinseq.search.settings import Settings
from kinseq.search.statistics import SearchSpace

STAGES = ("seed", "filter", "extend", "refine")
SHORTEST_WORD = 4
UNLIKELY_IN_ONE_SUBJECT = 0.05


class Sensitivity(NamedTuple):
    optimism: int
    """The matches that a seed is credited with beyond the flanks that its posting stores."""
    shorter_words: bool = False
    lenient_trial: bool = False
    """Extends in full whatever a trial finds unlikely by chance, not only what it could report."""


SENSITIVITIES = {
    "fast": Sensitivity(optimism=1),
    "default": Sensitivity(optimism=5),
    "sensitive": Sensitivity(optimism=8, shorter_words=True, lenient_trial=True),
    "exhaustive": Sensitivity(optimism=8),
}


class NucleotideEngine:
    def __init__(self, settings: Settings, scope: Scope) -> None:
        self._settings, self._scope = settings, scope
        self._sensitivity = SENSITIVITIES[settings.sensitivity]
        self._segments = [
            (
                segment.residues,
                segment.starts,
                excluded,
                nucleotide_dictionary(segment, scope.control),
            )
            for segment, excluded, _ in scope.segments
        ]
        # Ranking costs a little for each block, and spaced seeds cost a scan of the database.
        self.block_letters = 60_000 if _spaced(settings) else 30_000
        if settings.sensitivity == "exhaustive":
            self.block_letters = 1

    def search(self, queries: Sequence[Query]) -> list[Found]:
        runs = groupby(queries, self._ungapped_drop)
        return [found for drop, run in runs for found in self._search(list(run), drop)]

    def _search(self, queries: Sequence[Query], ungapped_drop: int) -> list[Found]:
        spaces = [self._space(query) for query in queries]
        table, stages = nucleotide.search(
            [(_marked(query), self._cutoffs(s)) for query, s in zip(queries, spaces, strict=True)],
            self._segments,
            _native_settings(self._settings, self._sensitivity, ungapped_drop),
            self._scope.control,
        )
        rows, text = Alignments.from_native(*table)
        sizes = np.array([space.size for space in spaces], np.float64)
        # One call serves the block, because E-values differ only by the size of the space.
        unit_space = spaces[0]._replace(size=1)
        rows["evalue"] = unit_space.evalues(rows["score"], 0) * sizes[rows["query"]]
        ends = np.searchsorted(rows["query"], np.arange(len(queries) + 1)).tolist()
        counts = stages.reshape(len(queries), len(STAGES), 3).tolist()
        return [
            Found(
                Alignments(rows[ends[k] : ends[k + 1]], text),
                space.length_adjustment,
                space.size,
                _stages(counts[k]),
            )
            for k, space in enumerate(spaces)
        ]

    def _space(self, query: Query) -> SearchSpace:
        letters = self._settings.dbsize or self._scope.letters
        return self._settings.statistics.search_space(
            len(query.codes), letters, self._scope.sequences
        )

    def _ungapped_drop(self, query: Query) -> int:
        """As in BLAST+, ungapped megablast may fall by the lowest score worth keeping."""
        settings = self._settings
        if not (settings.ungapped and settings.task == "megablast"):
            lambda_ = settings.statistics.ungapped.lambda_
            return math.ceil(settings.xdrop_ungap * math.log(2) / lambda_)
        space = self._space(query)
        subject = self._scope.letters // max(self._scope.sequences, 1)
        one_subject = space._replace(size=min(2 * space.query_length, subject) * subject)
        return min(
            one_subject.minimum_score(UNLIKELY_IN_ONE_SUBJECT, 0),
            space.minimum_score(settings.evalue, 0),
        )

    def _cutoffs(self, space: SearchSpace) -> tuple[int, int, int]:
        settings = self._settings
        report = space.minimum_score(settings.evalue, 0)
        trial = (
            min(report, space.minimum_score(10, 0)) if self._sensitivity.lenient_trial else report
        )
        return min(settings.trigger_score, trial), trial, report


def _spaced(settings: Settings) -> bool:
    return settings.task == "dc-megablast" and settings.word_size in (11, 12)


def _marked(query: Query) -> NDArray[np.uint8]:
    if query.lower_case is None:
        return query.codes
    return query.codes | query.lower_case * MASKED


def _stages(counts: list[list[float]]) -> tuple[Stage, ...]:
    return tuple(
        Stage(name, int(received), int(kept), seconds)
        for name, (received, kept, seconds) in zip(STAGES, counts, strict=True)
    )


def _native_settings(
    settings: Settings, sensitivity: Sensitivity, ungapped_drop: int
) -> nucleotide.SearchSettings:
    statistics = settings.statistics
    spaced = _spaced(settings)
    word_size = 0 if spaced else settings.word_size
    if sensitivity.shorter_words:
        word_size = max(SHORTEST_WORD, min(16, settings.word_size * 6 // 7))
    filters_alignments = settings.perc_identity or settings.qcov_hsp_perc
    return nucleotide.SearchSettings(
        costs=(settings.reward, settings.penalty, settings.gapopen, settings.gapextend),
        gapped=not settings.ungapped,
        x_drops=(
            ungapped_drop,
            int(settings.xdrop_gap * math.log(2) / statistics.lambda_),
            int(settings.xdrop_gap_final * math.log(2) / statistics.lambda_),
        ),
        diagonal_separation=6 if settings.task == "megablast" else 50,
        word_size=word_size,
        spaced_weight=settings.word_size if spaced else 0,
        optimism=sensitivity.optimism * settings.reward,
        dust=settings.dust,
        soft_masking=settings.soft_masking,
        strands=(settings.strand != "minus", settings.strand != "plus"),
        exhaustive=settings.sensitivity == "exhaustive",
        wanted_subjects=0 if filters_alignments else settings.max_target_seqs,
        aligned_text=settings.aligned_text,
    )
