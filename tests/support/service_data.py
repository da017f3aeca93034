"""Real sequences for tests of the service, and what the library alone makes of them."""

from kinseq.index.database import Database
from kinseq.report import Report
from kinseq.search.options import SearchOptions
from kinseq.search.pipeline import Search
from kinseq.sequences.alphabet import Molecule
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record
from kinseq_service import demo

PROTEINS = list(SequenceReader(demo.PROTEINS.path))
GENES = list(SequenceReader(demo.RRNA.path))
KIN = [record for record in PROTEINS if record.title.startswith("Elongation factor")][:40]
OTHERS = [record for record in PROTEINS if not record.title.startswith("Elongation factor")]


def fasta(records):
    return "".join(record.to_fasta() for record in records)


def library_output(
    queries, subjects, format="tsv", name="db", title=None, taxonomy=None, **options
):
    """The output of a search in this process, over one segment in memory."""
    options = SearchOptions(**{"program": "blastp"} | options)
    molecule = Molecule.NUCLEOTIDE if options.program in ("blastn", "tblastn") else Molecule.PROTEIN
    search = Search(
        Database.from_records(subjects, molecule, name, title), options, taxonomy=taxonomy
    )
    return "".join(Report(options, search.databases, format).render(search.run(queries)))


def segment_files(service):
    files = (service.data_dir / "segments").iterdir()
    return {path for path in files if path.suffix in (".sequences", ".derived")}


def refusal(response, status):
    """The problem document of a response that must have this status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["type"] and problem["title"]
    return problem


def split_homologue():
    """A query, and a subject with an insertion that no X-drop crosses but the optimum does."""
    # Read backwards, the query is related to no other gene.
    query = GENES[0].sequence.upper()[:400][::-1]
    split = query[:200] + GENES[1].sequence.upper()[700:740] + query[200:]
    return Record("query", "", query), Record("split<b>", "", split)
