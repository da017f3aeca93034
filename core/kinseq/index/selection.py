"""Which sequences of a segment a search leaves out."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from kinseq.index.segment import Segment


def excluded(
    segment: Segment,
    retired: NDArray[np.integer] | Collection[int] | None = None,
    seqidlist: Collection[str] | None = None,
    negative_seqidlist: Collection[str] | None = None,
    taxids: Collection[int] | None = None,
    negative_taxids: Collection[int] | None = None,
) -> NDArray[np.bool_] | None:
    """True for each sequence left out, or None if none is. A list that is None is no filter."""
    left_out = np.zeros(len(segment), np.bool_)
    if seqidlist is not None:
        left_out[:] = True
        left_out[segment.lookup(seqidlist)] = False
    if negative_seqidlist:
        left_out[segment.lookup(negative_seqidlist)] = True
    if taxids is not None:
        left_out |= ~np.isin(segment.taxids, list(taxids))
    if negative_taxids:
        left_out |= np.isin(segment.taxids, list(negative_taxids))
    if retired is not None:
        left_out[np.fromiter(retired, np.intp, len(retired))] = True
    return left_out if left_out.any() else None
