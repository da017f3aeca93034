"""A sequence, or a range of it, as it is fetched from a database."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kinseq.index.database import Database, excerpt, span
from kinseq.index.deflines import join_deflines
from kinseq.index.segment_base import BaseSegment
from kinseq.search.results import Hit
from kinseq.sequences.records import Record
from kinseq_service.errors import NotFoundError
from kinseq_service.store.results import open_stored


class Entry(NamedTuple):
    """One of a database's sequences."""

    database: Database
    segment: BaseSegment
    number: int
    """Its index in the segment."""

    def heading(self) -> Record:
        """All but its letters. The title holds any further deflines, as in FASTA."""
        deflines = self.database.deflines(self.segment, self.number)
        # An alias file may hide some of a BLAST+ volume's deflines.
        in_place = self.database.in_place
        header = join_deflines(deflines) if in_place else self.segment.header(self.number)
        return Record(*header, "", deflines[0].taxids[0])

    def length(self) -> int:
        return self.segment.length(self.number)

    def record_name(self) -> str:
        return self.segment.record_names(np.array([self.number]))[0]

    def ids(self) -> set[str]:
        return {defline.id for defline in self.database.deflines(self.segment, self.number)}

    def is_subject_of(self, hit: Hit) -> bool:
        if hit.database != self.database.name or hit.id not in self.ids():
            return False
        if hit.record:
            return hit.record == self.record_name()
        # A result from an earlier release names no record.
        return (hit.title, hit.length) == (self.heading().title, self.length())


@dataclass(frozen=True)
class Excerpt:
    entry: Entry
    start: int
    end: int
    strand: str

    def sequence(self) -> str:
        _, segment, index = self.entry
        return excerpt(segment, index, self.start, self.end, self.strand).sequence

    def to_fasta(self) -> str:
        """A part is named as NCBI names it: `id:10-90`, or `id:c90-10` on the minus strand."""
        record = self.entry.heading()._replace(sequence=self.sequence())
        if self.strand == "minus":
            record = record._replace(id=f"{record.id}:c{self.end}-{self.start}")
        elif len(record.sequence) < self.entry.length():
            record = record._replace(id=f"{record.id}:{self.start}-{self.end}")
        return record.to_fasta()


class Wanted(NamedTuple):
    id: str
    record: str = ""
    database: str | None = None


def find_entries(
    databases: Sequence[Database], wanted: Collection[Wanted]
) -> dict[Wanted, list[Entry]]:
    """All that each may mean. Raises if one means nothing."""
    found: dict[Wanted, list[Entry]] = {each: [] for each in wanted}
    for database in databases:
        asked = [each for each in found if each.database in (None, database.name)]
        # Together, because a BLAST+ volume with no index of names is read anew for each look.
        ids = [each.id for each in asked if not each.record]
        by_id = database.find_all(ids) if ids else {}
        for each in asked:
            places = database.find(each.id, each.record) if each.record else by_id.get(each.id, [])
            found[each] += [Entry(database, *place) for place in places]
    for each, entries in found.items():
        if not entries:
            which = f"{each.id!r} with the record {each.record!r}" if each.record else repr(each.id)
            raise NotFoundError(
                f"There is no sequence {which}. Check the identifier and the version."
            )
    return found


class Namesakes:
    """Tells which of several sequences with one identifier a search hit, from its stored result."""

    def __init__(self, candidates: Iterable[Sequence[Entry]], result: Path | None) -> None:
        ids = {name for some in candidates if len(some) > 1 for each in some for name in each.ids()}
        self._hits: dict[str, list[Hit]] = defaultdict(list)
        for query in open_stored(result).queries() if ids and result else ():
            for hit in query.hits:
                if hit.id in ids:
                    self._hits[hit.id].append(hit)

    def choose(self, entries: Sequence[Entry], start: int | None, end: int | None) -> Entry:
        """If several were hit, the one with an alignment of just this range, or else the best."""
        if len(entries) == 1:
            return entries[0]

        def elsewhere(hit: Hit) -> bool:
            return all((hsp.subject_start, hsp.subject_end) != (start, end) for hsp in hit.hsps)

        ids = sorted({name for each in entries for name in each.ids()})
        hits = sorted((hit for name in ids for hit in self._hits[name]), key=elsewhere)
        return next(
            (each for hit in hits for each in entries if each.is_subject_of(hit)), entries[0]
        )


def cut(entry: Entry, start: int | None, end: int | None, strand: str, flank: int) -> Excerpt:
    """Checks all that can be wrong and reads next to nothing, so that a stream can follow."""
    first, last = span(entry.length(), start, end, flank)
    excerpt(entry.segment, entry.number, first, first, strand)
    return Excerpt(entry, first, last, strand)
