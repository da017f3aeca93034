"""What some tests need beyond Python packages. CI has it all, so there a gap is a failure."""

import os
import shutil
from pathlib import Path

import pytest


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need_program(name):
    return shutil.which(name) or missing(f"{name} is not on the PATH")


def need_shared():
    folder = os.environ.get("KINSEQ_SHARED")
    return Path(folder) if folder else missing("KINSEQ_SHARED does not name the outside test data")
