"""Packs batches of records into the arrays of one segment."""

from array import array

import numpy as np
from numpy.typing import NDArray

from kinseq.index.container import Arrays
from kinseq.sequences.alphabet import Molecule, encode
from kinseq.sequences.records import Batch

# Separators at both ends of the residues, so that vector loads may overhang.
PADDING = 256


class Packer:
    def __init__(self, molecule: Molecule) -> None:
        self._molecule = molecule
        self._residues = bytearray(PADDING)
        self._starts = array("I", [PADDING])
        self._lower_case = array("I")
        self._taxids = array("I")
        self._texts = {name: (bytearray(), array("Q", [0])) for name in ("id", "title")}

    def __len__(self) -> int:
        return len(self._taxids)

    @property
    def size(self) -> int:
        """Residues and separators so far."""
        return len(self._residues) - PADDING

    @property
    def text_size(self) -> int:
        return sum(len(text) for text, _ in self._texts.values())

    def add(self, batch: Batch) -> None:
        offset = len(self._residues)
        self._residues += encode(batch.letters, self._molecule).data
        self._starts.frombytes((batch.starts[1:] + offset).astype(np.uint32).tobytes())
        runs = lower_case_edges(batch.letters) + offset
        self._lower_case.frombytes(runs.astype(np.uint32).tobytes())
        self._taxids.frombytes(batch.taxids.astype(np.uint32).tobytes())
        for name, column in (("id", batch.ids), ("title", batch.titles)):
            text, starts = self._texts[name]
            sizes = np.fromiter(map(len, column), np.uint64, len(column))
            starts.frombytes((np.cumsum(sizes + 1) + len(text)).tobytes())
            text.extend(b"\n".join([*column, b""]))

    def finish(self) -> Arrays:
        self._residues += bytes(PADDING)
        arrays: dict[str, NDArray[np.unsignedinteger]] = {
            "residues": np.frombuffer(self._residues, np.uint8),
            "starts": np.frombuffer(self._starts, np.uint32),
            "lower_case": np.frombuffer(self._lower_case, np.uint32).reshape(-1, 2),
            "taxids": np.frombuffer(self._taxids, np.uint32),
        }
        for name, (text, starts) in self._texts.items():
            arrays[f"{name}s"] = np.frombuffer(text, np.uint8)
            arrays[f"{name}_starts"] = np.frombuffer(starts, np.uint64)
        return arrays


def lower_case_edges(letters: bytes) -> NDArray[np.intp]:
    """The start and end of each run of small letters, in turn."""
    values = np.frombuffer(letters, np.uint8)
    if values.max(initial=0) < ord("a"):
        return np.empty(0, np.intp)
    return np.flatnonzero(np.diff(values >= ord("a"), prepend=False, append=False))
