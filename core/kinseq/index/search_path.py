"""The folders in which a database's name is looked up, as BLAST+ has them."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def search_path() -> Iterator[Path]:
    """The current folder, those that BLASTDB lists, and those that a `.ncbirc` does."""
    yield Path()
    yield from map(Path, filter(None, os.environ.get("BLASTDB", "").split(os.pathsep)))
    yield from map(Path, filter(None, _configured().split(os.pathsep)))


def split_names(text: str) -> list[str]:
    """Names are separated by spaces; double quotes keep one that holds spaces together."""
    names = [quoted or plain for quoted, plain in re.findall(r'"([^"]+)"|(\S+)', text)]
    return list(dict.fromkeys(names))


def _configured() -> str:
    """BLASTDB under [BLAST] in the first configuration file that is found."""
    if "NCBI_DONT_USE_NCBIRC" in os.environ:
        return ""
    for folder in filter(None, (".", os.environ.get("HOME"), os.environ.get("NCBI"), "/etc")):
        with suppress(OSError):
            text = Path(folder, ".ncbirc").read_text(errors="replace")
            section = re.search(r"(?ims)^\s*\[BLAST\](.*?)(?=^\s*\[|\Z)", text)
            value = section and re.search(r"(?im)^\s*BLASTDB[ \t]*=(.*)", section[1])
            return value[1].strip().strip('"') if value else ""
    return ""
