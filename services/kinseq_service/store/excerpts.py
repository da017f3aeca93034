"""A sequence, or a range of it, as it is fetched from a database."""

from collections.abc import Iterable
from dataclasses import dataclass

from kinseq.index.database import Database, excerpt, span
from kinseq.index.segment import Segment
from kinseq_service.errors import NotFoundError


@dataclass(frozen=True)
class Excerpt:
    segment: Segment
    index: int
    start: int
    end: int
    strand: str

    def sequence(self) -> str:
        return excerpt(self.segment, self.index, self.start, self.end, self.strand).sequence

    def to_fasta(self) -> str:
        """A part is named as NCBI names it: `id:10-90`, or `id:c90-10` on the minus strand."""
        record = excerpt(self.segment, self.index, self.start, self.end, self.strand)
        if self.strand == "minus":
            record = record._replace(id=f"{record.id}:c{self.end}-{self.start}")
        elif len(record.sequence) < len(self.segment.codes(self.index)):
            record = record._replace(id=f"{record.id}:{self.start}-{self.end}")
        return record.to_fasta()


def find_excerpt(
    databases: Iterable[Database],
    id: str,
    start: int | None,
    end: int | None,
    strand: str,
    flank: int,
) -> Excerpt:
    """Checks all that can be wrong and reads next to nothing, so that a stream can follow."""
    for database in databases:
        for segment, index in database.find(id):
            first, last = span(len(segment.codes(index)), start, end, flank)
            excerpt(segment, index, first, first, strand)
            return Excerpt(segment, index, first, last, strand)
    raise NotFoundError(f"There is no sequence {id!r}. Check the identifier and the version.")
