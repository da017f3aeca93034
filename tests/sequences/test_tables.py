import io

import pytest

from kinseq.errors import InputError
from kinseq.index.database import Database
from kinseq.sequences.tables import read_identifiers, read_taxid_map


def test_a_taxid_map_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "map.txt"
    path.write_bytes('id\ttaxid\r\né1\t9606\r\n\r\n"b",562\r\n'.encode("utf-16"))
    assert read_taxid_map(path) == {"é1": 9606, "b": 562}
    path.write_text("a 1\nb human\n")
    with pytest.raises(InputError, match="line 2: expected an identifier and a taxid"):
        read_taxid_map(path)


@pytest.mark.parametrize(
    ("first", "warned"), [("a human", True), ("a 96O6x", True), ("a", True), ("id,tax_id", False)]
)
def test_a_first_line_with_no_taxid_is_a_heading_or_a_warning(tmp_path, first, warned):
    (path := tmp_path / "map.txt").write_text(f"{first}\nb 562\n")
    sequences = io.BytesIO(b">a\nMKLFE\n>b\nMKLFQ\n")
    database = Database.create(tmp_path / "db", sequences, taxid_map=path, index=False)
    assert [record.taxid for record in database.records()] == [0, 562]
    assert [f"line 1: skipped {first!r}" in each for each in database.warnings] == [True] * warned


def test_identifiers_lose_their_quotes():
    text = '"a"\n\'b\' note\n“c”,1\n">d title"\n>e\n# f\ng\'\n\'h\n""\n'
    assert read_identifiers(io.BytesIO(text.encode()), "list") == [*"abcde", "g'", "'h"]
