"""A block of queries, with all that the stages of its search need to know of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kinseq.align.matrices import search_matrix
from kinseq.native import protein, threads
from kinseq.search.constants import BACKGROUND
from kinseq.search.engine import Query, Scope
from kinseq.search.protein.frames import Frames, frames_of
from kinseq.search.protein.plan import Plans, plans_for
from kinseq.search.protein.scheme import scheme_for
from kinseq.search.protein.spaces import Spaces
from kinseq.search.protein.stages import StageLog
from kinseq.search.protein.targets import searched_residues, word_length_of
from kinseq.search.settings import Settings
from kinseq.sequences.alphabet import encode

_BACKGROUND = np.zeros(32)
_BACKGROUND[encode("".join(BACKGROUND))] = list(BACKGROUND.values())
_BACKGROUND /= _BACKGROUND.sum()


@dataclass(frozen=True)
class Block:
    settings: Settings
    scheme: protein.Scheme
    frames: Frames
    spaces: Spaces
    word_length: int
    plans: Plans
    profiles: protein.Frames
    """The frames' rows of scores and their plans, as the kernels take them."""
    control: threads.Control
    log: StageLog


def block_of(queries: Sequence[Query], settings: Settings, scope: Scope) -> Block:
    frames = frames_of(queries, settings)
    spaces = Spaces(settings, frames, scope.letters, scope.sequences)
    word_length = word_length_of(scope, settings)
    plans = plans_for(
        settings, frames, spaces, searched_residues(scope.letters, settings), word_length
    )
    profiles = protein.Frames(
        *(frames.codes, frames.shown, frames.seedable.view(np.uint8), frames.lengths),
        table=search_matrix(settings.matrix),
        position_specific=False,
        background=_BACKGROUND if settings.comp_based_stats else np.zeros(0),
        plans=plans.view(np.uint8),
    )
    scheme, log = scheme_for(settings), StageLog(frames)
    return Block(settings, scheme, frames, spaces, word_length, plans, profiles, scope.control, log)
