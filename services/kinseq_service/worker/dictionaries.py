"""Decides whether a database has dictionaries, and builds or drops them."""

from collections.abc import Sequence

from sqlalchemy import select

from kinseq.index.dictionaries import dictionary_bytes, drop, prepare
from kinseq.index.segment import Segment, remove_segment
from kinseq.index.segment_base import BaseSegment
from kinseq.native import threads as native_threads
from kinseq.sequences.alphabet import Molecule
from kinseq_service.store.models.databases import DatabaseRow, Dictionaries, SegmentRow
from kinseq_service.store.store import Store
from kinseq_service.worker.lease import Lease


def wants_dictionaries(
    store: Store, database: DatabaseRow, molecule: Molecule, letters: int
) -> bool:
    """For the database at a size that it may not have yet."""
    if database.dictionaries != Dictionaries.AUTO:
        return database.dictionaries == Dictionaries.ALWAYS
    others = select(DatabaseRow.molecule, DatabaseRow.letters).where(
        DatabaseRow.indexed, DatabaseRow.letters > 0, DatabaseRow.id != database.id
    )
    with store.reading() as session:
        sizes = [(Molecule(str(kind)), size) for kind, size in session.execute(others)]
    needed = sum(dictionary_bytes(*each) for each in [*sizes, (molecule, letters)])
    return needed <= store.settings.dictionary_memory


def build_dictionaries(lease: Lease, segments: Sequence[BaseSegment], letters: int) -> None:
    """`letters` are those of the whole database. What is already there is not built again."""
    start, control = lease.progress, native_threads.Control(lease.threads - 1)
    lease.interrupt = control.cancel
    for done, segment in enumerate(lease.checking(segments), 1):
        prepare(segment, control=control, database_letters=letters)
        index_identifiers(segment)
        lease.progress = start + (1 - start) * done / len(segments)


def index_identifiers(segment: BaseSegment) -> None:
    """Spares the next change, and the first fetch, from building that index."""
    segment.lookup([])
    segment.derived.clear()
    segment.release()


def drop_dictionaries(store: Store, database: DatabaseRow) -> None:
    """Those of its older versions too."""
    with store.reading() as session:
        rows = session.scalars(select(SegmentRow).filter_by(database_id=database.id)).all()
    for row in rows:
        path = store.files.segment(row.id)
        if database.in_place:
            remove_segment(path)  # All that lies here under a volume's id is derived.
        else:
            drop(Segment.deferred(path, Molecule(str(database.molecule)), 0, 0))
