"""Builds ahead of time the dictionary that a segment's usual searches need."""

from kinseq.index.protein_dictionary import stored_proteins
from kinseq.index.segment import Segment
from kinseq.native import threads as native_threads
from kinseq.sequences.alphabet import Molecule


def prepare(
    segment: Segment, threads: int = 1, control: native_threads.Control | None = None
) -> None:
    """Give `control` in place of `threads` to be able to cancel."""
    control = control or native_threads.Control(threads - 1)
    if segment.molecule == Molecule.PROTEIN:
        stored_proteins(segment).dictionary(control)
    else:
        from kinseq.index.nucleotide_dictionary import nucleotide_dictionary

        nucleotide_dictionary(segment, control)
