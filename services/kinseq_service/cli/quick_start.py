"""Spares a search command the work of starting and stopping Python that does nothing for it.

A small search takes a tenth of the time that importing NumPy does. Only a process that runs one
search and ends may use these functions.
"""

import os
import sys
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn

_ANY_TYPE: dict[str, object] = {"NDArray": list, "ArrayLike": object, "DTypeLike": object}
# NumPy's modules that serve only help() and type checkers, and the names that stand in for theirs.
_NUMPY_EXTRAS: dict[str, dict[str, object]] = {
    "numpy._core._add_newdocs": {},
    "numpy._core._add_newdocs_scalars": {},
    "numpy._typing": _ANY_TYPE,
    "numpy.typing": _ANY_TYPE,
}
_NEEDED = ("numpy", "dataclasses", "pathlib")
# Those import these only to write docstrings, or for functions that a search never calls.
_UNUSED: dict[str, dict[str, object]] = {
    "inspect": {"cleandoc": str, "signature": lambda *_, **__: None},
    **{name: {} for name in ("ast", "copy", "ctypes", "ipaddress")},
    **{name: {} for name in ("pickle", "platform", "textwrap")},
}


class _Postponed(ModuleType):
    """Stands in for a module, and imports the real one if a name is wanted that it lacks."""

    @property
    def __path__(self) -> Iterator[str]:  # type: ignore[override]
        """Every `from` import asks for this, but only the import of a submodule reads it."""
        yield from self.__getattr__("__path__")

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def import_without_extras() -> None:
    """Makes the search's slowest imports, less the parts of them that it has no use for."""
    for name, names in (_NUMPY_EXTRAS | _UNUSED).items():
        stand_in = _Postponed(name)
        vars(stand_in).update(names)
        sys.modules.setdefault(name, stand_in)
    for name in _NEEDED:
        import_module(name)
    # An import would have made this link, and NumPy looks for it.
    vars(sys.modules["numpy"]).setdefault("typing", sys.modules["numpy.typing"])
    # Whatever imports a standard module from here on gets the real one.
    for name in _UNUSED:
        if isinstance(sys.modules.get(name), _Postponed):
            del sys.modules[name]


def exit_at_once(status: int) -> NoReturn:
    """Leaves it to the system to free the memory. Every other file must be closed by now."""
    for stream in (sys.stdout, sys.stderr):
        if stream:
            stream.flush()
    os._exit(status)
