import os
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinseq import Database, SearchOptions
from kinseq.errors import DamagedError, InputError
from kinseq.index import segment as segment_module
from kinseq.index.container import Container
from kinseq.index.segment import Segment, write_segments
from kinseq.search.settings import resolve
from kinseq.search.subjects import Subjects
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record

RECORDS = [
    Record("sp|P12345|AATM_RABIT", "é title", "MKvlaAG", 9986),
    Record("gi|42|ref|NP_1.2|", "", "mkv", 9606),
    Record("NC_9.3", "", "W" * 40, 9606),
    Record("P12345", "", "MK*L"),
    Record("P12345", "again", "MKU"),
]


def test_the_layout_of_residues():
    segment = Segment.from_records([Record("a", "", "Au"), Record("b", "", "c")], "nucleotide")
    assert segment.residues.tolist() == [0] * 256 + [1, 20, 0, 3, 0] + [0] * 256
    assert segment.starts.tolist() == [256, 259, 261]
    assert segment.lower_case.tolist() == [[257, 258], [259, 260]]
    assert (segment.lengths.tolist(), segment.letters) == ([2, 1], 3)


@given(st.lists(st.text("ACacx", max_size=12), min_size=1, max_size=5), st.data())
def test_any_slice_keeps_its_case(sequences, data):
    segment = Segment.from_records([Record("a", "", s) for s in sequences], Molecule.PROTEIN)
    for index, sequence in enumerate(sequences):
        start, end = data.draw(st.integers(0, len(sequence))), data.draw(st.integers(0, 14))
        assert segment.record(index, start, end).sequence == sequence[start:end]


@pytest.mark.parametrize(("limit", "sizes"), [(1000, [5]), (12, [2, 1, 2]), (1, [1] * 5)])
def test_segments_are_bounded_and_lose_nothing(tmp_path, limit, sizes):
    sources = [RECORDS[:1], [Record("empty", "", ""), *RECORDS[1:]]]
    segments = write_segments(sources, tmp_path, Molecule.PROTEIN, limit)
    assert [len(segment) for segment in segments] == sizes
    assert [record for s in segments for record in Segment.open(s.path).records()] == RECORDS


def test_a_late_error_leaves_no_file(tmp_path):
    readers = [SequenceReader.from_text(text) for text in (">a\nMKL\n>b\nMKL", ">c\nMK?L")]
    with pytest.raises(InputError):
        write_segments(readers, tmp_path, Molecule.PROTEIN, 1)
    assert not list(tmp_path.iterdir())


def test_damage_is_found_though_the_file_was_sound_before(tmp_path):
    (segment,) = write_segments([RECORDS], tmp_path, Molecule.PROTEIN)
    assert segment.is_current()
    segment.path.write_bytes(segment.path.read_bytes().replace(b"again", b"agaim"))
    assert not segment.is_current()
    for check in (segment.verify, lambda: Segment.open(segment.path)):
        with pytest.raises(DamagedError, match=segment.path.name):
            check()


def test_a_large_file_is_read_again_only_once_it_changes_or_a_day_passes(tmp_path, monkeypatch):
    def is_read_by_a_new_process():
        segment_module._verified.clear()
        read = []
        with monkeypatch.context() as patch:
            patch.setattr(Container, "verify", lambda file: read.append(verify(file)))
            Segment.open(path)
        return bool(read)

    verify, now = Container.verify, time.time()
    monkeypatch.setattr(segment_module, "MIN_REMEMBERED_BYTES", 0)
    monkeypatch.setattr(time, "time", lambda: now)
    path = write_segments([RECORDS], tmp_path, Molecule.PROTEIN)[0].path
    assert not is_read_by_a_new_process()
    now += 86_400
    assert [is_read_by_a_new_process(), is_read_by_a_new_process()] == [True, False]
    path.with_suffix(".checked.derived").write_bytes(b"damaged")
    assert [is_read_by_a_new_process(), is_read_by_a_new_process()] == [True, False]

    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"again", b"agaim"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    while path.stat().st_ctime_ns == before.st_ctime_ns:  # The kernel's clock moves in ticks.
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    for _ in range(2):
        with pytest.raises(DamagedError):
            is_read_by_a_new_process()


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("P12345", [0, 3, 4]),
        ("AATM_RABIT", [0]),
        ("sp|P12345", [0]),
        ("NP_1", [1]),
        ("gi|42", [1]),
        ("NC_9", [2]),
        ("NC_9.1", []),
        ("sp", []),
        ("", []),
    ],
)
def test_accessions_find_their_identifiers(name, found):
    segment = Segment.from_records(RECORDS, Molecule.PROTEIN)
    assert segment.lookup([name]) == found
    assert segment.find(name) == [index for index in found if RECORDS[index].id == name]


@pytest.mark.parametrize(
    ("filters", "kept"),
    [
        ({"retired": [1, 2]}, [0, 3, 4]),
        ({"seqidlist": ["NP_1", "P12345"], "retired": [3]}, [0, 1, 4]),
        ({"seqidlist": []}, []),
        ({"negative_seqidlist": ["P12345"]}, [1, 2]),
        ({"taxids": [9606, 2**31 - 1]}, [1, 2]),
        ({"negative_taxids": [9606]}, [0, 3, 4]),
    ],
)
def test_filters(filters, kept):
    segment = Segment.from_records(RECORDS, Molecule.PROTEIN)
    filters = dict(filters)
    database = Database("db", "", Molecule.PROTEIN, [segment], [filters.pop("retired", [])])
    settings = resolve(SearchOptions(program="blastp", **filters))
    (selection,) = Subjects([database], settings, None).selections
    assert (~selection.excluded()).nonzero()[0].tolist() == kept
    assert selection.size() == (len(kept), sum(len(RECORDS[k].sequence) for k in kept))
