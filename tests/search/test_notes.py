"""What an engine says about its bounds on work must reach the user, however the search is run."""

import pytest

from kinseq import Database, Molecule, Search, SearchOptions
from kinseq.index.segment import Segment
from kinseq.search.merging import merge_results
from kinseq.search.nucleotide import NucleotideEngine
from kinseq_service.cli.main import main
from kinseq_service.store.results import StoredResult, query_frame, write_result
from tests.support.service_data import GENES, fasta

NOTE = "A bound was reached."


@pytest.fixture(autouse=True)
def noting_engine(monkeypatch):
    """Adds the note wherever a query finds anything."""
    search = NucleotideEngine.search

    def noting(engine, queries):
        found = search(engine, queries)
        return [each._replace(notes=(NOTE,) if len(each.alignments.rows) else ()) for each in found]

    monkeypatch.setattr(NucleotideEngine, "search", noting)


def test_the_command_line_gives_a_note_once_and_names_the_other_queries(tmp_path, capfd):
    path = tmp_path / "genes.fa"
    path.write_text(fasta(gene._replace(id=f"q{k}") for k, gene in enumerate(GENES[:8])))
    assert main(["blastn", "-query", str(path), "-subject", str(path), "-outfmt", "6"]) == 0
    assert capfd.readouterr().err.splitlines() == [
        f"kinseq blastn: note: q0: {NOTE}",
        f'kinseq blastn: note: "{NOTE}" also holds for 7 more: q1, q2, q3, q4, q5, ...',
    ]


def test_a_note_from_one_segment_survives_storing_and_merging(tmp_path):
    unrelated = GENES[0]._replace(sequence="ACGTTGCA" * 20)
    segments = [Segment.from_records([gene], Molecule.NUCLEOTIDE) for gene in (unrelated, GENES[0])]
    database, options = Database("db", "", "nucleotide", segments), SearchOptions(program="blastn")

    def stored(name, results):
        frames = [query_frame(result, GENES[0].sequence) for result in results]
        return write_result(tmp_path / name, options, [], frames), StoredResult(tmp_path / name)

    searches = [Search(database, options, segments=[position]) for position in (0, 1)]
    parts = [stored(str(k), each.run(GENES[:1]))[1].query(0) for k, each in enumerate(searches)]
    assert [part.notes for part in parts] == [(), (NOTE,)]
    details, whole = stored("whole", [merge_results(parts, options)])
    assert details["notes"] == whole.summaries[0]["notes"] == whole.document(0)["notes"] == [NOTE]
