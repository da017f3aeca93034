"""Builds ahead of time, or drops, the dictionary that a segment's usual searches need."""

from kinseq.index import nucleotide_dictionary, protein_dictionary
from kinseq.index.derived import can_store, remove_derived
from kinseq.index.segment_base import BaseSegment
from kinseq.index.selection import Selection
from kinseq.index.stretches import stored_stretches
from kinseq.native import threads as native_threads
from kinseq.sequences.alphabet import Molecule


def prepare(
    segment: BaseSegment,
    threads: int = 1,
    control: native_threads.Control | None = None,
    database_letters: int = 0,
) -> None:
    """Give `control` in place of `threads` to be able to cancel, and `database_letters` if the
    segment is only a part of its database."""
    if not can_store(segment):
        return
    control = control or native_threads.Control(threads - 1)
    word_length = protein_dictionary.word_length_for(database_letters or segment.letters)
    for stretch in stored_stretches(Selection(segment), control):
        if segment.molecule == Molecule.PROTEIN:
            protein_dictionary.stored_proteins(stretch).dictionary(word_length, control)
        else:
            nucleotide_dictionary.stored_dictionary(stretch, control)
        # Or the maps of all a database's dictionaries would add up.
        segment.derived.clear()
    segment.release()


def drop(segment: BaseSegment) -> None:
    """Deletes the segment's dictionaries of every kind, and what they were built from."""
    remove_derived(segment, keep=("ids", "checked"))


def dictionary_bytes(molecule: Molecule, letters: int) -> int:
    """About how much memory a search with the usual dictionary maps."""
    kinds = protein_dictionary if molecule == Molecule.PROTEIN else nucleotide_dictionary
    return int(kinds.BYTES_PER_LETTER * letters)
