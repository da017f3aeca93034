"""Version 5's list of each sequence's taxids, which is a small part of the size of the headers."""

from typing import NamedTuple

import numpy as np

from kinseq.index.blast.files import ForeignFile
from kinseq.index.deflines import DeflineTable
from kinseq.index.ranges import ranges_of
from kinseq.index.segment_base import Integers
from kinseq.native import storage


class TaxidFile(NamedTuple):
    """It has a count of sequences, the number of taxids up to the end of each, and the taxids."""

    file: ForeignFile
    sequences: int
    first: int
    """The place in it of one volume's first sequence."""

    def table(self, indices: Integers) -> DeflineTable | None:
        """None if it turns out not to fit the volumes, whose headers then serve."""
        first, count = self.first + int(indices[0]), int(indices[-1] - indices[0]) + 1
        taxids_at = 8 * (self.sequences + 1)
        if self.file.size < taxids_at:
            return None
        with self.file.opened() as source:
            stated = storage.read_bytes(source, 0, 8).view("<i8")[0]
            bounds = storage.read_bytes(source, 8 * first, 8 * count + 8).view("<i8")
            bounds[0] *= first > 0
            begin, end = int(bounds[0]), int(bounds[-1])
            fits = (
                stated == self.sequences and 0 <= begin < end <= (self.file.size - taxids_at) // 4
            )
            if not fits or (bounds[1:] <= bounds[:-1]).any():
                return None
            taxids = storage.read_bytes(source, taxids_at + 4 * begin, 4 * (end - begin)).view(
                "<u4"
            )
        places = indices - indices[0]
        counts = np.diff(bounds)[places]
        return DeflineTable.of_taxids(
            indices, counts, taxids[ranges_of(bounds[places] - begin, counts)]
        )
