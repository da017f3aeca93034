"""A nucleotide segment's dictionary of words, whose layout native/nucleotide/dictionary.h gives."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinseq.index.derived import load_derived
from kinseq.index.segment import Segment
from kinseq.native import nucleotide, threads

LAYOUT = 2


class NucleotideDictionary(NamedTuple):
    occupied: NDArray[np.uint64]
    ranks: NDArray[np.uint32]
    offsets: NDArray[np.uint32]
    positions: NDArray[np.uint32]
    contexts: NDArray[np.uint32]


def nucleotide_dictionary(segment: Segment, control: threads.Control) -> NucleotideDictionary:
    """One dictionary serves every word size. It is built on first use."""

    def build() -> dict[str, NDArray[Any]]:
        arrays = nucleotide.build_dictionary(segment.residues, segment.starts, control)
        return NucleotideDictionary(*arrays)._asdict()

    return NucleotideDictionary(**load_derived(segment, "nucleotide", LAYOUT, build))
