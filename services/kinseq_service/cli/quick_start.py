"""Spares a search command the work of starting and stopping Python that does nothing for it.

A small search takes a tenth of the time that importing NumPy does. Only a process that runs one
search and ends may use these functions.
"""

import os
import sys
from importlib import import_module
from types import ModuleType
from typing import NoReturn

# NumPy's modules that serve only help() and type checkers, a fifth of its import between them.
_DOCSTRINGS = ("numpy._core._add_newdocs", "numpy._core._add_newdocs_scalars")
_ANNOTATIONS = ("numpy._typing", "numpy.typing")
# NumPy imports these for functions that a search never calls.
_UNUSED = ("pickle", "platform", "textwrap")


class _Postponed(ModuleType):
    """Stands in for a module, and imports the real one if a name is wanted that it lacks."""

    def __getattr__(self, name: str) -> object:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def postpone_numpy_extras() -> None:
    for name in _DOCSTRINGS + _ANNOTATIONS + _UNUSED:
        module = _Postponed(name)
        if name in _ANNOTATIONS:
            vars(module).update(NDArray=list, ArrayLike=object, DTypeLike=object, __path__=[])
        sys.modules.setdefault(name, module)


def exit_at_once(status: int) -> NoReturn:
    """Leaves it to the system to free the memory. Every other file must be closed by now."""
    for stream in (sys.stdout, sys.stderr):
        if stream:
            stream.flush()
    os._exit(status)
