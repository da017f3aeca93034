"""Taxids given beside a sequence file, which win over those in it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_128_digest

from kinseq.errors import OptionError
from kinseq.index.identifiers import aliases
from kinseq.index.segment import Segment
from kinseq.index.segment_base import in_runs
from kinseq.sequences.tables import TaxidLines

_NOT_GIVEN = -1
# Two halves, so that the first can be searched as a number. One alone would collide in a map of a
# billion lines.
_HASH = np.dtype([("high", "u8"), ("low", "u8")])


def given_taxids(
    segments: Sequence[Segment], taxid_map: Iterable[TaxidLines]
) -> Iterator[NDArray[np.int64]]:
    """For each segment, the map's taxid for each defline in turn, or -1.

    The map passes by in blocks, and only the sequences' own names are held: NCBI's accession2taxid
    is far larger than the databases that are made with it.
    """
    names = [_Names(segment) for segment in segments]
    hashes = np.concatenate([np.empty(0, _HASH), *(each.hashes for each in names)])
    order = np.argsort(hashes["high"])
    highs, lows = hashes["high"][order], hashes["low"][order]
    taxids, example = np.full(len(hashes), _NOT_GIVEN), ""
    for block in taxid_map:
        example = example or (block.names[0].decode(errors="replace") if block.names else "")
        asked = _hashes(block.names)
        firsts = np.searchsorted(highs, asked["high"])
        for line in np.flatnonzero(highs.take(firsts, mode="clip") == asked["high"]).tolist():
            (high, low), at = asked[line].item(), firsts.item(line)
            while at < len(highs) and highs.item(at) == high:
                if lows.item(at) == low:
                    taxids[order.item(at)] = block.taxids[line]
                at += 1
    if example and (taxids == _NOT_GIVEN).all():
        raise OptionError(
            f"The taxid map names none of the sequences: it has {example!r}, "
            f"and they have identifiers such as {segments[0].id(0)!r}. Use those in the map."
        )
    ends = np.cumsum([len(each.hashes) for each in names])
    return map(_Names.by_defline, names, np.split(taxids, ends[:-1]))


class _Names:
    """Each defline's identifier, and then the accessions within it."""

    def __init__(self, segment: Segment) -> None:
        hashes, counts = [], []
        for indices in in_runs(np.arange(len(segment))):
            ids = [each.id for deflines in segment.deflines(indices) for each in deflines]
            by_defline = [[id_, *aliases(id_)] for id_ in ids]
            hashes.append(_hashes([name.encode() for own in by_defline for name in own]))
            counts.append(np.fromiter(map(len, by_defline), np.int32, len(ids)))
        self.hashes, self._counts = np.concatenate(hashes), np.concatenate(counts)

    def by_defline(self, taxids: NDArray[np.int64]) -> NDArray[np.int64]:
        """The taxid of each one's first name that has any."""
        given = np.flatnonzero(taxids != _NOT_GIVEN)[::-1]
        chosen = np.full(len(self._counts), _NOT_GIVEN)
        chosen[np.repeat(np.arange(len(chosen)), self._counts)[given]] = taxids[given]
        return chosen


def _hashes(names: list[bytes]) -> NDArray[np.void]:
    return np.frombuffer(b"".join(map(xxh3_128_digest, names)), _HASH)
