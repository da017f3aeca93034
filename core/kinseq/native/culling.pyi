"""Each takes QUERY_RANGE records as bytes; native/culling/overlaps.h gives the rules."""

import numpy as np
from numpy.typing import NDArray

from kinseq.native.threads import Control

_Bytes = NDArray[np.uint8]

def not_enveloped(ranges: _Bytes, limit: int, control: Control, /) -> _Bytes: ...
def not_dominated(ranges: _Bytes, limit: int, control: Control, /) -> _Bytes: ...
def best_hits(
    ranges: _Bytes, overhang: float, score_edge: float, control: Control, /
) -> _Bytes: ...
def not_within_earlier(ranges: _Bytes, slack: int, control: Control, /) -> _Bytes: ...
