"""What is known of taxa, from Kinseq's own tree or else from BLAST+'s taxdb files."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kinseq.errors import DatabaseError
from kinseq.taxonomy.taxon import Taxon

# The readers are imported only once their files are found, because start-up time counts.
if TYPE_CHECKING:
    from kinseq.taxonomy.taxdb import TaxdbNames, TaxdbParents
    from kinseq.taxonomy.tree import Tree

FILE_NAME = "taxonomy.kinseq"


class Taxonomy:
    """Get one from `create`, `open` or `find`. Threads may share it."""

    def __init__(
        self,
        tree: "Tree | None",
        taxdb_names: "TaxdbNames | None" = None,
        taxdb_parents: "TaxdbParents | None" = None,
    ) -> None:
        self.tree = tree
        self._names = [source for source in (tree, taxdb_names) if source is not None]
        self._parents = taxdb_parents if tree is None else tree

    @classmethod
    def create(
        cls, out_dir: str | os.PathLike[str], dump: str | os.PathLike[str], name: str | None = None
    ) -> "Taxonomy":
        """Reads a taxdump folder or archive, which errors call `name`, into a folder.

        A taxonomy already there is replaced only on success.
        """
        from kinseq.taxonomy.building import write_tree
        from kinseq.taxonomy.dump import Dump

        if Path(out_dir).is_file():
            raise DatabaseError(f"{out_dir} is a file. Name a folder for the taxonomy.")
        write_tree(Path(out_dir) / FILE_NAME, Dump(Path(dump), name or str(dump)))
        return cls.open(out_dir)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Taxonomy":
        """`path` is the folder that `create` was given, or the file in it."""
        from kinseq.taxonomy.tree import Tree

        file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
        if not file.is_file():
            raise DatabaseError(f"There is no taxonomy at {path}. Make one with `kinseq taxonomy`.")
        return cls(Tree(file))

    @classmethod
    def find(cls, folders: Iterable[Path]) -> "Taxonomy | None":
        """Takes each kind of file from the first folder that has it."""
        folders = list(folders)
        own = _first_file(folders, FILE_NAME, f"taxonomy/{FILE_NAME}")
        names = _first_file(folders, "taxdb.bti")
        parents = None if own else _first_file(folders, "taxonomy4blast.sqlite3")
        tree = cls.open(own).tree if own else None
        if not (names or parents):
            return cls(tree) if own else None
        from kinseq.taxonomy.taxdb import TaxdbNames, TaxdbParents

        return cls(
            tree, TaxdbNames(names) if names else None, TaxdbParents(parents) if parents else None
        )

    @property
    def has_descendants(self) -> bool:
        """False if there are only names, so that `expand` can add nothing."""
        return self._parents is not None

    def names(self, taxids: Iterable[int]) -> dict[int, Taxon]:
        """The known ones, each under the taxid that was asked for."""
        found: dict[int, Taxon] = {}
        missing = set(_array(taxids).tolist()) - {0}
        for source in self._names:
            if missing:
                found |= source.names(_array(sorted(missing)))
                missing -= found.keys()
        return found

    def expand(self, taxids: Iterable[int], descendants: bool = True) -> NDArray[np.int64]:
        """These taxa and those below them, under their current and former numbers, sorted."""
        given = np.unique(_array(taxids))
        if self._parents is None:
            return given
        return np.union1d(given, self._parents.expand(given, descendants))

    def unknown(self, taxids: NDArray[np.integer[Any]]) -> NDArray[np.bool_]:
        """Which are not in the tree. With no tree, none are."""
        if self._parents is None:
            return np.zeros(len(taxids), np.bool_)
        return ~self._parents.knows(_array(taxids))

    def lineage(self, taxid: int) -> list[Taxon]:
        """From the root down to the taxon itself; empty if Kinseq's own tree lacks it."""
        return [] if self.tree is None else self.tree.lineage(_array([taxid]))

    def rank(self, taxid: int) -> str:
        """As the dump words it; empty if Kinseq's own tree lacks the taxon."""
        return "" if self.tree is None else self.tree.rank(_array([taxid]))

    def search(self, name: str, limit: int = 20) -> list[Taxon]:
        """Taxa with this name or synonym, in any case, and then those with one that starts so."""
        return [] if self.tree is None else self.tree.search(name, limit)


def _array(taxids: Iterable[int] | NDArray[np.integer[Any]]) -> NDArray[np.int64]:
    if isinstance(taxids, np.ndarray):
        return taxids.astype(np.int64, copy=False)
    return np.fromiter(taxids, np.int64)


def _first_file(folders: list[Path], *names: str) -> Path | None:
    paths = (folder / name for folder in folders for name in names)
    # Unlike Path.is_file, this passes over a folder that the user may not read.
    return next(filter(os.path.isfile, paths), None)
