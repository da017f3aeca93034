"""The table of alignments that passes from an engine to the ranking."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

# Field for field AlignmentRow of native/common/alignments.h. Fields named as in `Hsp` mean the
# same, except that `score` keeps its fraction and that coordinates ignore `query_loc`.
ROW = np.dtype(
    [("score", "f8"), ("evalue", "f8")]
    # Where in the table's text the aligned query starts; the aligned subject follows it.
    + [("text", "i8")]
    # A position among the scope's segments, and a sequence's position in that segment.
    + [("segment", "i4"), ("subject", "i4")]
    + [
        (f"{side}_{end}", "i4")
        for side in ("query", "subject")
        for end in ("start", "end", "frame")
    ]
    + [(count, "i4") for count in ("length", "identities", "positives", "gaps", "gap_opens")]
    + [("linked", "i4"), ("adjustment", "i4")]
    # For an engine that takes many queries in one native call: a position among those.
    + [("query", "i4")]
)

Rows = NDArray[np.void]

# Added to a query's residue code to show it in lower case: kMasked of the same header.
MASKED = np.uint8(32)


class Alignments(NamedTuple):
    rows: Rows
    text: str

    @classmethod
    def from_native(cls, row_bytes: NDArray[np.uint8], text: str) -> Self:
        return cls(row_bytes.view(ROW), text)

    def only(self, kept: NDArray[np.bool_]) -> Self:
        """Some of the rows, with the text of no others."""
        if kept.all():
            return self
        rows = self.rows.take(np.flatnonzero(kept))
        if not self.text:
            return self._replace(rows=rows)
        spans = zip(rows["text"].tolist(), rows["length"].tolist(), strict=True)
        texts = [self.text[at : at + 2 * length] for at, length in spans]
        rows["text"] = [0, *accumulate(map(len, texts))][:-1]
        return self._replace(rows=rows, text="".join(texts))

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        """One table of all the rows. The given tables are used up."""
        if len(tables) == 1:
            return tables[0]
        offset = 0
        for table in tables:
            table.rows["text"] += offset
            offset += len(table.text)
        rows = np.concatenate([np.empty(0, ROW), *(table.rows for table in tables)], dtype=ROW)
        return cls(rows, "".join(table.text for table in tables))
