"""Turns an uploaded taxdump into the taxonomy that new searches use."""

from kinseq.index.container import sync_folder
from kinseq.taxonomy.dump import MERGED, NAMES, NODES
from kinseq.taxonomy.taxonomy import Taxonomy
from kinseq_service.store.files import link_or_copy
from kinseq_service.store.jobs import end_job, read_input
from kinseq_service.store.models.base import now
from kinseq_service.store.models.jobs import Status
from kinseq_service.store.models.taxonomies import TaxonomyRow
from kinseq_service.store.taxonomies import current_taxonomy
from kinseq_service.store.uploads import uploaded_files
from kinseq_service.worker.lease import Lease


def load(lease: Lease) -> None:
    store, job_id = lease.store, lease.claim.job_id
    with store.reading() as session:
        request = read_input(session, job_id)
        # Loads run one at a time, so the answer holds until this one commits.
        superfluous = request["demo"] and current_taxonomy(session)
    if superfluous:
        lease.succeed()
        return
    names, source = request["files"], ", ".join(request["files"])[:200]
    paths = uploaded_files(lease.workspace, len(names))
    lease.scratch.mkdir()
    loose = {name: path for name, path in zip(names, paths, strict=True) if name.endswith(".dmp")}
    for name in loose.keys() & {NODES, NAMES, MERGED}:
        link_or_copy(loose[name], lease.scratch / name)
    dump, called = (lease.scratch, "The dump") if loose else (paths[0], source)
    tree = Taxonomy.create(lease.scratch, dump, called).tree
    assert tree is not None
    tree.path.replace(store.files.taxonomy(job_id))
    sync_folder(store.files.taxonomies)
    row = TaxonomyRow(id=job_id, source=source, demo=request["demo"], taxa=len(tree))
    row.checksum = f"{tree.checksum:016x}"
    with store.writing() as transaction:
        job = lease.finish(transaction)
        if replaced := current_taxonomy(transaction):
            replaced.replaced_at = now()
        transaction.add(row)
        job.details = job.details | {"taxa": row.taxa}
        end_job(transaction, job, Status.SUCCEEDED)
