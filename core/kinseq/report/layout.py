"""How a report is laid out and names its sequences, apart from its format."""

from collections.abc import Callable
from typing import NamedTuple

from kinseq.errors import OptionError
from kinseq.search.results import Hit

# The release of BLAST+ whose interface the commands of `kinseq link` follow.
BLAST_PLUS_RELEASE = "2.17.0+"
HIT_ORDERS = "E-value", "bit score", "total score", "identity", "query cover"
HSP_ORDERS = "E-value", "score", "query start", "identity", "subject start"


class Layout(NamedTuple):
    """The first five are BLAST+'s flags. All but `parse_deflines` change format 0 alone."""

    line_length: int = 60
    sorthits: int | None = None
    """A place in HIT_ORDERS. Any value also adds total score, cover and identity to the list."""
    sorthsps: int = 0
    """A place in HSP_ORDERS."""
    show_gis: bool = False
    parse_deflines: bool = False
    """Reads NCBI's tags in the identifiers of the queries, and of subjects from a file."""
    blast_plus: bool = False
    """Gives BLAST+'s version, names and titles wherever a program could tell them from Kinseq's."""
    ordinal: Callable[[Hit], int | None] = lambda _: None
    """A subject's place in the databases, from 0, by which BLAST+ names one that is not parsed."""

    def check(self) -> None:
        if self.line_length < 1:
            raise OptionError(f"line_length is {self.line_length}, but must be at least 1.")
        for name, orders in (("sorthits", HIT_ORDERS), ("sorthsps", HSP_ORDERS)):
            if (value := getattr(self, name)) not in (None, *range(len(orders))):
                raise OptionError(f"{name} is {value}, but must be one of: {listing(orders)}.")


def listing(orders: tuple[str, ...]) -> str:
    return ", ".join(f"{number} {name}" for number, name in enumerate(orders))
