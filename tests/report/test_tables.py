"""The command line renders arrays and the service renders objects. Both must give the same."""

import pytest

from kinseq import Database, Record, Report, Search, SearchOptions
from kinseq.report import FORMATS, columns, tabular
from kinseq.report.columns import COLUMNS
from kinseq.search import hit_table
from kinseq.search.programs import PROGRAMS
from tests.support.blast_plus import sample


@pytest.mark.parametrize("program", ["blastn", "tblastx"])
def test_tables_render_as_results_do_in_pieces_of_any_size(program, monkeypatch):
    queries, subjects = (
        [Record(*header.partition(" ")[::2], letters) for header, letters in named.items()]
        for named in sample(program)
    )
    queries.insert(1, Record("empty", "", ""))
    database = Database.from_records(subjects, PROGRAMS[program].subject_molecule)
    search = Search(database, SearchOptions(program=program, evalue=1e-3))
    results = list(search.run(queries))
    tables = {text: list(search.tables(queries, aligned_text=text)) for text in (True, False)}
    formats = [name for name, format in FORMATS.items() if program in format.programs]
    reports = [
        Report(search.options, search.databases, outfmt)
        for outfmt in (*formats, *(f"6 {name}" for name in COLUMNS))
    ]
    expected = ["".join(report.render(iter(results))) for report in reports]
    assert expected[formats.index("tsv")].count("\n") > 15
    for module in (hit_table, columns, tabular):
        monkeypatch.setattr(module, "ROWS_AT_A_TIME", 7)
    for report, text in zip(reports, expected, strict=True):
        assert "".join(report.render(results)) == text
        assert "".join(report.render_tables(tables[report.shows_aligned_text])) == text
