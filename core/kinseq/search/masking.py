"""Finds the low-complexity regions of a protein."""

import numpy as np
from numpy.typing import NDArray

from kinseq.native import composition


def seg_mask(codes: NDArray[np.uint8], parameters: tuple[int, float, float]) -> NDArray[np.bool_]:
    """True where SEG masks a residue. The parameters are those of `Settings.seg`."""
    masked = np.zeros(len(codes), np.bool_)
    composition.flag_low_complexity(np.ascontiguousarray(codes), *parameters, masked)
    return masked
