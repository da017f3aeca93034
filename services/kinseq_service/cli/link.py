"""`kinseq link`: puts commands with BLAST+'s names in a folder."""

import argparse
import os
import shlex
import shutil
import sys
from pathlib import Path

from kinseq.errors import OptionError
from kinseq_service.cli.main import AS_BLAST_PLUS, BLAST_PLUS_COMMANDS

# The first two lines, by which a link is known in every release.
_OPENING = b"#!/bin/sh\n# Made by `kinseq link`.\n"


def run(command: str, arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        f"kinseq {command}",
        description=f"Puts these commands in a folder: {', '.join(BLAST_PLUS_COMMANDS)}. "
        "With the folder first on the PATH, programs that call BLAST+ run on Kinseq.",
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if it is missing")
    parser.add_argument("--remove", action="store_true", help="delete the commands instead")
    given = parser.parse_args(arguments)
    folder = given.folder.absolute()
    paths = [folder / name for name in BLAST_PLUS_COMMANDS]
    own = [path for path in paths if _is_link(path)]
    if given.remove:
        for path in own:
            path.unlink()
        print(f"Removed {len(own)} commands from {folder}.")
        return 0
    if taken := [path.name for path in paths if os.path.lexists(path) and path not in own]:
        raise OptionError(
            f"{folder} already has {', '.join(taken)}, which `kinseq link` did not make. "
            "Nothing was changed. Choose a folder of its own."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            _write(path)
    except OSError as error:
        raise OptionError(
            f"{folder} cannot be written ({error.strerror}). Choose another."
        ) from None
    print(f"Put {len(paths)} commands in {folder}.")
    if any(shutil.which(path.name) != str(path) for path in paths):
        print(f'To use them: export PATH={shlex.quote(str(folder))}:"$PATH"')
    return 0


def _is_link(path: Path) -> bool:
    if path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(len(_OPENING)) == _OPENING


def _write(path: Path) -> None:
    """Written aside, since a pipeline may be running the command."""
    # A caller's folder and its own Python's variables must not decide what Kinseq imports.
    # Where Kinseq is itself run with those variables, it may need them.
    isolation = "-P" if os.environ.keys() & {"PYTHONPATH", "PYTHONHOME"} else "-PE"
    words = sys.executable, isolation, "-m", "kinseq_service", AS_BLAST_PLUS, path.name
    aside = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    aside.touch(0o777, exist_ok=False)
    aside.write_bytes(_OPENING + os.fsencode(f'exec {shlex.join(words)} "$@"\n'))
    aside.replace(path)
