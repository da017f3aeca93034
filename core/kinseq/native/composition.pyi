import numpy as np
from numpy.typing import NDArray

class CompositionModel:
    def __init__(
        self, background: NDArray[np.float64], log_odds: NDArray[np.float64], lambda_: float
    ) -> None: ...

def adjust_matrix(
    model: CompositionModel,
    query: NDArray[np.uint8],
    subject: NDArray[np.uint8],
    mode: int,
    matrix: NDArray[np.int32],
) -> int: ...
def flag_low_complexity(
    codes: NDArray[np.uint8],
    window: int,
    trigger: float,
    extension: float,
    masked: NDArray[np.bool_],
) -> None: ...
