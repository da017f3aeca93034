"""A sequence's deflines. It has several where identical sequences were merged, as in `nr`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Ctrl-A, which joins the deflines of a FASTA header.
JOINER = "\x01"


class Defline(NamedTuple):
    """`title` follows the identifier. The last three are empty unless BLAST+ parsed it."""

    id: str
    title: str
    taxids: tuple[int, ...] = (0,)
    """Its own, or 0 if it has none, and then those of any other species that it stands for."""
    seqid: str = ""
    """The identifier with its tags, such as `ref|NP_000549.1|`."""
    accession: str = ""
    """Without the version that `id` has."""
    gi: int = 0


class DeflineTable(NamedTuple):
    """What the filters need of some sequences' deflines. Each but the last has one per defline."""

    owners: NDArray[np.integer]
    memberships: NDArray[np.uint32]
    gis: NDArray[np.int64]
    taxid_counts: NDArray[np.uint32]
    taxids: NDArray[np.uint32]

    @classmethod
    def of_taxids(
        cls, owners: NDArray[np.integer], counts: NDArray[np.integer], taxids: NDArray[np.uint32]
    ) -> "DeflineTable":
        none = np.zeros(len(owners), np.uint32)
        return cls(owners, none, none.astype(np.int64), counts.astype(np.uint32), taxids)

    @property
    def keys(self) -> NDArray[np.int64]:
        """Each one's sequence, and in the low half its place among the sequence's."""
        places = np.arange(len(self.owners)) - np.searchsorted(self.owners, self.owners)
        return np.asarray(self.owners.astype(np.int64) << 32 | places)

    def any_taxid(self, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """From a flag for each of `taxids` to one for each defline."""
        if len(flags) == len(self.owners):
            return flags
        firsts = np.cumsum(self.taxid_counts, dtype=np.int64) - self.taxid_counts
        return np.logical_or.reduceat(flags, firsts)


def split_header(id_: str, title: str) -> list[tuple[str, str]]:
    """The identifier and title of each defline in a header."""
    if JOINER not in title and JOINER not in id_:
        return [(id_, title)]
    parts = (part.split(None, 1) for part in f"{id_} {title}".split(JOINER))
    return [(words[0], "".join(words[1:]).rstrip()) for words in parts if words] or [(id_, title)]


def join_deflines(deflines: Sequence[Defline], joiner: str = JOINER) -> tuple[str, str]:
    """The identifier and title of one header for them all."""
    first, *others = deflines
    texts = (f"{each.id} {each.title}".rstrip() for each in others)
    return first.id, joiner.join([first.title, *texts]).lstrip(" " if not first.title else "")
