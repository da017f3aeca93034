"""Reads the lists of identifiers or numbers that flags name, as text or in BLAST+'s binary form."""

from pathlib import Path

from kinseq.errors import InputError
from kinseq.sequences.tables import read_identifiers

# The first bytes of a binary list of numbers.
_NUMBERS_OPENING = b"\xff\xff\xff"


def read_list(path: str) -> list[str]:
    try:
        with Path(path).open("rb") as stream:
            # A binary list of identifiers opens with a zero and the file's size.
            opening = b"\0" + Path(path).stat().st_size.to_bytes(8, "little")
            if stream.peek(9).startswith((opening, _NUMBERS_OPENING)):
                return _binary_list(stream.read(), path)
            return read_identifiers(stream, path)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from error


def _binary_list(content: bytes, path: str) -> list[str]:
    from kinseq.index.blast.lists import identifiers_in, numbers_in

    try:
        if content.startswith(_NUMBERS_OPENING):
            return list(map(str, numbers_in(content).tolist()))
        return identifiers_in(content)
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}. Make the list again.") from None
