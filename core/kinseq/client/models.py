"""What the service answers, as typed values. Fields that a later service adds are ignored."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, Literal, NamedTuple

from kinseq.search.results import Hit, Hsp, QueryResult

Document = Mapping[str, Any]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Dictionaries = Literal["auto", "always", "never"]


def known(document: Document, names: Iterable[str]) -> dict[str, Any]:
    return {name: document[name] for name in names if name in document}


class Job(NamedTuple):
    """A job as it was when fetched. `databases` maps each name to the version searched or made."""

    id: str
    kind: str
    status: Status
    progress: float
    title: str
    databases: dict[str, int | None]
    details: dict[str, Any]
    warnings: list[str]
    error: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class DatabaseInfo(NamedTuple):
    name: str
    title: str
    molecule: Literal["protein", "nucleotide"] | None
    version: int
    sequences: int
    letters: int
    shared: bool
    dictionaries: Dictionaries = "always"
    indexed: bool = True
    """Whether it has dictionaries now."""
    in_place: bool = False
    """Whether it is BLAST+'s files, whose sequences the service cannot change."""


class TaxonInfo(NamedTuple):
    """The fields of `kinseq.Taxon`, and the rank."""

    taxid: int
    scientific_name: str
    common_name: str
    blast_name: str
    kingdom: str
    rank: str


class Row(NamedTuple):
    """One alignment. The first twelve fields are BLAST's format 6, with numbers not rounded."""

    qseqid: str
    sseqid: str
    pident: float
    length: int
    mismatch: int
    gapopen: int
    qstart: int
    qend: int
    sstart: int
    send: int
    evalue: float
    bitscore: float
    qlen: int
    slen: int
    staxid: int
    stitle: str
    database: str


def job_of(document: Document) -> Job:
    fields = known(document, Job._fields)
    for name in ("created_at", "started_at", "finished_at"):
        fields[name] = fields[name] and datetime.fromisoformat(fields[name])
    fields["databases"] = {used["name"]: used["version"] for used in fields["databases"]}
    fields["details"] = {name: fact for name, fact in fields["details"].items() if fact is not None}
    return Job(**fields)


def database_of(document: Document) -> DatabaseInfo:
    return DatabaseInfo(**known(document, DatabaseInfo._fields))


def taxon_of(document: Document) -> TaxonInfo:
    return TaxonInfo(**known(document, TaxonInfo._fields))


def row_of(query: QueryResult, hit: Hit, hsp: Hsp) -> Row:
    """As in BLAST's tables, a range on the minus strand runs backwards."""
    query_ends = (hsp.query_start, hsp.query_end)[:: -1 if hsp.query_frame < 0 else 1]
    subject_ends = (hsp.subject_start, hsp.subject_end)[:: -1 if hsp.subject_frame < 0 else 1]
    return Row._make(
        (
            *(query.id, hit.id, 100 * hsp.identities / hsp.length, hsp.length),
            *(hsp.length - hsp.identities - hsp.gaps, hsp.gap_opens, *query_ends, *subject_ends),
            *(hsp.evalue, hsp.bit_score, query.length, hit.length, hit.taxid),
            *(hit.title, hit.database),
        )
    )
