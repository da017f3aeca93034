"""Clustal, Stockholm and NEXUS, through Biopython.

Its parsers refuse much that editors and other programs write, such as a trimmed line of
conservation marks or a NEXUS command that they lack. So they are given just the names and rows.
"""

import io
import re
from collections.abc import Callable, Iterator

from Bio import AlignIO

from kinseq.sequences.aligned_rows import ungapped
from kinseq.sequences.cleaning import Cleaner, plain_typography
from kinseq.sequences.fasta import skip_text_above
from kinseq.sequences.openings import OPENINGS
from kinseq.sequences.problems import Problems
from kinseq.sequences.records import Entry

_NAMES = {"clustal": "Clustal", "stockholm": "Stockholm", "nexus": "NEXUS"}
_QUOTED = rb"'[^'\n]*'"
_NEXUS_COMMAND = re.compile(rb"\s*+([^\s;]*+)((?:[^;']++|%b|')*+)(;|\Z)" % _QUOTED)
_MOLECULES = (b"dna", b"rna", b"nucleotide", b"protein")


def _alignments(text: bytes, format_: str, problems: Problems) -> Iterator[tuple[int, list[bytes]]]:
    """The lines of each alignment below its header, with the number of the first."""
    above, *parts = re.split(rb"\n(?:%b).*" % OPENINGS[format_], b"\n" + text)
    skip_text_above(above, problems)
    number = above.count(b"\n") + 2
    for part in parts:
        lines = [plain_typography(line).strip() for line in part.split(b"\n")[1:]]
        yield number, lines
        number += len(lines) + 1


def _parsed(
    format_: str, text: bytes, first_line: int, lines: list[bytes], cleaner: Cleaner
) -> list[Entry]:
    """`text` is for Biopython, and `lines` are the file's own, in which the names are sought."""
    try:
        (alignment,) = AlignIO.parse(io.StringIO(text.decode()), format_)
    except MemoryError:
        raise
    except Exception as error:  # Its parsers also fail by assertions and by running out of lines.
        told = isinstance(error, ValueError) or type(error).__name__ == "NexusError"
        detail = " ".join(str(error).split())[:120] if told else "Its rows do not line up"
        raise _malformed(format_, first_line - 1, detail, cleaner.problems) from error
    rows, at = [], -1
    for record in alignment:
        # Biopython renames a repeated taxon of a NEXUS file, and keeps the given name apart.
        name = (record.name if format_ == "nexus" else record.id).encode()
        below = range(at + 1, len(lines))
        at = next((at for at in below if lines[at].lstrip(b"'\"").startswith(name)), at + 1)
        title = "" if record.description == record.id else " ".join(record.description.split())
        rows.append(Entry(name, title.encode(), bytes(record.seq), first_line + at))
    return ungapped(rows, cleaner)


def _malformed(format_: str, line: int, detail: str, problems: Problems) -> Exception:
    return problems.error(
        line,
        f"this {_NAMES[format_]} alignment is cut short or malformed. {detail.rstrip('.')}. "
        "Correct it, or export it again.",
    )


def _rows(lines: list[bytes], format_: str, first_line: int, problems: Problems) -> list[bytes]:
    """Each row's name and letters in two neat columns. Other lines are given as blank."""
    rows = [line.split() for line in lines]
    width = max((len(words[0]) for words in rows if words), default=0)
    if not width:
        raise _malformed(format_, first_line - 1, "It has no rows", problems)
    for number, words in enumerate(rows, first_line):
        if len(words) > 2 and words[-1].isdigit():
            words.pop()
        if len(words) == 1:
            raise _malformed(format_, number, "A row needs both a name and letters", problems)
    # Biopython compares the columns in characters, not bytes.
    return [
        words[0].decode().ljust(width + 1).encode() + b"".join(words[1:]) if words else b""
        for words in rows
    ]


def _read_clustal(text: bytes, cleaner: Cleaner) -> Iterator[Entry]:
    for first_line, lines in _alignments(text, "clustal", cleaner.problems):
        kept = [line if line.strip(b" \t*:.+") and line[:1] != b"#" else b"" for line in lines]
        rows = list(filter(None, _rows(kept, "clustal", first_line, cleaner.problems)))
        # A block ends where the first name comes again, whatever became of the blank lines.
        opening = rows[0].split()[0] + b" "
        blocks = (b"\n" + row if row.startswith(opening) else row for row in rows)
        neat = b"\n".join([b"CLUSTAL", *blocks, b"\n"])
        yield from _parsed("clustal", neat, first_line, lines, cleaner)


def _read_stockholm(text: bytes, cleaner: Cleaner) -> Iterator[Entry]:
    for first_line, lines in _alignments(text, "stockholm", cleaner.problems):
        if b"//" not in lines:
            raise _malformed("stockholm", first_line - 1, "It has no '//'", cleaner.problems)
        kept = [b"" if line.startswith((b"#", b"//")) else line for line in lines]
        if any(kept[lines.index(b"//") :]):
            line = first_line + lines.index(b"//")
            raise _malformed("stockholm", line, "Text follows its '//'", cleaner.problems)
        titles = [line for line in lines if re.match(rb"#=GS \S+\s+DE\s", line)]
        rows = _rows(kept, "stockholm", first_line, cleaner.problems)
        neat = b"\n".join([b"# STOCKHOLM 1.0", *titles, *rows, b"//\n"])
        yield from _parsed("stockholm", neat, first_line, lines, cleaner)


def _read_nexus(text: bytes, cleaner: Cleaner) -> Iterator[Entry]:
    """Each matrix is parsed alone, since Biopython would keep only a file's last."""
    problems, found = cleaner.problems, False
    text = _without_comments(b"\n".join(map(plain_typography, text.split(b"\n"))))
    text = re.sub(rb"(?im)^[ \t]*#NEXUS\b", b";", text)
    dimensions, layout, line = b"", b"", 1
    for command in _NEXUS_COMMAND.finditer(text):
        name, body, end = command[1].lower(), command[2], command[3]
        line += command[0].count(b"\n")
        first_line = line - body.count(b"\n")
        if name == b"begin":
            layout = b""
        elif name == b"dimensions":
            dimensions += b" " + body
        elif name == b"format":
            layout = b" ".join(body.split())
        elif name == b"matrix" and not end:
            raise _malformed("nexus", first_line, "Its matrix has no ';'", problems)
        elif name == b"matrix":
            datatype = re.search(rb"(?i)datatype ?= ?(\w+)", layout)
            if not datatype or datatype[1].lower() not in _MOLECULES:
                message = "skipped a matrix whose DATATYPE is not DNA, RNA or PROTEIN."
                problems.warn("skipped matrices", first_line, message)
                continue
            if re.search(rb"(?i)\b(?:transpose|nolabels)\b", layout):
                raise problems.error(
                    first_line, "this matrix lacks a named row for each taxon. Export it as FASTA."
                )
            found = True
            # Braces hold the bases that are possible at one site, as parentheses do.
            matrix = body.translate(bytes.maketrans(b"{}", b"()"))
            commands = [b"dimensions" + dimensions, b"format " + layout, b"matrix\n" + matrix]
            neat = b";\n".join([b"#NEXUS\nbegin data", *commands, b"end;"])
            lines = [each.strip() for each in body.split(b"\n")]
            yield from _parsed("nexus", neat, first_line, lines, cleaner)
    if not found:
        raise problems.error(
            None,
            "this NEXUS file has no matrix whose DATATYPE is DNA, RNA or PROTEIN, as when it holds "
            "only trees. Give the alignment itself.",
        )


def _without_comments(text: bytes) -> bytes:
    """Comments nest, and may span lines, whose ends are kept."""
    kept, depth, start = [], 0, 0
    tokens = re.compile(rb"[\[\]]|" + _QUOTED), re.compile(rb"[\[\]]")
    at = 0
    while token := tokens[depth > 0].search(text, at):
        at = token.end()
        if token[0] == b"[":
            if not depth:
                kept.append(text[start : token.start()])
                start = token.start()
            depth += 1
        elif token[0] == b"]" and depth:
            depth -= 1
            if not depth:
                kept.append(b"\n" * text.count(b"\n", start, at))
                start = at
    return b"".join([*kept, text[start:]])


READERS: dict[str, Callable[[bytes, Cleaner], Iterator[Entry]]] = {
    "clustal": _read_clustal,
    "stockholm": _read_stockholm,
    "nexus": _read_nexus,
}
