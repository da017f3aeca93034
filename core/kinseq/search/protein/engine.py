"""The protein search, in order. It serves blastp, blastx, tblastn and tblastx."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from kinseq.index.stretches import Stretch
from kinseq.search.alignments import Alignments
from kinseq.search.engine import Batching, Found, Query, Scope
from kinseq.search.leaders import Leaders
from kinseq.search.linking import UNLINKED_NOTE
from kinseq.search.programs import PROGRAMS
from kinseq.search.protein.block import Block, block_of
from kinseq.search.protein.filters import filter_seeds
from kinseq.search.protein.frames import to_bases
from kinseq.search.protein.pairs import refine_pairs
from kinseq.search.protein.regions import refine_regions
from kinseq.search.protein.seeding import dictionaries_for, find_seeds, slices_of
from kinseq.search.protein.sets import link
from kinseq.search.protein.targets import STRETCH_RESIDUES, Target, Targets, searched_residues
from kinseq.search.scheduling import cut, side_by_side
from kinseq.search.settings import Settings
from kinseq.search.subject_masks import seeded_outside_masks

# Enough rows to share most look-ups, and few enough for results to come steadily.
BLOCK_ROWS = 12_000
# In a small database a row is searched so quickly that a block's fixed costs would show.
SMALL_DATABASE, SMALL_DATABASE_BLOCK_ROWS = 3_000_000, 48_000
# With no dictionary, filing a database's words costs as much as searching with 20,000 rows.
MOST_ROWS_FOR_A_READING, RESIDUES_READ_FOR_A_ROW = 200_000, 100


class _Progress(NamedTuple):
    """A block, and what it has found so far."""

    block: Block
    leaders: Leaders
    unlinked: set[int]


class ProteinEngine:
    def __init__(self, settings: Settings, scope: Scope) -> None:
        self._settings, self._scope = settings, scope
        self._program = PROGRAMS[settings.program]
        self._targets = Targets(scope, settings)
        self.batching = self._batching()

    def search(self, queries: Sequence[Query]) -> list[Found]:
        """Each stretch of the database is read once. Ranking follows in the pipeline."""
        each = partial(side_by_side, count=self._scope.threads, control=self._scope.control)
        searches = each(self._begin, self._shares(queries))
        dictionaries = dictionaries_for([search.block for search in searches])
        for stretch in self._targets.reading:
            found = [
                each(partial(self._align, target), searches, one_by_one=target.is_long)
                for target in self._targets.of(stretch, dictionaries)
            ]
            for search, hsps in zip(searches, zip(*found, strict=True), strict=True):
                search.leaders.add(stretch, self._evaluated(search, stretch, Alignments.join(hsps)))
        return [found for search in searches for found in self._by_query(search)]

    def _align(self, target: Target, search: _Progress) -> Alignments:
        """Each stage takes all the block's frames at once."""
        block, kept = search.block, []
        block.log.restart()
        # A long query has too many seeds to hold, until they are filtered.
        for pieces in slices_of(block):
            seeds = find_seeds(block, target, pieces)
            kept.append(filter_seeds(block, target, seeds))
        if self._settings.by_regions:
            return refine_regions(block, target, np.concatenate(kept))
        return refine_pairs(block, target, np.concatenate(kept), search.leaders)

    def _evaluated(self, search: _Progress, stretch: Stretch, hsps: Alignments) -> Alignments:
        """Until here a row's `query` is a frame, and its coordinates count residues."""
        if self._settings.mask_subjects:
            hsps = seeded_outside_masks(hsps, stretch, self._scope.selections, self._settings)
        block, rows, frames = search.block, hsps.rows, search.block.frames
        subject_lengths = stretch.lengths[rows["subject"]]
        if self._settings.by_regions:
            scores = block.plans["minimum_score"]
            unlinked = link(
                rows, subject_lengths, frames, block.spaces, self._settings, scores, block.control
            )
            search.unlinked.update(unlinked)
        rows["query"] = frames.query_of(rows["query"])
        for side, lengths, translated in (
            ("query", frames.query_lengths[rows["query"]], self._program.query_translated),
            ("subject", subject_lengths, self._program.subject_translated),
        ):
            if translated:
                start, end, frame = (f"{side}_{name}" for name in ("start", "end", "frame"))
                rows[start], rows[end] = to_bases(rows[start], rows[end], rows[frame], lengths)
        return hsps

    def _begin(self, queries: Sequence[Query]) -> _Progress:
        block = block_of(queries, self._settings, self._scope)
        return _Progress(
            block, Leaders(self._settings, block.frames.query_lengths, block.control), set()
        )

    def _by_query(self, search: _Progress) -> list[Found]:
        block, stages = search.block, search.block.log.stages()
        spaces = block.spaces.each[:: len(block.frames.numbers)]
        return [
            Found(
                *(hsps, space.length_adjustment, space.size, stages[query]),
                partial(block.spaces.bit_scores, query) if self._settings.ungapped else None,
                notes=(UNLINKED_NOTE,) if query in search.unlinked else (),
            )
            for query, (hsps, space) in enumerate(
                zip(search.leaders.by_query(), spaces, strict=True)
            )
        ]

    def _batching(self) -> Batching:
        if self._settings.sensitivity == "exhaustive":
            return Batching(1)
        frames = 2 if self._program.query_translated else 1
        rows = BLOCK_ROWS if self._scope.letters > SMALL_DATABASE else SMALL_DATABASE_BLOCK_ROWS
        read = searched_residues(self._targets.reading.scanned_letters, self._settings)
        usual = Batching(rows // frames, alone=read * self._scope.threads > STRETCH_RESIDUES)
        rows = min(MOST_ROWS_FOR_A_READING, read // RESIDUES_READ_FOR_A_ROW)
        return usual.scaled_to(rows // frames, self._settings, self._scope)

    def _shares(self, queries: Sequence[Query]) -> list[Sequence[Query]]:
        """A block that has all the threads is cut up for them, since some stages use only one."""
        if not self.batching.alone:
            return [queries]
        letters = sum(len(query.codes) for query in queries)
        return list(cut(queries, lambda query: len(query.codes), letters / self._scope.threads))
