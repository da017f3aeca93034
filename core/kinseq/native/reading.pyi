import numpy as np
from numpy.typing import NDArray

from kinseq.native.threads import Control

_Numbers = NDArray[np.int64]

def scan_fasta(
    block: bytes, /
) -> tuple[
    list[bytes],
    list[bytes],
    _Numbers,
    _Numbers,
    _Numbers,
    bytes,
    _Numbers,
    bool,
    _Numbers,
    _Numbers,
]:
    """The fields of `FastaScan` in native/reading/fasta.h, in order."""

def translate(
    bases: NDArray[np.uint8],
    strands: tuple[int, ...],
    set_of_code: NDArray[np.int8],
    residue_of_sets: NDArray[np.uint8],
    residues: NDArray[np.uint8],
    control: Control,
    /,
) -> None:
    """See native/reading/translation.h."""

def letter_bits(letters: bytes, bits: bytes, last_bit: int, /) -> NDArray[np.uint8]: ...
