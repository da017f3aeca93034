import shlex

import pytest

from kinseq_service.cli.main import main


@pytest.fixture
def kinseq_in_process(capsys):
    """Runs a command line without the cost of a new interpreter; returns `.out` and `.err`."""

    def run(line, status=0):
        returned, output = main(shlex.split(line)), capsys.readouterr()
        assert returned == status, output.err
        return output

    return run
