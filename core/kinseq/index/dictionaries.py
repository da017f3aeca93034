"""Builds ahead of time the dictionary that a segment's usual searches need."""

from kinseq.index.protein_dictionary import stored_proteins, word_length_for
from kinseq.index.segment import Segment
from kinseq.native import threads as native_threads
from kinseq.sequences.alphabet import Molecule


def prepare(
    segment: Segment,
    threads: int = 1,
    control: native_threads.Control | None = None,
    database_letters: int = 0,
) -> None:
    """Give `control` in place of `threads` to be able to cancel, and `database_letters` if the
    segment is only a part of its database."""
    control = control or native_threads.Control(threads - 1)
    if segment.molecule == Molecule.PROTEIN:
        word_length = word_length_for(database_letters or segment.letters)
        stored_proteins(segment).dictionary(word_length, control)
    else:
        from kinseq.index.nucleotide_dictionary import nucleotide_dictionary

        nucleotide_dictionary(segment, control)
