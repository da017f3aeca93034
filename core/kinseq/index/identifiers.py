"""Finds sequences by identifier or accession, through sorted hashes built on first use."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from kinseq.index.container import Arrays

# NCBI's tags for the source of an identifier, as in `gi|129295|sp|P01013.1|OVAX_CHICK`.
_TAGS = frozenset(b"bbm bbs dbj emb gb gi gim gnl lcl pat pdb pgp pir prf ref sp tpd tpe tpg tr".split())  # fmt: skip  # noqa: E501


def aliases(id_: bytes) -> list[bytes]:
    """The accessions and entry names within an identifier, with and without their versions."""
    fields = id_.split(b"|")
    if fields[0] not in _TAGS:
        fields = [id_]
    names = []
    for tag, field in zip([b"", *fields], fields, strict=False):
        if field and field not in _TAGS and tag != b"gnl":
            accession, _, version = field.rpartition(b".")
            versioned = version.isdigit() and accession[:1].isalpha()
            names += [field, accession] if versioned else [field]
            if tag in _TAGS:
                names.append(tag + b"|" + field)
    return [name for name in names if name != id_]


def _hashes(names: list[bytes]) -> NDArray[np.uint64]:
    return np.fromiter(map(xxh3_64_intdigest, names), np.uint64, len(names))


class IdentifierIndex:
    LAYOUT = 1

    def __init__(self, arrays: Arrays, id_of: Callable[[int], str]) -> None:
        self._hashes, self._owners = arrays["hashes"], arrays["owners"]
        self._id_of = id_of

    @staticmethod
    def build(id_lines: bytes) -> dict[str, NDArray[Any]]:
        names = id_lines.split(b"\n")[:-1]
        owners = list(range(len(names)))
        if b"|" in id_lines or b"." in id_lines:
            for owner, id_ in enumerate(names.copy()):
                others = aliases(id_)
                names += others
                owners += [owner] * len(others)
        hashes = _hashes(names)
        order = np.argsort(hashes)
        return {"hashes": hashes[order], "owners": np.array(owners, np.uint32)[order]}

    def lookup(self, names: Iterable[str]) -> list[int]:
        wanted = [name.encode(errors="replace") for name in names]
        hashes = _hashes(wanted)
        firsts = np.searchsorted(self._hashes, hashes, "left")
        ends = np.searchsorted(self._hashes, hashes, "right")
        found = set()
        for at in np.flatnonzero(firsts < ends):
            for owner in self._owners[firsts[at] : ends[at]].tolist():
                # Equal hashes are only a hint.
                id_ = self._id_of(owner).encode()
                if wanted[at] == id_ or wanted[at] in aliases(id_):
                    found.add(owner)
        return sorted(found)
