import errno
import os

import numpy as np
import pytest

from kinseq.errors import DamagedError, DatabaseError
from kinseq.index import container
from kinseq.index.container import Container, Streamed, write_container

SMALL = {"table": np.arange(6, dtype=np.int16).reshape(2, 3), "none": np.zeros((0, 2), np.float32)}


def test_arrays_come_back_aligned_and_read_only(tmp_path):
    large = np.random.default_rng(1).integers(0, 256, 5_000_001, np.uint8)
    arrays = {**SMALL, "large": large, "strided": large[::3], "names": np.array([b"a", b"bc"])}
    write_container(tmp_path / "file", {"title": "a é b"}, arrays)
    file = Container(tmp_path / "file")
    file.verify()
    assert file.attributes == {"title": "a é b"}
    assert file.untouched
    for name, array in arrays.items():
        np.testing.assert_array_equal(file.arrays[name], array, strict=True)
        assert not file.arrays[name].flags.writeable
    assert file.arrays["strided"].ctypes.data % 64 == 0


def test_every_flipped_byte_and_every_cut_is_found(tmp_path):
    path = tmp_path / "file"
    write_container(path, {"kind": "test"}, SMALL)
    whole = path.read_bytes()
    for at in range(len(whole)):
        for data in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.unlink()
            path.write_bytes(data)
            with pytest.raises(DamagedError):
                Container(path).verify()


def test_a_later_format_is_not_taken_for_damage(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(container, "FORMAT", container.FORMAT + 1)
        write_container(tmp_path / "file", {}, SMALL)
    with pytest.raises(DatabaseError, match="Upgrade Kinseq"):
        Container(tmp_path / "file")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_container(tmp_path / "file", {"age": "old"}, SMALL)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*file"):
        write_container(tmp_path / "file", {"age": "new"}, SMALL)
    assert [Container(path).attributes for path in tmp_path.iterdir()] == [{"age": "old"}]


def test_an_array_streamed_through_one_buffer_is_stored_whole(tmp_path):
    sizes = [5, 0, 3 << 20, 1 << 20, 77]
    whole = np.random.default_rng(1).integers(0, 256, sum(sizes), np.uint8)

    def parts():
        buffer = np.empty(max(sizes), np.uint8)
        for part in np.split(whole, np.cumsum(sizes)[:-1]):
            buffer[: len(part)] = part
            yield buffer[: len(part)]

    contents = {"streamed": Streamed(len(whole), parts()), "after": np.arange(3)}
    write_container(tmp_path / "file", {}, contents)
    file = Container(tmp_path / "file")
    file.verify()
    assert np.array_equal(file.arrays["streamed"], whole)
    assert file.arrays["after"].tolist() == [0, 1, 2]
