"""Kinseq: BLAST-like sequence search.

The names here, in `kinseq.align` and in `kinseq.client` are public. They load on first use,
because start-up time counts.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kinseq.errors import Cancelled as Cancelled
    from kinseq.errors import DamagedError as DamagedError
    from kinseq.errors import DatabaseError as DatabaseError
    from kinseq.errors import EmptyInputError as EmptyInputError
    from kinseq.errors import InputError as InputError
    from kinseq.errors import KinseqError as KinseqError
    from kinseq.errors import LimitError as LimitError
    from kinseq.errors import OptionError as OptionError
    from kinseq.index.database import Database as Database
    from kinseq.index.deflines import Defline as Defline
    from kinseq.report import Layout as Layout
    from kinseq.report import Report as Report
    from kinseq.search.finding import find as find
    from kinseq.search.options import SearchOptions as SearchOptions
    from kinseq.search.pipeline import Search as Search
    from kinseq.search.results import Hit as Hit
    from kinseq.search.results import Hsp as Hsp
    from kinseq.search.results import QueryResult as QueryResult
    from kinseq.sequences.alphabet import Molecule as Molecule
    from kinseq.sequences.reader import SequenceReader as SequenceReader
    from kinseq.sequences.records import Record as Record
    from kinseq.taxonomy.taxon import Taxon as Taxon
    from kinseq.taxonomy.taxonomy import Taxonomy as Taxonomy

__version__ = "0.3.0"

_NAMES_BY_MODULE = {
    "errors": (
        "Cancelled DamagedError DatabaseError EmptyInputError InputError KinseqError LimitError "
        "OptionError"
    ),
    "index.database": "Database",
    "index.deflines": "Defline",
    "report": "Layout Report",
    "search.finding": "find",
    "search.options": "SearchOptions",
    "search.pipeline": "Search",
    "search.results": "Hit Hsp QueryResult",
    "sequences.alphabet": "Molecule",
    "sequences.reader": "SequenceReader",
    "sequences.records": "Record",
    "taxonomy.taxon": "Taxon",
    "taxonomy.taxonomy": "Taxonomy",
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'kinseq' has no attribute {name!r}")
        return getattr(import_module(f"kinseq.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
