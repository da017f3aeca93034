from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from kinseq.sequences.alphabet import Molecule
from kinseq_service.api.schemas.common import Body, Title, View
from kinseq_service.api.schemas.jobs import JobView
from kinseq_service.store.databases import NAME_PATTERN
from kinseq_service.store.models.databases import Dictionaries

Position = Annotated[int, Field(ge=1, le=2**31 - 1)]
Strand = Literal["plus", "minus"]
_DICTIONARIES = (
    "Dictionaries make searches faster, take several times the sequences' space, and change no "
    "result. `auto` keeps them if they fit in memory."
)


class NewDatabase(Body):
    name: str = Field(json_schema_extra={"pattern": f"^{NAME_PATTERN}$"}, examples=["plasmids"])
    title: Title = ""
    molecule: Molecule | None = Field(None, description="Inferred from the first upload if null.")
    shared: bool = Field(True, description="Whether other accounts may see and search it.")
    dictionaries: Dictionaries = Field(Dictionaries.AUTO, description=_DICTIONARIES)


class DatabaseEdit(Body):
    title: Title | None = None
    shared: bool | None = None
    dictionaries: Dictionaries | None = Field(None, description=_DICTIONARIES)


class Retiring(Body):
    ids: list[str] = Field(min_length=1, description="Identifiers, or accessions within them.")


class DatabaseView(View):
    name: str
    title: str
    molecule: Molecule | None
    version: int = Field(description="The newest version; 0 until the first upload is indexed.")
    sequences: int
    letters: int
    shared: bool
    owner_id: str | None
    created_at: datetime
    updated_at: datetime
    dictionaries: Dictionaries
    indexed: bool = Field(description="Whether it has dictionaries now.")
    in_place: bool = Field(description="BLAST+'s files, whose sequences cannot be changed here.")


class EditedDatabase(DatabaseView):
    job: JobView | None = Field(None, description="Builds or drops the dictionaries, if chosen.")


class VersionView(View):
    number: int
    change: str = Field(description="append, replace, replace-all, retire or compaction.")
    added: int
    retired: int
    sequences: int
    letters: int
    available: bool = Field(description="Whether it can still be searched.")
    created_at: datetime


class SequenceEntry(View):
    id: str
    title: str
    length: int
    taxid: int = Field(description="0 where unknown.")
    record: str = Field(description="An opaque name that tells it from others with its id.")


class SequenceView(SequenceEntry):
    start: int
    end: int
    strand: Strand
    sequence: str
