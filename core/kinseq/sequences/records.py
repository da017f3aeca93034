"""A sequence with its name, alone or packed with others for work in bulk."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kinseq.errors import InputError

MAX_TAXID = 2**32 - 1
_ENTRIES_IN_BATCH = 5000


def taxid_in(title: bytes) -> int:
    """The one that UniProt and UniRef put in a header's first defline, or 0."""
    match = re.search(rb"(?:OX|TaxID)=([0-9]{1,10})\b", title.partition(b"\x01")[0])
    return int(match[1]) if match and int(match[1]) <= MAX_TAXID else 0


class Record(NamedTuple):
    """`title` is the header after the id. A `taxid` of 0 means none."""

    id: str
    title: str
    sequence: str
    taxid: int = 0

    def to_fasta(self, width: int = 80) -> str:
        lines = (self.sequence[at : at + width] for at in range(0, len(self.sequence), width))
        return "\n".join([f">{self.id} {self.title}".rstrip(" "), *lines, ""])


class Batch:
    """Records by column. Ids and titles are UTF-8; a NUL ends each sequence in `letters`."""

    def __init__(
        self,
        ids: list[bytes],
        titles: list[bytes],
        letters: bytes,
        taxids: ArrayLike = 0,
        lines: ArrayLike = 0,
    ) -> None:
        self.ids = ids
        self.titles = titles
        self.letters = letters
        self.taxids = np.full(len(ids), taxids, np.uint32)
        # The line of each header, when the records come from a file.
        self.lines = np.full(len(ids), lines, np.int64)
        # By position: the taxids of a merged record's further deflines, if not those in its title.
        self.more_taxids: dict[int, list[int]] = {}

    @classmethod
    def of(
        cls, records: Iterable[Record], more_taxids: dict[int, list[int]] | None = None
    ) -> "Batch":
        listed = list(records)
        batch = cls(
            [record.id.encode() for record in listed],
            [record.title.encode() for record in listed],
            "".join(record.sequence + "\0" for record in listed).encode("ascii", "replace"),
            [record.taxid for record in listed],
        )
        if len(batch.lengths) != len(listed):
            raise InputError("A sequence holds a NUL character. Use only letters and '*'.")
        batch.more_taxids = more_taxids or {}
        return batch

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """Where each sequence starts in `letters`, and where a next one would."""
        ends = np.flatnonzero(np.frombuffer(self.letters, np.uint8) == 0)
        return np.concatenate(([0], ends + 1))

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.starts) - 1

    def sequence(self, index: int) -> bytes:
        return self.letters[self.starts[index] : self.starts[index + 1] - 1]

    def part(self, first: int, end: int) -> "Batch":
        if (first, end) == (0, len(self)):
            return self
        letters = self.letters[self.starts[first] : self.starts[end]]
        rows = slice(first, end)
        part = Batch(
            self.ids[rows], self.titles[rows], letters, self.taxids[rows], self.lines[rows]
        )
        return self._with_more_taxids(part, range(first, end))

    def without_empty(self) -> "Batch":
        if self.lengths.all():
            return self
        kept = np.flatnonzero(self.lengths).tolist()
        letters = b"".join(self.sequence(i) + b"\0" for i in kept)
        ids, titles = [self.ids[i] for i in kept], [self.titles[i] for i in kept]
        part = Batch(ids, titles, letters, self.taxids[kept], self.lines[kept])
        return self._with_more_taxids(part, kept)

    def _with_more_taxids(self, part: "Batch", kept: Iterable[int]) -> "Batch":
        if more := self.more_taxids:
            part.more_taxids = {new: more[old] for new, old in enumerate(kept) if old in more}
        return part

    def records(self) -> Iterator[Record]:
        ids, titles = map(bytes.decode, self.ids), map(bytes.decode, self.titles)
        letters, spans = memoryview(self.letters), pairwise(self.starts.tolist())
        sequences = (str(letters[start : end - 1], "utf-8") for start, end in spans)
        return map(Record, ids, titles, sequences, self.taxids.tolist())


class Entry(NamedTuple):
    """A record as a parser finds it. `line` is where it starts, or 0 in a binary file."""

    id: bytes
    title: bytes
    letters: bytes
    line: int
    taxid: int = 0


def batches_of(entries: Iterable[Entry]) -> Iterator[Batch]:
    remaining = iter(entries)
    while some := list(islice(remaining, _ENTRIES_IN_BATCH)):
        ids, titles, sequences, lines, taxids = zip(*some, strict=True)
        yield Batch(list(ids), list(titles), b"\0".join([*sequences, b""]), taxids, lines)


def as_identifier(name: bytes) -> bytes:
    """An identifier is one word, and the first word alone would not tell `16S F` from `16S R`."""
    return b"_".join(name.split())


def name_of_file(path: str) -> bytes:
    """For a record that has no name of its own. A stream's name has no suffix, and gives none."""
    name = re.sub(r"\.(?:gz|bz2|xz|zst)$", "", re.split(r"[/\\]", path)[-1])
    return as_identifier(name.rpartition(".")[0].encode(errors="replace"))
