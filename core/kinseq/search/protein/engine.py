"""The protein search, in order. It serves blastp, blastx, tblastn and tblastx."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from kinseq.index.protein_dictionary import Integers
from kinseq.search.alignments import Alignments
from kinseq.search.engine import Found, Query, Scope
from kinseq.search.linking import UNLINKED_NOTE, link
from kinseq.search.programs import PROGRAMS
from kinseq.search.protein.block import Block, block_of
from kinseq.search.protein.filters import filter_seeds
from kinseq.search.protein.frames import to_bases
from kinseq.search.protein.pairs import refine_pairs
from kinseq.search.protein.regions import refine_regions
from kinseq.search.protein.seeding import find_seeds, slices_of
from kinseq.search.protein.targets import Target, targets_of
from kinseq.search.settings import Settings

# Enough rows to share most look-ups, and few enough for results to come steadily.
BLOCK_ROWS = 12_000
# In a small database a row is searched so quickly that a block's fixed costs would show.
SMALL_DATABASE, SMALL_DATABASE_BLOCK_ROWS = 3_000_000, 48_000


class ProteinEngine:
    def __init__(self, settings: Settings, scope: Scope) -> None:
        self._settings, self._scope = settings, scope
        self._program = PROGRAMS[settings.program]
        rows = BLOCK_ROWS if scope.letters > SMALL_DATABASE else SMALL_DATABASE_BLOCK_ROWS
        self.block_letters = rows // 2 if self._program.query_translated else rows
        if settings.sensitivity == "exhaustive":
            self.block_letters = 1

    def search(self, queries: Sequence[Query]) -> list[Found]:
        """Each stage takes all the block's frames at once. Ranking follows in the pipeline."""
        block = block_of(queries, self._settings, self._scope)
        refine = refine_regions if self._settings.sum_statistics else refine_pairs
        found = []
        for target in self._targets:
            kept = []
            # A long query has too many seeds to hold, until they are filtered.
            for pieces in slices_of(block):
                seeds = find_seeds(block, target, pieces)
                kept.append(filter_seeds(block, target, seeds))
            found.append(refine(block, target, np.concatenate(kept)))
        hsps = Alignments.join(found)
        subject_lengths = self._subject_lengths(hsps)
        unlinked: set[int] = set()
        if self._settings.sum_statistics:
            unlinked = link(
                hsps.rows,
                subject_lengths,
                block.frames,
                block.spaces,
                self._settings,
                block.plans["minimum_score"],
            )
        return self._by_query(block, hsps, subject_lengths, unlinked)

    @cached_property
    def _targets(self) -> list[Target]:
        return targets_of(self._scope, self._settings)

    def _subject_lengths(self, hsps: Alignments) -> Integers:
        lengths = np.empty(len(hsps.rows), np.int64)
        for position, (segment, _, _) in enumerate(self._scope.segments):
            its = hsps.rows["segment"] == position
            lengths[its] = segment.lengths[hsps.rows["subject"][its]]
        return lengths

    def _by_query(
        self, block: Block, hsps: Alignments, subject_lengths: Integers, unlinked: set[int]
    ) -> list[Found]:
        """Until here a row's `query` is a frame, and its coordinates count residues."""
        rows, frames = hsps.rows, block.frames
        rows["query"] = frames.query_of(rows["query"])
        for side, lengths, translated in (
            ("query", frames.query_lengths[rows["query"]], self._program.query_translated),
            ("subject", subject_lengths, self._program.subject_translated),
        ):
            if translated:
                start, end, frame = (f"{side}_{name}" for name in ("start", "end", "frame"))
                rows[start], rows[end] = to_bases(rows[start], rows[end], rows[frame], lengths)
        rows = rows[np.argsort(rows["query"], kind="stable")]
        ends = np.searchsorted(rows["query"], np.arange(len(frames.query_lengths) + 1)).tolist()
        stages = block.log.stages()
        return [
            Found(
                Alignments(rows[ends[query] : ends[query + 1]], hsps.text),
                *(space.length_adjustment, space.size, stages[query]),
                partial(block.spaces.bit_scores, query) if self._settings.ungapped else None,
                notes=(UNLINKED_NOTE,) if query in unlinked else (),
            )
            for query, space in enumerate(block.spaces.each[:: len(frames.numbers)])
        ]
