import re

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

PIECES = [b"\n", b"\n>", b" ", b"\t", b"a", b"Z", b"@", b"[", b"\xc2", b"\xa0", b"MKV" * 50]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=30).map(lambda parts: b"\n" + b"".join(parts))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(text=TEXTS)
def test_the_scan_equals_a_regular_expression(kernels, text):
    headers = list(re.finditer(rb"\n(?:[ \t]|\xc2?\xa0)*>[ \t]*(\S*)[ \t]*(.*)", text))
    ends = [header.start() for header in headers[1:]] + [None]
    bodies = [
        text[h.end() : end].replace(b"\n", b"") for h, end in zip(headers, ends, strict=False)
    ]

    ids, titles, lines, header_starts, body_starts, letters, starts, tidy, *short = (
        kernels.reading.scan_fasta(text)
    )
    assert list(zip(ids, titles, strict=True)) == [header.groups() for header in headers]
    assert list(zip(header_starts, body_starts, strict=True)) == [h.span() for h in headers]
    assert lines.tolist() == [text.count(b"\n", 0, header.start()) for header in headers]
    assert letters == b"".join(body + b"\0" for body in bodies)
    assert starts.tolist() == [0, *(end.end() for end in re.finditer(b"\0", letters))]
    assert tidy == all(body.isalpha() for body in bodies if body)
    for line, offset in zip(*short, strict=True):
        upper, lower = text[offset:].split(b"\n")[:2]
        assert upper == text.split(b"\n")[line + 1]
        assert len(upper) < len(lower)


def test_letter_bits_stop_at_the_last_bit(kernels):
    bits = bytes(byte % 8 for byte in range(256))
    assert kernels.reading.letter_bits(b"AB\0\0ADB\0", bits, 4).tolist() == [3, 0, 5]
    long = b"A" * 70 + b"B\0" + b"A" * 40 + b"DB" + b"A" * 40 + b"\0"
    assert kernels.reading.letter_bits(long, bits, 4).tolist() == [3, 5]
    assert kernels.reading.letter_bits(b"", bits, 4).tolist() == []
