"""The base calls of Sanger traces in ABIF files (.ab1), through Biopython."""

import io
import re
import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from Bio import SeqIO

from kinseq.sequences.cleaning import Cleaner
from kinseq.sequences.decoding import as_utf8
from kinseq.sequences.problems import quote
from kinseq.sequences.records import Entry, as_identifier, name_of_file

# Phred's own default: a base counts against a stretch if it is wrong more often than this.
_MAX_ERROR_RATE = 0.05
_SHORTEST_TRIMMED = 20
# A tag's name, number, type, element size, element count, size, offset and a spare field.
_TAG = struct.Struct(">4sIHHIIII")
_CALL_TAGS = (b"PBAS", b"PCON")


def read_traces(data: bytes, cleaner: Cleaner, trim_quality: bool) -> Iterator[Entry]:
    """There are several if files were joined."""
    problems = cleaner.problems
    for trace in filter(None, re.split(rb"(?s)(?=ABIF\0.tdir)", data)):
        try:
            record = _calls(trace)
        except Exception as error:  # Biopython also fails by assertions.
            message = "this ABI trace is cut short or damaged. Copy or export it again."
            raise problems.error(None, message) from error
        if not record.seq:
            raise problems.error(
                None,
                "this ABI file has no base calls, as when it is of a fragment analysis. "
                "Give a sequencing trace that has been analysed.",
            )
        name = as_identifier(as_utf8(record.annotations["abif_raw"].get("SMPL0", b"")))
        name, letters = name or name_of_file(problems.name), bytes(record.seq).upper()
        if trim_quality:
            start, end = best_stretch(record.letter_annotations.get("phred_quality", []))
            if end - start >= _SHORTEST_TRIMMED:
                letters = letters[start:end]
            else:
                message = f"{quote(name)} has no stretch of good quality, so it is not trimmed."
                problems.warn("untrimmed traces", 0, message)
        yield Entry(name, b"", cleaner.clean(letters, 0), 0)


def _calls(trace: bytes) -> Any:
    """Biopython would unpack every tag, so the directory is narrowed to the calls and the name.

    That spares the channels' data, and the dates and texts on which it fails.
    """
    directory = _TAG.unpack_from(trace, 6)
    count, offset = directory[4], directory[6]
    if offset + count * _TAG.size > len(trace):
        raise ValueError("The directory lies past the end of the file.")
    tags = {tag[:2]: tag for tag in _TAG.iter_unpack(trace[offset : offset + count * _TAG.size])}
    # Number 2 is the base caller's own, and 1 the user's edition, which may be all there is.
    number = 2 if (b"PBAS", 2) in tags else 1
    kept = [(name, 2, *tags[name, number][2:]) for name in _CALL_TAGS if (name, number) in tags]
    # Under its own number the sample's name would be decoded as UTF-8, which it may not be.
    if sample := tags.get((b"SMPL", 1)):
        kept.append((b"SMPL", 0, *sample[2:]))
    header = _TAG.pack(*directory[:3], _TAG.size, len(kept), 0, len(trace), 0)
    narrowed = [trace[:6], header, trace[6 + _TAG.size :], *(_TAG.pack(*tag) for tag in kept)]
    return SeqIO.read(io.BytesIO(b"".join(narrowed)), "abi")


def best_stretch(qualities: Sequence[int]) -> tuple[int, int]:
    """Mott's trimming: the stretch with the greatest sum of the rate allowed less the error rates.

    Biopython's `abi-trim` starts at the first good base, and so keeps any noise that follows it.
    """
    scores = _MAX_ERROR_RATE - 10 ** (np.asarray(qualities, float) / -10)
    sums = np.concatenate(([0.0], np.cumsum(scores)))
    end = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return int(np.argmin(sums[: end + 1])), end
