"""Compressed JSON, the form in which bulky values are stored."""

import hashlib
from typing import Any

import orjson
import zstandard


def pack(value: Any) -> bytes:
    text = orjson.dumps(value, default=tuple, option=orjson.OPT_SERIALIZE_NUMPY)
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(text)


def unpack(packed: bytes) -> Any:
    return orjson.loads(zstandard.decompress(packed))


def digest(*values: Any) -> str:
    text = orjson.dumps(values, default=tuple, option=orjson.OPT_SORT_KEYS)
    return hashlib.sha256(text).hexdigest()
