"""The C++ kernels, in the build for this processor. `KINSEQ_SIMD` forces another build."""

import importlib
import os
from types import ModuleType

from kinseq.errors import OptionError


def instruction_sets() -> list[str]:
    """The builds that this processor can run, fastest first."""
    return list(importlib.import_module("kinseq.native._cpu").instruction_sets())


def load(instruction_set: str) -> ModuleType:
    if instruction_set not in instruction_sets():
        raise OptionError(
            f"KINSEQ_SIMD is {instruction_set!r}, which this processor cannot run. "
            f"Unset it, or choose one of: {', '.join(instruction_sets())}."
        )
    return importlib.import_module(f"kinseq.native._{instruction_set}")


INSTRUCTION_SET = os.environ.get("KINSEQ_SIMD") or instruction_sets()[0]

# Each submodule of the build becomes `kinseq.native.<name>`, typed by the stub of that name.
globals().update(
    (name, submodule)
    for name, submodule in vars(load(INSTRUCTION_SET)).items()
    if isinstance(submodule, ModuleType)
)
