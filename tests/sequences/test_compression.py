import bz2
import gzip
import io
import lzma
import random
import struct

import pytest
import zstandard

from kinseq.errors import InputError
from kinseq.sequences.reader import SequenceReader
from tests.support.sequence_files import bgzf_block

PARTS = [b">a\nMKVLAAGIVALLLAAGCSSSKEETP\n", b">b\nMENLNMDLLYMAAAVMMGLAAIGAA\n"]
COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
}
each_compression = pytest.mark.parametrize("compress", COMPRESSORS.values(), ids=COMPRESSORS)


def read(data):
    reader = SequenceReader(io.BytesIO(data))
    return "".join(record.to_fasta() for record in reader).encode(), reader.warnings


def refuse(data):
    with pytest.raises(InputError, match="cut short or damaged"):
        read(data)


@each_compression
def test_streams_may_be_joined_but_not_cut(compress):
    first, second = map(compress, PARTS)
    assert read(first + compress(b"") + second) == (b"".join(PARTS), [])
    for size in range(1, len(first + second)):
        if size != len(first):
            refuse((first + second)[:size])


def test_different_compressions_may_be_joined():
    assert read(gzip.compress(PARTS[0]) + lzma.compress(PARTS[1])) == (b"".join(PARTS), [])


@each_compression
def test_a_changed_byte_is_refused_or_changes_nothing(compress):
    whole = b"".join(map(compress, PARTS))
    for at in range(len(whole)):
        try:
            found = read(whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :])
        except InputError:
            continue
        assert found == (b"".join(PARTS), []), at


@each_compression
def test_what_follows_a_stream_is_never_passed_over_in_silence(compress):
    first, second = map(compress, PARTS)
    refuse(first + PARTS[1])
    refuse(first + bytes(8) + b"junk" + second)
    text, warnings = read(first + bytes(8) + second + bytes(10_000))
    assert text == b"".join(PARTS)
    assert len(warnings) == (0 if compress is lzma.compress else 1)


@each_compression
def test_a_cut_between_streams_shows_if_it_splits_a_line(compress):
    _, (warning,) = read(compress(PARTS[0]) + compress(PARTS[1][:12]))
    assert "may be cut short" in warning


def test_bgzf_needs_its_last_block():
    whole = b"".join(map(bgzf_block, [*PARTS, b""]))
    assert read(whole + whole)[0] == b"".join(PARTS) * 2
    for size in range(1, len(whole)):
        refuse(whole[:size])


def test_pzstd_announces_each_frame():
    frames = map(COMPRESSORS["zstd"], PARTS)
    first, second = (struct.pack("<III", 0x184D2A50, 4, len(frame)) + frame for frame in frames)
    assert read(first + second) == (b"".join(PARTS), [])
    refuse(first + second[:12])


def test_damage_is_named_though_its_nonsense_comes_out_first():
    letters = bytes(random.Random(0).choices(b"ACGT", k=9000))
    text = b"".join(b">s%d\n%b\n" % (number, letters) for number in range(400))
    stored = bytearray(gzip.compress(text, compresslevel=0))
    assert read(bytes(stored))[1] == []
    stored[500] = ord("%")
    refuse(bytes(stored))
