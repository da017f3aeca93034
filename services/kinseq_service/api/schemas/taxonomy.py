from datetime import datetime

from pydantic import Field

from kinseq_service.api.schemas.common import View


class TaxonomyView(View):
    source: str = Field(description="The name of the dump that it was loaded from.")
    demo: bool = Field(description="Whether it is only the part that the demo databases need.")
    taxa: int
    created_at: datetime


class TaxonView(View):
    taxid: int
    scientific_name: str
    common_name: str = Field(description="The scientific name if there is no other.")
    blast_name: str = Field(description="A familiar group such as `primates`, or empty.")
    kingdom: str = Field(description="Bacteria, Archaea, Eukaryota, Viruses, or empty.")


class RankedTaxon(TaxonView):
    rank: str


class TaxonWithLineage(RankedTaxon):
    lineage: list[RankedTaxon] = Field(description="From the root down to the taxon itself.")
