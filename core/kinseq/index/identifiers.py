"""Finds sequences by identifier or accession, through hashes of their names."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinseq.index.container import Arrays
from kinseq.index.deflines import Defline
from kinseq.index.ranges import ranges_of
from kinseq.native import storage

INDEX_LAYOUT = 2

# NCBI's tags for the source of an identifier, as in `gi|129295|sp|P01013.1|OVAX_CHICK`.
# native/storage/name_keys.cpp has them too.
_TAGS = frozenset(["bbm", "bbs", "dbj", "emb", "gb", "gi", "gim", "gnl", "gpp", "lcl", "nat", "pat", "pdb", "pgp", "pir", "prf", "ref", "sp", "tpd", "tpe", "tpg", "tr"])  # fmt: skip  # noqa: E501

Keys = tuple[NDArray[np.uint64], NDArray[np.uint32]]
"""Hashes of names, and the sequence that has each."""


def aliases(id_: str) -> list[str]:
    """The accessions and entry names within an identifier, with and without their versions."""
    fields = id_.split("|")
    if fields[0] not in _TAGS:
        fields = [id_]
    names = []
    for tag, field in zip(["", *fields], fields, strict=False):
        if field and field not in _TAGS and tag != "gnl":
            accession, _, version = field.rpartition(".")
            versioned = version.isdigit() and accession[:1].isalpha()
            names += [field, accession] if versioned else [field]
            if tag in _TAGS:
                names += [f"{tag}|{field}", f"{tag}|{field}|"]
    return [name for name in names if name != id_]


def keys_of(ids: Iterable[str], *, unversioned: bool) -> Keys:
    lines = "".join(f"{id_}\n" for id_ in ids).encode(errors="replace")
    return storage.keys_of_lines(np.frombuffer(lines, np.uint8), unversioned)


def sorted_keys(keys: Keys) -> dict[str, NDArray[Any]]:
    order = np.argsort(keys[0])
    return {"hashes": keys[0][order], "owners": keys[1][order]}


class Names:
    """Identifiers or accessions that are sought."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_capitals: dict[str, list[str]] = defaultdict(list)
        distinct = dict.fromkeys(names)
        for name in distinct:
            self._by_capitals[name.upper()].append(name)
        self._hashes = np.sort(keys_of(distinct, unversioned=False)[0])

    def in_index(self, index: Arrays) -> NDArray[np.integer]:
        """The sequences that may have one of the names, given all their `sorted_keys`."""
        firsts = np.searchsorted(index["hashes"], self._hashes, "left")
        counts = np.searchsorted(index["hashes"], self._hashes, "right") - firsts
        return np.asarray(index["owners"][ranges_of(firsts, counts)])

    def among(self, keys: Keys) -> NDArray[np.integer]:
        """The same from keys in any order."""
        if not len(self._hashes):
            return keys[1][:0]
        nearest = self._hashes.take(np.searchsorted(self._hashes, keys[0]), mode="clip")
        return np.asarray(keys[1][nearest == keys[0]])

    def of(self, defline: Defline) -> set[str]:
        """Those that stand for the defline. As in BLAST+, case is ignored if it parsed the id."""
        own = [defline.id, *aliases(defline.id)]
        if not defline.seqid:
            return {name for name in own if name in self._by_capitals.get(name.upper(), ())}
        own += [defline.seqid, *aliases(defline.seqid), defline.accession, f"lcl|{defline.seqid}"]
        return {name for each in own for name in self._by_capitals.get(each.upper(), ())}
