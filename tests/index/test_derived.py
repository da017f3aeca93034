import errno
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from kinseq.index import derived
from kinseq.index.container import Streamed
from kinseq.index.derived import derived_files, load_derived, verify_derived
from kinseq.index.segment import Segment, remove_segment, write_segments
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.records import Record

VALUES = np.arange(5000)


class Builder:
    calls = 0

    def __call__(self):
        self.calls += 1
        time.sleep(0.01)
        return {"values": VALUES}

    def load(self, segment, layout=1):
        arrays = load_derived(segment, "test", layout, self)
        np.testing.assert_array_equal(arrays["values"], VALUES)
        return self.calls


def segment_in(folder, letters="MKV"):
    return write_segments([[Record("a", "", letters * 1000)]], folder, Molecule.PROTEIN)[0]


def flip(path):
    with path.open("r+b") as file:
        file.seek(20_000)
        file.write(b"\xff")


def test_many_users_at_once_build_once(tmp_path):
    shared, builder = segment_in(tmp_path), Builder()
    segments = [shared, shared, *(Segment.open(shared.path) for _ in range(4))]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(builder.load, segments)) == [1] * 6
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".derived", ".sequences"]
    assert builder.load(shared, layout=2) == 2


@pytest.mark.parametrize("reopen", [False, True])
@pytest.mark.parametrize("harm", [flip, os.unlink, lambda path: os.truncate(path, 5000)])
def test_a_harmed_file_is_rebuilt(tmp_path, harm, reopen):
    segment, builder = segment_in(tmp_path), Builder()
    builder.load(segment)
    harm(*derived_files(segment.path))
    assert builder.load(Segment.open(segment.path) if reopen else segment) == 2
    assert builder.load(Segment.open(segment.path)) == 2


def test_a_copy_is_reused_but_not_for_another_segment(tmp_path):
    segment, other, builder = segment_in(tmp_path / "a"), segment_in(tmp_path / "c", "W"), Builder()
    builder.load(segment)
    shutil.copytree(tmp_path / "a", tmp_path / "b", copy_function=shutil.copyfile)
    assert builder.load(Segment.open(tmp_path / "b" / segment.path.name)) == 1
    shutil.copy2(*derived_files(segment.path), other.path.with_suffix(".test.derived"))
    assert builder.load(other) == 2


def test_verify_finds_damage_that_kept_the_stamp(tmp_path):
    segment = segment_in(tmp_path)
    Builder().load(segment)
    assert verify_derived(segment.path) == []
    (path,) = derived_files(segment.path)
    stamp = path.stat().st_mtime_ns
    flip(path)
    os.utime(path, ns=(stamp, stamp))
    assert verify_derived(segment.path) == [path]
    assert Builder().load(segment) == 1


def test_a_search_outlives_its_deleted_segment(tmp_path):
    segment, builder = segment_in(tmp_path), Builder()
    builder.load(segment)
    remove_segment(segment.path)
    assert builder.load(segment) == 1
    assert not list(tmp_path.iterdir())


def test_a_read_only_folder_keeps_the_arrays_in_memory(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(derived, "write_container", refuse)
    segment, builder = segment_in(tmp_path), Builder()
    assert [builder.load(segment), builder.load(segment)] == [1, 1]


def test_a_streamed_array_is_whole_when_its_file_goes_during_the_write(tmp_path):
    segment = segment_in(tmp_path)

    def parts():
        yield np.arange(3, dtype=np.uint8)
        for path in tmp_path.rglob("*.partial"):
            path.unlink()
        yield np.arange(3, 5, dtype=np.uint8)

    arrays = load_derived(segment, "test", 1, lambda: {"bytes": Streamed(5, parts())})
    assert arrays["bytes"].tolist() == [0, 1, 2, 3, 4]
    assert not derived_files(segment.path)
