"""Tells sequences from names and headings, in text that has no `>` to mark them."""

import re

from kinseq.sequences.cleaning import BASES, GAPS, tidied

_NUCLEOTIDE_CODES = BASES + b"RYKMSWBDHVIrykmswbdhvi"
_SEQUENCE_WORD = (
    rb"seq(?:s|uen[a-z]{1,4})?|secuencias?|oligo(?:nucleotide)?s?|primers?|probes?|peptides?"
    rb"|proteins?|nucleotides?|bases|[cm]?[dr]na|forward|reverse|translation"
)
_NAME_WORD = rb"ids?|identifier|names?|nom|nombre|accession|header|label|entry"
# A word of small letters this long is unlikely to be English.
_LONGEST_WORD = 24
_JUDGED_BYTES = 2000


def _words(heading: bytes) -> list[bytes]:
    """Split at capitals too, as in `PrimerName`."""
    words = re.findall(rb"[A-Z]?[a-z]+|[A-Z]+", heading) if len(heading) <= 40 else []
    return [word.lower() for word in words]


def heads_names(heading: bytes) -> bool:
    return any(re.fullmatch(rb"(?:seq)?(?:%b)" % _NAME_WORD, word) for word in _words(heading))


def heads_sequences(heading: bytes) -> bool:
    named = any(re.fullmatch(_SEQUENCE_WORD, word) for word in _words(heading))
    return named and not heads_names(heading)


def is_bases(letters: bytes) -> bool:
    """A degenerate primer is too."""
    others = letters.translate(None, BASES + b"Ii")
    # Many short words, such as "right", are spelled in ambiguity codes.
    share = 0.4 if len(letters) >= 8 or letters.isupper() else 0
    return not others.translate(None, _NUCLEOTIDE_CODES) and len(others) <= share * len(letters)


def likely_letters(text: bytes) -> bytes:
    """The first letters of what could be a sequence; none of a word such as `forward`."""
    words = tidied(text[:_JUDGED_BYTES]).translate(None, GAPS + b"*").split()
    letters = b"".join(words)
    if not letters.isalpha():
        return b""
    if is_bases(letters):
        return letters
    in_blocks = all(len(word) == 10 for word in words[:-1])
    plausible = len(letters) > _LONGEST_WORD or (letters.isupper() and not heads_sequences(text))
    return letters if in_blocks and plausible else b""


def sure_run(text: bytes) -> int:
    """The length of the first run of letters that can only be sequence, or 0."""
    found = re.search(rb"[ACGTUacgtu]{12,}|[A-Z]{25,}", text[:_JUDGED_BYTES])
    return len(found[0]) if found else 0


def is_surely_sequence(text: bytes) -> bool:
    letters = likely_letters(text)
    return len(letters) >= (10 if is_bases(letters) else 20)
