import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from kinseq import native

pytest_plugins = ["tests.support.service"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=os.environ.get("KINSEQ_SIMD", "").split() or native.instruction_sets())
def kernels(request):
    """The native module, once for each instruction set that this machine has, or the one forced."""
    return native.load(request.param)


@pytest.fixture(scope="session")
def kinseq_command():
    """Runs the installed `kinseq` command as a user would."""

    def run(*arguments, check=True, **options):
        command = [Path(sys.executable).with_name("kinseq"), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, **{"text": True, **options})
        assert not check or done.returncode == 0, done.stderr
        return done

    return run
