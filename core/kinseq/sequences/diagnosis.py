"""Words the refusal of text that is not sequence, by finding out what it is instead."""

import re

from kinseq.sequences.cleaning import BASES, DROPPED, RESIDUES
from kinseq.sequences.problems import quote

THREE_LETTER_CODES = (
    rb"(?:(?:Ala|Arg|Asn|Asp|Cys|Gln|Glu|Gly|His|Ile|Leu|Lys|Met|Phe|Pro|Ser|Thr|Trp|Tyr|Val)"
    rb"[ -]?){3}"
)
_EXPORT = "Export the sequences as FASTA."
_GIVE_SEQUENCES = "Give the sequences themselves."

# How each kind of file opens.
_OTHER_FORMATS = {
    rb"T?BLAST[NPX] [0-9.]+\+? *(?:\[.*\])?\n|# T?BLAST[NPX] [0-9.]+\+?\n# (?:Query|Iter)": (
        f"a BLAST report. {_GIVE_SEQUENCES}"
    ),
    rb"##fileformat=VCF": "a VCF file, which lists variants. Try `bcftools consensus`.",
    rb"(?i:#mega)\b": f"a MEGA file. {_EXPORT}",
    rb"!![AN]A_|PileUp\s|(?:.*\n){0,9}.* MSF: .* Check: ": f"a GCG or MSF file. {_EXPORT}",
    rb"HEADER    |ATOM  +[0-9]|data_\S+\s+(?:#\s+)?_": f"a PDB or mmCIF structure. {_EXPORT}",
    rb"HMMER[23]": f"a profile HMM. {_GIVE_SEQUENCES}",
    rb"H\tVN:Z:|S\t\S+\t[ACGTNacgtn]+\t[A-Z]{2}:[ifZ]:": f"a GFA assembly graph. {_EXPORT}",
    rb"Seq-entry ::=|Seq-submit ::=|Bioseq(?:-set)? ::=": f"in NCBI's ASN.1. {_EXPORT}",
    rb"BEGIN_SEQUENCE |AS [0-9]+ [0-9]+\s+CO ": f"a PHD or ACE file. {_EXPORT}",
    rb'\{\s*"|\[\s*[{"]': f"JSON. {_EXPORT}",
    rb"\(+[^\s(),]+,|\(+[^\s(),]+:[0-9]": f"a tree in Newick format. {_GIVE_SEQUENCES}",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`.",
    rb"(?:Error|ERROR|40[0-9]|50[0-9]):? [^>]{0,500}[a-z] [^>]*\Z(?<![ACGTacgt]{8})": (
        "an error message, perhaps from a failed download. Fetch the sequences again."
    ),
}

# What one line among sequences may be, and what to do about it.
_OTHER_LINES = {
    rb"^(?:LOCUS|ID|DEFINITION|ACCESSION|FEATURES)\s\s|^LOCUS\t": (
        "belongs to a GenBank or EMBL entry. Give whole entries, with their spacing unchanged, in "
        "a file of their own."
    ),
    rb"^@\S|^\+$": "belongs to a FASTQ record. Keep FASTA and FASTQ in separate files.",
    rb'^"+>': "is a header in quotes, as a spreadsheet saves it. Remove the quotes.",
    rb"(?i)</?(?:html|head|body|pre|br|p|div|span|font|b|a)\b[^<>]*>": (
        "holds the markup of a web page. Save the sequences as plain text."
    ),
    rb'(?i)^[^>]*[,;\t] ?"?sequence"?(?:[,;\t]|$)': (
        "is the heading of a table. Give the table alone, with a row for each sequence below it."
    ),
    rb"^[.()]*\([.()]{6,}": "is a secondary structure. Remove such lines.",
    rb"[ACGTacgt][\[(][ACGTacgt-]+/[ACGTacgt/-]+[\])]": (
        "lists alleles in brackets. Write one of them, or an ambiguity code such as R for A or G."
    ),
    rb"(?:/[35i][\w-]+/|[\[(][\w-]+[\])])[- ]?[ACGTU]{6}|[ACGTU]{6}[- ]?[/\[(][\w-]+[/\])]": (
        "names a label or a chemical modification. Give the bases alone."
    ),
    rb"^[0-9 ]*" + THREE_LETTER_CODES: (
        "is in three-letter codes. Give one letter for each amino acid."
    ),
}


def other_format(start: bytes) -> str | None:
    """The refusal of a text file of a kind that is known, but not read."""
    opening = start[:2000].lstrip()
    for pattern, message in _OTHER_FORMATS.items():
        if re.match(pattern, opening):
            return f"this is {message}"
    return None


def explain_line(text: bytes, above_sequence: bool, under_header: bool) -> str:
    """`above_sequence` is whether the line stands where a FASTA header could."""
    for pattern, message in _OTHER_LINES.items():
        if re.search(pattern, text[:2000]):
            return f"{quote(text)} {message}"
    if (at := text.find(b">")) >= 0:
        return (
            f"there is a '>' inside {quote(text[max(0, at - 20) :])}, as when files are joined "
            "with no final line break. Start each header on a new line."
        )
    if fault := _stray_character(text, may_be_name=above_sequence):
        return fault
    if re.search(rb"[,;\t]\W*(?:[A-Z]{20}|[ACGTacgt]{12})", text[:2000]):
        return f"{quote(text)} is a row of a table. Give the table alone, in a file of its own."
    if under_header:
        return (
            f"{quote(text)} is not sequence. If it continues the header, join the two lines; "
            "if it is a comment, start it with '#'."
        )
    if above_sequence:
        return (
            f"{quote(text)} is not sequence. If it is a header that lost its '>', put that back; "
            "if it is a comment, start it with '#'."
        )
    return f"{quote(text)} is not sequence. Correct or remove it, or start it with '#'."


def _stray_character(text: bytes, may_be_name: bool) -> str | None:
    """The refusal of a line that would be sequence but for a few characters."""
    letters = re.sub(rb"[^A-Za-z]+", b"", text)
    bases = len(letters) >= 6 and len(letters.translate(None, BASES)) * 10 <= len(letters)
    one_case = letters.isupper() or letters.islower()
    word = one_case and b" " not in text and len(letters) >= (20 if may_be_name else 5)
    stray = re.search(rb"[^%b]|(?<=[A-Za-z])[0-9]" % re.escape(RESIDUES + DROPPED), text)
    if not stray or not (bases or word or re.search(rb"[A-Z]{40}", text)):
        return None
    if stray[0] in b",;" and not re.match(rb"[A-Z]{20}|[ACGTacgt]{12}", text):
        return None
    at = stray.start()
    character = text[at : at + 4].decode(errors="replace")[0]
    return (
        f"{character!r} in {quote(text[max(0, at - 20) :])} is not a residue. Remove it, or write "
        "N for an unknown base or X for an unknown amino acid."
    )
