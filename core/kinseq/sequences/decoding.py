"""From a file's bytes to chunks of plain text, whatever its compression, encoding and line ends.

The chunks are ASCII-compatible, with LF line ends. Titles stay in the file's own code page until
`as_utf8` sees each of them whole.
"""

import codecs
from collections.abc import Iterator

import numpy as np

from kinseq.sequences import limits
from kinseq.sequences.compression import CHUNK_BYTES, CountedStream, decompressed, peeked
from kinseq.sequences.problems import Problems

_SAVE_AS_TEXT = "Save the sequences as plain text in FASTA format."
_UNPACK = "which is not read. Unpack it first."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "a Word or Excel document. Save it as plain text or CSV.",
    b"{\\rtf": f"a rich text (RTF) document, as from Word or TextEdit. {_SAVE_AS_TEXT}",
    b"%PDF-": f"a PDF document. {_SAVE_AS_TEXT}",
    b"<!DOCTYPE": "a web page or XML, perhaps from a failed download. Fetch it again as FASTA.",
    b"<!doctype": "a web page, perhaps from a failed download. Fetch it again as FASTA.",
    b"<html": "a web page, perhaps from a failed download. Fetch it again as FASTA.",
    b"<?xml": f"an XML document. {_SAVE_AS_TEXT}",
    b"BAM\1": "a BAM file. Convert it with `samtools fasta`.",
    b"CRAM\3": "a CRAM file. Convert it with `samtools fasta`.",
    b"@HD\tVN:": "a SAM file. Convert it with `samtools fasta`.",
    b"@SQ\tSN:": "a SAM file. Convert it with `samtools fasta`.",
    b"\x43\x27\x41\x1a": "a 2bit file. Convert it with `twoBitToFa`.",
    b".scf\0": "an SCF trace. Give the .ab1 file, or export the base calls as FASTA.",
    b"\x04\x22\x4d\x18": f"compressed with lz4, {_UNPACK}",
    b"\x1f\x9d": f"compressed with Unix compress, {_UNPACK}",
    b"\x5d\0\0": f"compressed with lzma, {_UNPACK}",
    b"LZIP\1": f"compressed with lzip, {_UNPACK}",
    b"7z\xbc\xaf": f"a 7-Zip archive, {_UNPACK}",
    b"Rar!\x1a": f"a RAR archive, {_UNPACK}",
}
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def byte_chunks(
    stream: CountedStream, problems: Problems, max_bytes: int = limits.MAX_FILE_BYTES
) -> Iterator[bytes]:
    return _within_limit(decompressed(stream, problems), problems, max_bytes, "Split the file.")


def whole(chunks: Iterator[bytes], problems: Problems) -> bytes:
    """For the formats that cannot be read as a stream."""
    remedy = "Convert the file to FASTA, which may be far larger."
    return b"".join(_within_limit(chunks, problems, limits.MAX_WHOLE_FILE_BYTES, remedy))


def text_chunks(chunks: Iterator[bytes], problems: Problems) -> Iterator[bytes]:
    first, chunks = peeked(chunks)
    _refuse_other_formats(first, problems)
    if encoding := _wide_encoding(first):
        chunks = _transcoded(chunks, encoding, problems)
    for chunk in _with_line_feeds(chunks):
        if b"\0" in chunk:
            raise problems.error(None, f"this is binary data or a damaged file. {_SAVE_AS_TEXT}")
        yield chunk


def as_utf8(text: bytes) -> bytes:
    """Text that is not UTF-8 is taken as Windows-1252, which extends Latin-1."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return text.decode(encoding).encode()
        except UnicodeDecodeError:
            continue
    return text.decode("latin-1").encode()


def _within_limit(
    chunks: Iterator[bytes], problems: Problems, limit: int, remedy: str
) -> Iterator[bytes]:
    total = 0
    for chunk in chunks:
        total += len(chunk)
        if total > limit:
            raise problems.past_limit(
                None, f"the text is longer than the limit of {limit:,} bytes. {remedy}"
            )
        yield chunk


def _refuse_other_formats(start: bytes, problems: Problems) -> None:
    if start.startswith(b"PK\3\4"):
        if b"word/" in start or b"opendocument.text" in start:
            raise problems.error(None, f"this is a Word document. {_SAVE_AS_TEXT}")
        if b"xl/" in start or b"opendocument.spreadsheet" in start:
            raise problems.error(None, "this is an Excel workbook. Save the sheet as CSV.")
        raise problems.error(
            None, "this is a ZIP archive or a Word document. Unpack it, or save it as plain text."
        )
    if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
        raise problems.error(None, "this is a tar archive. Unpack it and give the files inside.")
    opening = start[:200].removeprefix(codecs.BOM_UTF8).lstrip(b" \r\n")
    for magic, message in _OTHER_FORMATS.items():
        if opening.startswith(magic):
            raise problems.error(None, f"this is {message}")


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its byte-order mark or by the zeros that pad ASCII."""
    if b"\0" not in start[:400] and not start.startswith((codecs.BOM_LE, codecs.BOM_BE)):
        return None
    for encoding in _WIDE_ENCODINGS:
        opening = start[:400].decode(encoding, "replace")
        plain = sum("\t" <= character <= "~" for character in opening)
        if opening.startswith("\ufeff") or plain > len(opening) / 2:
            return encoding
    return None


def _transcoded(chunks: Iterator[bytes], encoding: str, problems: Problems) -> Iterator[bytes]:
    try:
        yield from map(str.encode, codecs.iterdecode(chunks, encoding))
    except UnicodeDecodeError:
        raise problems.error(
            None, f"this {encoding.upper()} text is cut short or damaged. Save it again as UTF-8."
        ) from None


def _with_line_feeds(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Also drops byte-order marks, which joined files hold in the middle too."""
    held = b""
    for chunk in chunks:
        text = held + chunk
        # What might be the start of a line end or of a mark waits for the next chunk.
        cut = max(len(text.rstrip(b"\r\xef\xbb")), len(text) - 4)
        text, held = text[:cut], text[cut:]
        if b"\r" in text:
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield text.replace(codecs.BOM_UTF8, b"") if b"\xef" in text else text
    yield held.replace(b"\r", b"\n")


def blocks(chunks: Iterator[bytes], mark: bytes, problems: Problems) -> Iterator[tuple[int, bytes]]:
    """Regroups the text so that each block but the first opens with a line feed and `mark`.

    Yields the number of the line after that line feed too. The first block gains a line feed.
    """
    line, held, size = 1, [b"\n"], 0
    for chunk in chunks:
        cut = chunk.rfind(b"\n" + mark)
        if cut >= 0 and size + cut >= CHUNK_BYTES // 2:
            block = b"".join([*held, memoryview(chunk)[:cut]])
            held, size = [chunk[cut:]], len(chunk) - cut
            yield line, block
            line += count_lines(block)
            continue
        held.append(chunk)
        size += len(chunk)
        if size > limits.MAX_HEADER_BYTES and len(held) <= 4:
            _refuse_endless_header(b"".join(held), line, problems)
        if size > limits.MAX_RECORD_BYTES:
            raise problems.past_limit(
                line,
                f"a record is longer than the limit of {limits.MAX_RECORD_BYTES:,} bytes. "
                "Split the sequence.",
            )
    block = b"".join(held)
    held.clear()
    yield line, block


def count_lines(text: bytes) -> int:
    # Several times faster than bytes.count.
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == 10))


def _refuse_endless_header(text: bytes, line: int, problems: Problems) -> None:
    last = text.rfind(b"\n") + 1
    if text[last : last + 1] in (b">", b"@"):
        check_header_length(len(text) - last, line + count_lines(text) - 1, problems)


def check_header_length(length: int, line: int, problems: Problems) -> None:
    if length > limits.MAX_HEADER_BYTES:
        raise problems.past_limit(
            line,
            f"the header is longer than the limit of {limits.MAX_HEADER_BYTES:,} bytes. "
            "Shorten it, and start the sequence on a line of its own.",
        )
