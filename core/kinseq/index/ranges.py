"""Many ranges of numbers at once."""

import numpy as np
from numpy.typing import NDArray


def ranges_of(firsts: NDArray[np.integer], counts: NDArray[np.integer]) -> NDArray[np.int64]:
    """Every number of each range in turn."""
    before = np.cumsum(counts) - counts
    return np.asarray(np.repeat(firsts - before, counts) + np.arange(counts.sum()), np.int64)
