"""Structured arrays cross as their bytes; core/native/storage describes each call.

A source is an open file's descriptor or an array. Damage to it raises ValueError.
"""

import numpy as np
from numpy.typing import NDArray

from kinseq.native.threads import Control

_Bytes = NDArray[np.uint8]
_Source = int | _Bytes
_Counts = NDArray[np.uint32]
_Keys = tuple[NDArray[np.uint64], _Counts]

def map_file(descriptor: int, size: int, /) -> _Bytes: ...
def release(mapped: _Bytes, /) -> None:
    """Only for a part of a map. Takes it out of the process's memory until it is next read."""

def read_bytes(source: _Source, begin: int, size: int, /) -> _Bytes: ...
def read_residues(
    source: _Source, extents: _Bytes, codes: NDArray[np.int8], residues: _Bytes, control: Control, /
) -> None: ...
def unpack_bases(
    source: _Source, extents: _Bytes, residues: _Bytes, control: Control, /
) -> None: ...
def packed_lengths(source: _Source, extents: _Bytes, control: Control, /) -> NDArray[np.int64]: ...
def pack_bases(residues: _Bytes, starts: _Counts, /) -> tuple[_Bytes, NDArray[np.int64]]: ...
def read_deflines(
    source: _Source, ranges: _Bytes, control: Control, /
) -> list[list[tuple[str, str, tuple[int, ...], str, str, int]]]: ...
def tabulate_deflines(
    source: _Source, ranges: _Bytes, control: Control, /
) -> tuple[_Counts, _Counts, NDArray[np.int64], _Counts, _Counts]: ...
def keys_of_headers(source: _Source, ranges: _Bytes, control: Control, /) -> _Keys: ...
def keys_of_lines(lines: _Bytes, unversioned: bool, /) -> _Keys: ...
