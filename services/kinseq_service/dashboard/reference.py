"""Facts that pages need and that never change, taken from the library."""

from functools import cache
from string import ascii_uppercase

from kinseq.align.matrices import SEARCH_MATRICES, search_matrix
from kinseq.search.options import OPTIONS
from kinseq.sequences.alphabet import encode


@cache
def similar_residues() -> dict[str, dict[str, str]]:
    """For each matrix and letter, the other letters with which it scores above zero."""
    return {name: _similar_in(name) for name in SEARCH_MATRICES}


def _similar_in(name: str) -> dict[str, str]:
    scores = search_matrix(name)
    codes = dict(zip(ascii_uppercase, encode(ascii_uppercase), strict=True))
    return {
        letter: "".join(
            other for other in codes if other != letter and scores[code, codes[other]] > 0
        )
        for letter, code in codes.items()
    }


@cache
def choice_labels() -> dict[str, dict[object, str]]:
    """Words for those options whose choices are bare numbers."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id as tables

    numbers = OPTIONS["query_gencode"].choices
    codes: dict[object, str] = {
        number: f"{number}. {table.names[0]}"
        for number, table in tables.items()
        if number in numbers
    }
    return {"query_gencode": codes, "db_gencode": codes}
