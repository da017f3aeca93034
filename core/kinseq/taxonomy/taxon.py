"""A taxon's names, apart from the tree so that a result can hold them without importing it."""

from typing import NamedTuple


class Taxon(NamedTuple):
    taxid: int
    """The current number, which differs from the one asked for if that was merged into it."""
    scientific_name: str
    common_name: str
    """The scientific name if there is no other."""
    blast_name: str
    """A familiar group such as `primates`, from the nearest ancestor that has one; or empty."""
    kingdom: str
    """Bacteria, Archaea, Eukaryota or Viruses; or empty."""
