"""NCBI's identifiers: from a header's first word to the form that BLAST+'s header files hold.

Those files are in ASN.1's Basic Encoding Rules (BER). core/native/storage/headers.cpp reads them.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kinseq.index.blast.accessions import source_of
from kinseq.index.deflines import Defline
from kinseq.native import storage, threads
from kinseq.sequences.alphabet import Molecule

MAX_LOCAL_LETTERS = 50

# The number of each choice of a Seq-id, and how many fields follow its tag.
_TEXT_TAGS = {"gb": 4, "emb": 5, "pir": 6, "sp": 7, "tr": 7, "ref": 9, "dbj": 12, "prf": 13}
_TEXT_TAGS |= {"tpg": 15, "tpe": 16, "tpd": 17, "gpp": 18, "nat": 19}
_NUMBER_TAGS = {"bbs": 1, "bbm": 2, "gi": 11}
_FIELD_COUNTS = {"lcl": 1, "gnl": 2, "pdb": 2, "pat": 3}
_FIELD_COUNTS |= dict.fromkeys(_TEXT_TAGS, 2) | dict.fromkeys(_NUMBER_TAGS, 1)
_RELEASES = {"sp": "reviewed", "tr": "unreviewed"}
_SMALL_NUMBER = "0|[1-9][0-9]{0,8}"


class SeqId(NamedTuple):
    encoded: bytes
    keys: tuple[str, ...]
    """The names under which BLAST+ looks it up. No two sequences may share the first."""
    gi: int = 0


def parse_seqids(word: str, molecule: Molecule) -> list[SeqId]:
    """Raises ValueError, with the reason, where makeblastdb refuses the word."""
    fields = word.split("|")
    if len(fields) == 1 or fields[0].lower() not in _FIELD_COUNTS:
        return [_untagged(word, molecule)]
    seqids = []
    while any(fields):
        tag, *fields = fields
        if not (count := _FIELD_COUNTS.get(tag.lower())):
            raise ValueError(f"{tag[:20]!r} stands where a tag such as gb or ref should")
        own, fields = [*fields, "", ""][:count], fields[count:]
        if not any(own):
            raise ValueError(f"nothing follows its tag {tag}")
        seqids.append(_tagged(tag.lower(), *own))
    return seqids


def ordinal_seqid(ordinal: int) -> SeqId:
    """What a sequence gets in place of an identifier that was not parsed."""
    return _tagged("gnl", "BL_ORD_ID", str(ordinal))


def encode_header(deflines: Iterable[tuple[str, list[SeqId], int]]) -> bytes:
    """Each defline is a title, its identifiers and its taxid."""
    return _sequence(
        _fields(_text(title), _sequence(each.encoded for each in seqids), _integer(taxid))
        for title, seqids, taxid in deflines
    )


def parsed(defline: Defline, molecule: Molecule) -> Defline:
    """As it would come from a database made with -parse_seqids; unchanged if it could not."""
    try:
        seqids = parse_seqids(defline.id, molecule)
    except ValueError:
        return defline
    header = np.frombuffer(encode_header([("", seqids, 0)]), np.uint8)
    whole = np.array([0, len(header)], np.int64).view(np.uint8)
    [[fields]] = storage.read_deflines(header, whole, threads.Control())
    return Defline._make(fields)._replace(title=defline.title, taxids=defline.taxids)


def _untagged(word: str, molecule: Molecule) -> SeqId:
    if structure := re.fullmatch(r"(?ai)(?!\d{4})([1-9][A-Z\d]{3})(?:[_|]([A-Z\d]{1,4}))?", word):
        return _tagged("pdb", structure[1], structure[2] or "")
    if tag := source_of(_split_version(word)[0], molecule):
        return _text_id(tag, word, "")
    if word.count("|") > 1 or word.startswith("|"):
        raise ValueError("it has bars, but does not start with a tag such as gb or ref")
    return _tagged("lcl", word)


def _tagged(tag: str, first: str, second: str = "", third: str = "") -> SeqId:
    if tag in _TEXT_TAGS:
        return _text_id(tag, first, second)
    if tag in _NUMBER_TAGS:
        number = _number(first)
        encoded = _field(_NUMBER_TAGS[tag], _integer(number))
        return SeqId(encoded, (f"{tag}|{number}",), number if tag == "gi" else 0)
    if tag == "lcl":
        if len(first) > MAX_LOCAL_LETTERS:
            raise ValueError(f"it is longer than {MAX_LOCAL_LETTERS} characters")
        return SeqId(_field(0, _object_id(first)), (f"lcl|{first}", first))
    if tag == "gnl":
        encoded = _field(10, _fields(_text(first), _object_id(second)))
        return SeqId(encoded, (f"gnl|{first}|{second}", second))
    if tag == "pdb":
        letter = _integer(ord(second)) if len(second) == 1 else b""
        encoded = _field(14, _fields(_text(first), letter, b"", _text(second) if second else b""))
        chain = second or " "
        return SeqId(
            encoded, (f"pdb|{first}|{chain}", first, f"{first} {chain}", f"{first}|{chain}")
        )
    patent = _fields(_text(first), _field(0, _text(second)))
    encoded = _field(8, _fields(_integer(_number(third)), patent))
    return SeqId(encoded, (f"pat|{first}|{second}|{third}",))


def _text_id(tag: str, versioned: str, name: str) -> SeqId:
    accession, version = _split_version(versioned)
    texts = (_text(text) if text else b"" for text in (name, accession, _RELEASES.get(tag)))
    encoded = _field(_TEXT_TAGS[tag], _fields(*texts, _integer(version) if version else b""))
    return SeqId(encoded, tuple(dict.fromkeys(filter(None, (versioned, accession, name)))))


def _split_version(text: str) -> tuple[str, int]:
    found = re.fullmatch(r"(.+)\.([1-9][0-9]{0,8})", text)
    return (found[1], int(found[2])) if found else (text, 0)


def _number(text: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text):
        raise ValueError(f"{text[:20]!r} stands where a number should")
    return int(text)


def _object_id(text: str) -> bytes:
    small = re.fullmatch(_SMALL_NUMBER, text)
    return _field(0, _integer(int(text))) if small else _field(1, _text(text))


def _field(number: int, value: bytes) -> bytes:
    return b"%c\x80%b\0\0" % (0xA0 + number, value)


def _sequence(values: Iterable[bytes]) -> bytes:
    return b"\x30\x80%b\0\0" % b"".join(values)


def _fields(*values: bytes) -> bytes:
    """An empty value is a field that is left out."""
    return _sequence([_field(number, value) for number, value in enumerate(values) if value])


def _integer(value: int) -> bytes:
    size = value.bit_length() // 8 + 1
    return b"\x02%c%b" % (size, value.to_bytes(size))


def _text(text: str) -> bytes:
    content = text.encode(errors="replace")
    if len(content) < 0x80:
        return b"\x1a%c%b" % (len(content), content)
    size = (len(content).bit_length() + 7) // 8
    return b"\x1a%c%b%b" % (0x80 + size, len(content).to_bytes(size), content)
