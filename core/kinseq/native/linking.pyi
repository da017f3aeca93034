import numpy as np
from numpy.typing import NDArray

MOST_LINKED: int

def link(pieces: NDArray[np.int64], gapped: bool) -> bool:
    """Whether a group had more than MOST_LINKED pieces, so that its weakest stayed alone."""

def sum_tail(count: int, sum: float) -> float: ...
