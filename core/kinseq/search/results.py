"""What a search returns. A result is self-contained: rendering it needs no database."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from kinseq.index.deflines import Defline
from kinseq.taxonomy.taxon import Taxon


class Hsp(NamedTuple):
    """One local alignment (a high-scoring segment pair).

    Coordinates are 1-based and inclusive, on the forward strand of the sequence as given (in bases
    where it is translated), and start <= end. A frame is 0 for a protein, +1 or -1 for a strand,
    and +-1 to +-3 for a translation. In blastn the query's frame is always +1, and on the minus
    strand `subject_aligned` is the subject's reverse complement. In the aligned text a gap is `-`
    and a masked query residue is in lower case.
    """

    score: int
    bit_score: float
    evalue: float
    query_start: int
    query_end: int
    query_frame: int
    subject_start: int
    subject_end: int
    subject_frame: int
    length: int
    identities: int
    positives: int
    gaps: int
    gap_opens: int
    query_aligned: str
    subject_aligned: str
    linked: int = 1
    """How many alignments share this E-value through sum statistics."""
    adjustment: int = 0
    """The composition correction applied: 0 none, 1 a rescaled matrix, 2 an adjusted one."""


class Hit(NamedTuple):
    """A subject and its alignments, best first. `title` is the header after the identifier."""

    id: str
    title: str
    length: int
    taxid: int
    """0 where unknown."""
    database: str
    hsps: tuple[Hsp, ...]
    record: str = ""
    """Tells `Database.fetch` which of the sequences with this identifier it is."""
    deflines: tuple[Defline, ...] = ()
    """Empty where the fields above say all; `all_deflines` never is."""
    taxa: tuple[Taxon, ...] = ()
    """The names of those of its taxids that the search's taxonomy knew, in rising order."""

    @property
    def all_deflines(self) -> tuple[Defline, ...]:
        return self.deflines or (Defline(self.id, self.title, (self.taxid,)),)

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Hit":
        """From JSON, in which a defline or taxon is a list or an object. `hsps` are as given."""

        def values(kind: type[Defline | Taxon], given: Any) -> list[Any]:
            row = [given[name] for name in kind._fields] if isinstance(given, Mapping) else given
            return [tuple(value) if isinstance(value, list) else value for value in row]

        deflines = tuple(Defline(*values(Defline, each)) for each in fields.get("deflines", ()))
        taxa = tuple(Taxon(*values(Taxon, each)) for each in fields.get("taxa", ()))
        known = {name: fields[name] for name in cls._fields if name in fields}
        return cls(**known)._replace(deflines=deflines, taxa=taxa)


class Stage(NamedTuple):
    """What one stage of the pipeline received and kept, and its time."""

    name: str
    received: int
    kept: int
    seconds: float


@dataclass(frozen=True, slots=True)
class QueryResult:
    """One query's hits, best first.

    `task` can differ between the queries of a batch, because short ones get their own settings.
    """

    id: str
    title: str
    length: int
    task: str
    hits: tuple[Hit, ...]
    length_adjustment: int
    search_space: int
    stages: tuple[Stage, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "QueryResult":
        """From JSON that names every field. Those that a later release has added are ignored."""

        def made(kind: Any, given: Mapping[str, Any]) -> Any:
            return kind(**{name: given[name] for name in kind._fields if name in given})

        hits = (
            Hit.from_fields({**hit, "hsps": tuple(made(Hsp, hsp) for hsp in hit["hsps"])})
            for hit in fields["hits"]
        )
        return cls(
            *(fields["id"], fields["title"], fields["length"], fields["task"], tuple(hits)),
            *(fields["length_adjustment"], fields["search_space"]),
            tuple(made(Stage, stage) for stage in fields.get("stages", ())),
            tuple(fields["notes"]),
        )

    def with_hits(self, hits: tuple[Hit, ...]) -> "QueryResult":
        return QueryResult(
            *(self.id, self.title, self.length, self.task, hits),
            *(self.length_adjustment, self.search_space, self.stages, self.notes),
        )


class DatabaseSummary(NamedTuple):
    name: str
    title: str
    sequences: int
    letters: int
