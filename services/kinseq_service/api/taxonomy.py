"""The taxonomy: loading one, finding taxa by name, and their lineages."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request

from kinseq.sequences.records import MAX_TAXID
from kinseq.taxonomy.taxon import Taxon
from kinseq.taxonomy.taxonomy import Taxonomy
from kinseq_service.api import access, uploads
from kinseq_service.api.access import Caller
from kinseq_service.api.dependencies import Queued, TheStore
from kinseq_service.api.schemas.jobs import JobView
from kinseq_service.api.schemas.taxonomy import RankedTaxon, TaxonomyView, TaxonWithLineage
from kinseq_service.errors import NotFoundError
from kinseq_service.store import taxonomies
from kinseq_service.store.jobs import Submitter
from kinseq_service.store.models.jobs import Job
from kinseq_service.store.store import Store
from kinseq_service.store.uploads import TAXDUMP, Upload

router = APIRouter(prefix="/api/v1", tags=["taxonomy"])


def _open(store: Store) -> Taxonomy:
    with store.reading() as session:
        row = taxonomies.current_taxonomy(session)
    if row is None:
        raise NotFoundError(
            f"This service has no taxonomy. An admin can load one {taxonomies.HOW_TO_LOAD}."
        )
    return taxonomies.open_taxonomy(store.files, row.id)


def _ranked(taxonomy: Taxonomy, taxon: Taxon) -> dict[str, Any]:
    return taxon._asdict() | {"rank": taxonomy.rank(taxon.taxid)}


@router.get("/taxonomy")
def get_taxonomy(store: TheStore, caller: Caller) -> TaxonomyView | None:
    """The taxonomy that new searches use; null until one is loaded."""
    with store.reading() as session:
        row = taxonomies.current_taxonomy(session)
    return TaxonomyView.model_validate(row) if row else None


@router.post("/taxonomy", status_code=202, openapi_extra={"requestBody": uploads.BODY})
async def load_taxonomy(
    request: Request,
    store: TheStore,
    caller: Caller,
    queued: Queued,
    filename: Annotated[str, Query(description="Names a raw body in messages.")] = "upload",
) -> JobView:
    """Streams NCBI's taxdump, as an archive or as its .dmp files, into a job that loads it."""
    access.require_operator(caller)

    def submit(submitter: Submitter) -> Job:
        with store.writing() as session:
            return taxonomies.submit_taxonomy(session, upload, submitter)

    with Upload(store.files, expected=TAXDUMP) as upload:
        await uploads.receive(request, upload, filename)
        return await queued.answer(submit)


@router.get("/taxa")
def find_taxa(
    store: TheStore,
    caller: Caller,
    name: Annotated[str, Query(min_length=1, description="A name or synonym, or its start.")],
    limit: Annotated[int, Query(ge=1, le=1000, description="The most taxa to return.")] = 20,
) -> list[RankedTaxon]:
    """Taxa with just this name, in any case, and then alphabetically those that start with it."""
    taxonomy = _open(store)
    return [RankedTaxon(**_ranked(taxonomy, taxon)) for taxon in taxonomy.search(name, limit)]


@router.get("/taxa/{taxid}")
def get_taxon(
    taxid: Annotated[int, Path(ge=1, le=MAX_TAXID)], store: TheStore, caller: Caller
) -> TaxonWithLineage:
    """A taxon and its lineage. A merged taxid gives the taxon that it is now part of."""
    taxonomy = _open(store)
    lineage = [_ranked(taxonomy, taxon) for taxon in taxonomy.lineage(taxid)]
    if not lineage:
        raise NotFoundError(
            f"The taxonomy has no taxid {taxid}. Check it, or ask an admin to load a newer dump."
        )
    return TaxonWithLineage.model_validate(lineage[-1] | {"lineage": lineage})
