from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

def join_columns(
    columns: Sequence[tuple[NDArray[np.int64], Callable[[int], str] | None]],
    delimiter: bytes,
    first: int,
    end: int,
) -> bytes:
    """A line of UTF-8 for each row from `first` up to `end`.

    A column without a function is printed as integers. Otherwise the function gives the text of a
    row, and is not called again for a row that has the same integer.
    """
