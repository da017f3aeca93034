"""The stored tree. A node is a taxon's place in preorder, so its descendants are a slice.

Names are stored once, in alphabetical order without regard to case, and nodes refer to them by
their place. `numbers` holds every taxid, current or merged, in order.
"""

from bisect import bisect_left, bisect_right
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import DamagedError, DatabaseError
from kinseq.index.container import Arrays, Container
from kinseq.taxonomy.taxon import Taxon

KIND, VERSION = "taxonomy", 1
NO_NAME = 2**32 - 1
# Ranks are no guide: NCBI gave up `superkingdom` in 2025.
_KINGDOMS = {2: "Bacteria", 2157: "Archaea", 2759: "Eukaryota", 10239: "Viruses"}
_REMEDY = "Make it again with `kinseq taxonomy`."

Taxids = NDArray[np.int64]


class Tree:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._container = Container(path)
        except DamagedError:
            raise self._damaged() from None
        attributes = self._container.attributes
        if (attributes.get("kind"), attributes.get("version")) != (KIND, str(VERSION)):
            raise DatabaseError(f"{path} is not a taxonomy that this Kinseq can read. {_REMEDY}")
        self.checksum = self._container.checksum

    def __len__(self) -> int:
        return len(self._container.arrays["taxids"])

    def verify(self) -> None:
        try:
            self._container.verify()
        except DamagedError:
            raise self._damaged() from None

    def names(self, taxids: Taxids) -> dict[int, Taxon]:
        found = zip(taxids.tolist(), self._nodes(taxids).tolist(), strict=True)
        return {taxid: self._taxon(node) for taxid, node in found if node >= 0}

    def knows(self, taxids: Taxids) -> NDArray[np.bool_]:
        return self._nodes(taxids) >= 0

    def expand(self, taxids: Taxids, descendants: bool) -> Taxids:
        """The current and former numbers of the known ones, and of those below them if asked."""
        arrays, nodes = self._arrays, np.unique(self._nodes(taxids))
        firsts = nodes[nodes >= 0].astype(np.uint32)
        ends = arrays["ends"][firsts] if descendants else firsts + 1
        # A subtree inside an earlier one adds nothing.
        outer = np.diff(np.maximum.accumulate(ends), prepend=np.uint32(0)) > 0
        spans = np.column_stack([firsts, ends])[outer]
        former_spans = np.searchsorted(arrays["former_nodes"], spans)
        parts = [arrays["taxids"][first:end] for first, end in spans.tolist()]
        parts += [arrays["former"][first:end] for first, end in former_spans.tolist()]
        return np.concatenate([taxids[:0], *parts])

    def lineage(self, taxids: Taxids) -> list[Taxon]:
        nodes = [node for node in self._nodes(taxids).tolist() if node >= 0]
        while nodes and (parent := int(self._arrays["parents"][nodes[-1]])) != nodes[-1]:
            nodes.append(parent)
        return [self._taxon(node) for node in reversed(nodes)]

    def rank(self, taxids: Taxids) -> str:
        (node,) = self._nodes(taxids).tolist()
        return self._rank_names[int(self._arrays["ranks"][node])] if node >= 0 else ""

    def search(self, name: str, limit: int) -> list[Taxon]:
        wanted = " ".join(name.split()).casefold()
        name_nodes = self._arrays["name_nodes"]
        places = range(len(name_nodes) if wanted else 0)

        def folded(place: int) -> str:
            return self._name(place).casefold()

        def is_another_name(place: int) -> bool:
            return bool(self._arrays["scientific_names"][name_nodes[place]] != place)

        first, longer = (find(places, wanted, key=folded) for find in (bisect_left, bisect_right))
        end = bisect_right(places, wanted, key=lambda place: folded(place)[: len(wanted)])
        nodes: dict[int, None] = {}
        for matches in sorted(places[first:longer], key=is_another_name), places[longer:end]:
            for place in matches:
                if len(nodes) >= limit:
                    break
                nodes[int(name_nodes[place])] = None
        return [self._taxon(node) for node in nodes]

    @cached_property
    def _arrays(self) -> Arrays:
        """A file that has been copied or written to is checked before its first use."""
        if not self._container.untouched:
            self.verify()
            self._container.restamp()
        return self._container.arrays

    @cached_property
    def _rank_names(self) -> list[str]:
        return self._arrays["rank_names"].tobytes().decode().split("\t")

    @cached_property
    def _kingdoms(self) -> list[tuple[range, str]]:
        found = zip(self._nodes(np.array([*_KINGDOMS])).tolist(), _KINGDOMS.values(), strict=True)
        return [(range(n, self._arrays["ends"][n]), name) for n, name in found if n >= 0]

    def _nodes(self, taxids: Taxids) -> NDArray[np.int64]:
        """-1 for an unknown taxid."""
        numbers = self._arrays["numbers"]
        # With another type, NumPy would read and convert all of `numbers`.
        places = np.searchsorted(numbers, taxids.astype(numbers.dtype)).clip(max=len(numbers) - 1)
        nodes = self._arrays["number_nodes"][places].astype(np.int64)
        return np.where(numbers[places] == taxids, nodes, -1)

    def _name(self, place: int) -> str:
        if place == NO_NAME:
            return ""
        start, end = self._arrays["name_starts"][place : place + 2].tolist()
        return self._arrays["name_text"][start : end - 1].tobytes().decode()

    def _taxon(self, node: int) -> Taxon:
        arrays = self._arrays
        return Taxon(
            int(arrays["taxids"][node]),
            self._name(int(arrays["scientific_names"][node])),
            self._name(int(arrays["common_names"][node])),
            self._name(int(arrays["blast_names"][node])),
            next((name for nodes, name in self._kingdoms if node in nodes), ""),
        )

    def _damaged(self) -> DamagedError:
        return DamagedError(f"{self.path} is damaged: it does not match its checksums. {_REMEDY}")
