"""C++ and NumPy read the same bytes, so each shared record must have one layout in both."""

from kinseq.index.blast.volume import RANGE
from kinseq.index.segment_base import EXTENT
from kinseq.search.alignments import ROW
from kinseq.search.culling import QUERY_RANGE
from kinseq.search.linking import PIECE
from kinseq.search.protein import plan, regions, seeding, targets

# By the name of the struct in core/native/bindings/layouts.cpp.
DTYPES = {
    "AlignmentRow": ROW,
    "Piece": PIECE,
    "culling::QueryRange": QUERY_RANGE,
    "protein::Plan": plan.PLAN,
    "protein::Piece": seeding.PIECE,
    "protein::Seed": seeding.SEED,
    "protein::Pair": targets.PAIR,
    "protein::Region": regions.REGION,
    "storage::Range": RANGE,
    "storage::Extent": EXTENT,
}


def layout(dtype):
    fields = dtype.fields.items()
    return dtype.itemsize, tuple((name, at, of.kind, of.itemsize) for name, (of, at) in fields)


def test_each_struct_has_the_size_and_fields_of_its_dtype(kernels):
    assert kernels.layouts.describe() == {name: layout(dtype) for name, dtype in DTYPES.items()}
