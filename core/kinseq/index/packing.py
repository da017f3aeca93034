"""Packs batches of records into the arrays of one segment."""

from array import array
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from kinseq.index.container import Arrays
from kinseq.index.deflines import JOINER, split_header
from kinseq.native import storage
from kinseq.sequences.alphabet import Codes, Molecule, encode
from kinseq.sequences.records import Batch, taxid_in

# Separators at both ends of the residues, so that vector loads may overhang.
PADDING = 256


class Packer:
    def __init__(self, molecule: Molecule) -> None:
        self._molecule = molecule
        self._residues = bytearray(PADDING)
        self._numbers = {
            name: array("I")
            for name in ("lower_case", "taxids", "digests", "merged", "more_taxids")
        }
        self._starts = array("I", [PADDING])
        self._texts = {name: (bytearray(), array("Q", [0])) for name in ("id", "title")}

    def __len__(self) -> int:
        return len(self._starts) - 1

    @property
    def size(self) -> int:
        """Residues and separators so far."""
        return len(self._residues) - PADDING

    @property
    def text_size(self) -> int:
        return sum(len(text) for text, _ in self._texts.values())

    def add(self, batch: Batch) -> None:
        offset, codes = len(self._residues), encode(batch.letters, self._molecule).data
        sequences = (codes[start : end - 1] for start, end in pairwise(batch.starts.tolist()))
        self._numbers["digests"].extend(map(digest_of, batch.ids, batch.titles, sequences))
        self._residues += codes
        runs = lower_case_edges(batch.letters) + offset
        self._numbers["lower_case"].frombytes(runs.astype(np.uint32).tobytes())
        self._numbers["taxids"].frombytes(batch.taxids.astype(np.uint32).tobytes())
        merged = False
        for name, column in (("id", batch.ids), ("title", batch.titles)):
            text, starts = self._texts[name]
            sizes = np.fromiter(map(len, column), np.uint64, len(column))
            starts.frombytes((np.cumsum(sizes + 1) + len(text)).tobytes())
            text.extend(lines := b"\n".join([*column, b""]))
            merged |= JOINER.encode() in lines
        if merged:
            self._add_further_deflines(batch)
        self._starts.frombytes((batch.starts[1:] + offset).astype(np.uint32).tobytes())

    def _add_further_deflines(self, batch: Batch) -> None:
        for at, (id_, title) in enumerate(zip(batch.ids, batch.titles, strict=True)):
            taxids = batch.more_taxids.get(at) or further_taxids(id_.decode(), title.decode())
            self._numbers["merged"].extend([len(self) + at] * len(taxids))
            self._numbers["more_taxids"].extend(taxids)

    def finish(self) -> Arrays:
        self._residues += bytes(PADDING)
        arrays: dict[str, NDArray[np.unsignedinteger]] = {
            "residues": np.frombuffer(self._residues, np.uint8),
            "starts": np.frombuffer(self._starts, np.uint32),
            **{name: np.frombuffer(each, np.uint32) for name, each in self._numbers.items()},
        }
        arrays["lower_case"] = arrays["lower_case"].reshape(-1, 2)
        for name, (text, starts) in self._texts.items():
            arrays[f"{name}s"] = np.frombuffer(text, np.uint8)
            arrays[f"{name}_starts"] = _offsets(np.frombuffer(starts, np.uint64))
        return arrays


def with_bases_packed(arrays: Arrays) -> Arrays:
    """Nucleotides as they are stored, four to a byte."""
    others = dict(arrays)
    packed, starts = storage.pack_bases(others.pop("residues"), arrays["starts"])
    return {"packed": packed, "packed_starts": _offsets(starts), **others}


def _offsets(rising: NDArray[np.integer]) -> NDArray[np.unsignedinteger]:
    return rising.astype(np.uint32 if rising[-1] < 2**32 else np.uint64)


def digest_of(id_: bytes, title: bytes, codes: memoryview | Codes) -> int:
    """Tells apart the records that share an identifier."""
    return xxh3_64_intdigest(codes, xxh3_64_intdigest(id_ + b" " + title)) & 0xFFFFFFFF  # type: ignore[arg-type]


def further_taxids(id_: str, title: str) -> list[int]:
    """Those in the titles of a header's deflines after the first."""
    return [taxid_in(its.encode()) for _, its in split_header(id_, title)[1:]]


def lower_case_edges(letters: bytes) -> NDArray[np.intp]:
    """The start and end of each run of small letters, in turn."""
    values = np.frombuffer(letters, np.uint8)
    if values.max(initial=0) < ord("a"):
        return np.empty(0, np.intp)
    return np.flatnonzero(np.diff(values >= ord("a"), prepend=False, append=False))
