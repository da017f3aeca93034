import numpy as np
from numpy.typing import NDArray

from kinseq.native.threads import Control

MOST_LINKED: int

def link(
    pieces: NDArray[np.int64], gapped: bool, longest_gaps: tuple[int, int] | None, control: Control
) -> bool:
    """Whether a group had more than MOST_LINKED pieces, so that its weakest stayed alone."""

def sum_tail(count: int, sum: float) -> float: ...
