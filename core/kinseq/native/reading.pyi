import numpy as np
from numpy.typing import NDArray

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

def letter_bits(letters: bytes, bits: bytes, last_bit: int, /) -> NDArray[np.uint8]: ...
