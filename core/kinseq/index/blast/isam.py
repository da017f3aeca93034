"""The sorted lists by which BLAST+ finds an identifier in a volume of version 4.

Each is a data file, and an index that holds the first entry of each of its pages.
"""

import struct
from itertools import accumulate

_NAMES_IN_PAGE, _NUMBERS_IN_PAGE, _LONGEST_LINE = 64, 256, 4096
_NUMERIC, _STRING, _LONG_NUMERIC = 0, 2, 5


def name_files(keys: list[tuple[str, int]]) -> tuple[bytes, bytes]:
    """The index and the data, from each name with its sequence's place in the volume."""
    lines = sorted({f"{name.lower()}\x02{oid}\n".encode() for name, oid in keys})
    line_starts = [0, *accumulate(map(len, lines))]
    samples = [line[:-1] + b"\0" for line in lines[::_NAMES_IN_PAGE]]
    sizes = line_starts[-1], len(lines), len(samples), _NAMES_IN_PAGE, _LONGEST_LINE
    heading = _heading(_STRING, *sizes)
    first_sample = len(heading) + 8 * (len(samples) + 1)
    offsets = [
        *(*line_starts[:-1:_NAMES_IN_PAGE], line_starts[-1]),
        *accumulate(map(len, samples), initial=first_sample),
    ]
    return heading + struct.pack(f">{len(offsets)}I", *offsets) + b"".join(samples), b"".join(lines)


def number_files(keys: list[tuple[int, int]]) -> tuple[bytes, bytes]:
    """The same for gis."""
    kind, layout = (_LONG_NUMERIC, ">qI") if max(keys)[0] >= 2**31 else (_NUMERIC, ">iI")
    pairs = [struct.pack(layout, *key) for key in sorted(keys)]
    samples, data = pairs[::_NUMBERS_IN_PAGE], b"".join(pairs)
    heading = _heading(kind, len(data), len(pairs), len(samples), _NUMBERS_IN_PAGE, 0)
    return b"".join([heading, *samples, struct.pack(layout, -1, 0)]), data


def _heading(*numbers: int) -> bytes:
    return struct.pack(">9I", 1, *numbers, 0, 0)
