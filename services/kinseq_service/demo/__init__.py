"""Two small real databases and queries to try on them. CREDITS.md names their sources."""

from pathlib import Path
from typing import NamedTuple

from kinseq.sequences.alphabet import Molecule

_FOLDER = Path(__file__).parent


class DemoDatabase(NamedTuple):
    name: str
    title: str
    path: Path
    molecule: Molecule


class Example(NamedTuple):
    label: str
    program: str
    database: str
    fasta: str


PROTEINS = DemoDatabase(
    "demo-proteins", "Proteins from UniProtKB", _FOLDER / "proteins.fa.gz", Molecule.PROTEIN
)
RRNA = DemoDatabase(
    "demo-rrna",
    "16S rRNA genes of bacteria and archaea",
    _FOLDER / "rrna.fa.gz",
    Molecule.NUCLEOTIDE,
)
DATABASES = (PROTEINS, RRNA)
TAXDUMP = _FOLDER / "taxdump.tar.gz"
"""The part of NCBI's taxonomy that the two databases' organisms need."""

EXAMPLES = tuple(
    Example(label, program, database.name, (_FOLDER / "queries" / f"{file}.fa").read_text())
    for label, program, database, file in (
        ("Human elongation factor, with distant relatives", "blastp", PROTEINS, "ef1a"),
        ("Protein kinase C, a protein of several domains", "blastp", PROTEINS, "kinase"),
        ("An ABC transporter, from a large family", "blastp", PROTEINS, "transporter"),
        ("An E. coli gene, translated", "blastx", PROTEINS, "gene"),
        ("The 16S rRNA gene of E. coli", "blastn", RRNA, "16s"),
        ("A 16S primer", "blastn", RRNA, "primer"),
    )
)
