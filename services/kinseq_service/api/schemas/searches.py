from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from kinseq.search.options import OPTIONS, PROGRAMS, Option
from kinseq_service.api.schemas.common import Body, Title, View, value_schema
from kinseq_service.api.schemas.databases import Position, Strand
from kinseq_service.api.schemas.taxonomy import TaxonView


def _option_schema(option: Option) -> dict[str, Any]:
    description = f"{option.help} For {', '.join(option.programs)}."
    schema = value_schema(option.type, option.choices, option.minimum, option.maximum)
    return schema | {"title": option.label, "description": description}


# The library checks the values, in the same words as on the command line.
Options = Annotated[
    dict[str, Any],
    WithJsonSchema(
        {
            "type": "object",
            "description": "Named as BLAST+'s flags. What is left out has the task's default.",
            "properties": {name: _option_schema(option) for name, option in OPTIONS.items()},
            "additionalProperties": False,
            "examples": [{"evalue": 1e-5, "max_target_seqs": 50}],
        }
    ),
]
ProgramName = Annotated[str, WithJsonSchema({"type": "string", "enum": list(PROGRAMS)})]


class SearchRequest(Body):
    query: str = Field(
        description="One or more sequences, as FASTA or any other text that the service reads. "
        "POST /conversions turns a binary or compressed file into such text.",
        examples=[">query\nMGKEKTHINIVVIGHVDSGKSTTTGHLIYKCGGIDKRTIEKFEKEAAEMGKGSFKYAWVLDKLKAERERG"],
    )
    databases: list[str] = Field(
        min_length=1,
        max_length=100,
        description="Searched as one. `name@3` is version 3; a bare name is the newest.",
        examples=[["demo-proteins"]],
    )
    program: ProgramName | None = Field(None, description="Chosen from the molecules if null.")
    options: Options | None = None
    title: Title | None = Field(None, description="Names the job; by default the first query does.")
    reuse: bool = Field(True, description="Answer from your identical finished search, if any.")


class HitChoice(Body):
    query: int = Field(0, ge=0, le=2**31 - 1, description="The query's place in the batch, from 0.")
    hit: int = Field(ge=0, le=2**31 - 1, description="The hit's place in the query's list, from 0.")


class Rerun(Body):
    options: Options | None = Field(default=None, description="Changes to the first run's options.")
    newest: bool = Field(
        default=False, description="Use the newest versions and taxonomy, not the first run's."
    )
    only: HitChoice | None = Field(
        default=None,
        description="Compute just this hit again, with the E-values of the whole search.",
    )


class WantedSequence(Body):
    id: str
    database: str | None = Field(None, description="The hit's database; needed among several.")
    record: str = Field("", description="The hit's record; exact even where records share an id.")
    start: Position | None = None
    end: Position | None = None
    strand: Strand = "plus"


class WantedSequences(Body):
    hits: list[WantedSequence] = Field(min_length=1, max_length=10_000)
    flank: int = Field(0, ge=0, le=2**31 - 1, description="Letters to add on each side of a range.")


class HspView(View):
    """Coordinates count from 1 on the forward strand, ends included, and start <= end.

    A frame is 0 for a protein, ±1 for a strand, and ±1 to ±3 for a translation.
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
    linked: int
    adjustment: int


class DeflineView(View):
    """The last three are empty unless BLAST+ parsed the identifier."""

    id: str
    title: str
    taxids: list[int] = Field(description="Its own, or 0, and then any others that it stands for.")
    seqid: str = Field(description="The identifier with its tags, such as `ref|NP_000549.1|`.")
    accession: str
    gi: int


class HitView(View):
    id: str
    title: str
    length: int
    taxid: int
    database: str
    hsps: list[HspView]
    record: str = Field(description="An opaque name, to fetch this very record; may be empty.")
    deflines: list[DeflineView] = Field(
        description="All of a merged entry's, the first too. Empty for a plain single header."
    )
    taxa: list[TaxonView] = Field(description="The names of its taxids when the search ran.")


class StageView(View):
    name: str
    received: int
    kept: int
    seconds: float


class _Query(View):
    number: int = Field(description="The query's place in the batch, from 0.")
    id: str
    title: str
    length: int
    hit_count: int
    notes: list[str]


class QueryView(_Query):
    sequence: str
    task: str
    length_adjustment: int
    search_space: int
    stages: list[StageView]
    refinable: bool = Field(description="Whether `refinement: optimal` could change its hits.")
    hits: list[HitView]


class BestHit(View):
    """The best hit's best alignment; `length` is the alignment's."""

    id: str
    title: str
    database: str
    evalue: float
    bit_score: float
    identities: int
    length: int
    query_start: int
    query_end: int


class QuerySummary(_Query):
    best_hit: BestHit | None


class SearchedDatabase(View):
    name: str
    title: str
    version: int
    sequences: int
    letters: int


class SearchView(View):
    id: str
    program: str
    options: dict[str, Any]
    databases: list[SearchedDatabase]


class ResultPage(SearchView):
    queries: list[QueryView]
    total: int = Field(description="The number of queries in the search.")
    offset: int
    next_offset: int | None = Field(description="The offset of the next page; null on the last.")
