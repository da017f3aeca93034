from pathlib import Path

import pytest

from kinseq import Taxon
from kinseq.errors import DamagedError
from kinseq.index.deflines import Defline
from kinseq.search.options import SearchOptions
from kinseq.search.results import DatabaseSummary, Hit, Hsp, QueryResult, Stage
from kinseq_service.store.results import StoredResult, query_frame, write_result

OPTIONS = SearchOptions(program="blastp", evalue=0.1)
DATABASES = [DatabaseSummary("kin", "Our kin", 3, 12)]
HSP = Hsp(20, 12.3, 1 / 3 * 1e-300, 1, 4, 0, 2, 5, 0, 4, 3, 4, 0, 0, "MKVW", "MKIW")
RESULTS = [
    QueryResult("q", "é", 4, "blastp", (Hit("s", "t", 5, 9606, "kin", (HSP,)),), 1, 27),
    QueryResult("r", "", 4, "blastp", (), 1, 27, (Stage("seed", 2, 0, 0.5),), ("A note.",)),
]


def write(path):
    write_result(path, OPTIONS, DATABASES, [query_frame(result, "MKVW") for result in RESULTS])
    return path


def read(path):
    stored = StoredResult(path)
    return stored.options, stored.databases, list(stored.queries())


def test_a_result_comes_back_exactly(tmp_path):
    assert read(write(tmp_path / "result")) == (OPTIONS, DATABASES, RESULTS)


def test_format_1_stays_readable():
    path = Path(__file__).with_name("format-1.result")
    assert read(path) == (OPTIONS, DATABASES, RESULTS)
    (hit,) = StoredResult(path).document(0)["hits"]
    assert (hit["record"], hit["deflines"], hit["taxa"]) == ("", [], [])


def test_a_merged_entry_keeps_its_deflines_and_names(tmp_path):
    deflines = Defline("s", "t", (9606, 9598), "ref|s|", "s", 7), Defline("u", "", (0,))
    taxa = (Taxon(9606, "Homo sapiens", "human", "primates", "Eukaryota"),)
    hit = RESULTS[0].hits[0]._replace(record="1f", deflines=deflines, taxa=taxa)
    write_result(
        tmp_path / "r", OPTIONS, DATABASES, [query_frame(RESULTS[0].with_hits((hit,)), "")]
    )
    assert StoredResult(tmp_path / "r").query(0).hits == (hit,)


def test_any_changed_or_missing_byte_is_noticed(tmp_path):
    path = write(tmp_path / "result")
    sound = path.read_bytes()
    for at in range(len(sound)):
        for content in (sound[:at], sound[:at] + bytes([sound[at] ^ 0x10]) + sound[at + 1 :]):
            path.write_bytes(content)
            with pytest.raises(DamagedError):
                read(path)
