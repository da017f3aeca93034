"""Pairwise and multiple alignment. Names load on first use, because every search imports this."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kinseq.align.alignment import Alignment, ScoreTable
    from kinseq.align.measures import (
        Edit,
        EditScript,
        edit_distance,
        edit_script,
        longest_common_subsequence,
        longest_common_substring,
    )
    from kinseq.align.multiple import MultipleAlignment
    from kinseq.align.pairwise import Aligner, align
    from kinseq.align.progressive import align_multiple
    from kinseq.align.running import Control

__all__ = [
    "Aligner",
    "Alignment",
    "Control",
    "Edit",
    "EditScript",
    "MultipleAlignment",
    "ScoreTable",
    "align",
    "align_multiple",
    "edit_distance",
    "edit_script",
    "longest_common_subsequence",
    "longest_common_substring",
]
_MODULES = ("alignment", "pairwise", "measures", "multiple", "progressive")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            if hasattr(found := import_module(f"{__name__}.{module}"), name):
                globals()[name] = getattr(found, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
