"""Cuts the demo data from Debian's mmseqs2-examples, microbiomeutil-data and ragout-examples.

Usage: python scripts/make_demo_data.py [ROOT]    (where the packages are unpacked; default /)
"""

import gzip
import re
import sys
import zlib
from collections.abc import Iterable
from pathlib import Path

from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record

DEMO = Path(__file__).parent.parent / "services/kinseq_service/demo"
LETTERS = 1_000_000
FAMILIES = (
    r"Elongation factor (1|Tu|2|G|4)|initiation factor IF-2|release factor 3|GTP-binding sub",
    r"[Pp]rotein kinase|[Ss]erine/threonine.* kinase",
    r"ATP-binding",
    r"Elongation factor P",
)
FAMILY_SIZE = 130
PROTEIN_QUERIES = {"ef1a": "EF1A2_HUMAN", "kinase": "KPCL_HUMAN", "transporter": "M4KW32_BACIU"}
# The first codons and the length of the gene efp.
GENE = "ATGGCAACGTACTATAGCAACGAT", 567
PRIMER = "GTGCCAGCAGCCGCGGTAA"


def shuffled(records: Iterable[Record]) -> list[Record]:
    return sorted(records, key=lambda record: (zlib.crc32(record.id.encode()), record.id))


def write_database(name: str, candidates: Iterable[Record]) -> None:
    """Takes the candidates in order, each once, until there are enough letters."""
    chosen, letters = [], 0
    for record in dict.fromkeys(candidates):
        chosen.append(record)
        letters += len(record.sequence)
        if letters >= LETTERS:
            break
    text = "".join(record.to_fasta(10**6) for record in shuffled(chosen))
    (DEMO / f"{name}.fa.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def write_query(name: str, record: Record) -> None:
    (DEMO / "queries").mkdir(exist_ok=True)
    (DEMO / "queries" / f"{name}.fa").write_text(record.to_fasta(60))


def cut_proteins(share: Path) -> None:
    reader = SequenceReader(share / "doc/mmseqs2/example-data/DB.fasta.gz")
    records = shuffled(r._replace(title=r.title.partition(" PE=")[0]) for r in reader)
    queries = []
    for name, entry in PROTEIN_QUERIES.items():
        queries.append(next(record for record in records if record.id.endswith(entry)))
        write_query(name, queries[-1])
    relatives = []
    for family in FAMILIES:
        relatives += [record for record in records if re.search(family, record.title)][:FAMILY_SIZE]
    reviewed = [record for record in records if record.id.startswith("sp|")]
    write_database("proteins", queries + relatives + reviewed)


def cut_rrna(share: Path) -> None:
    records = []
    for record in shuffled(
        SequenceReader(share / "microbiomeutil-data/RESOURCES/rRNA16S.gold.fasta")
    ):
        # The genes taken from whole genomes have three fields: name, source and lineage.
        if len(fields := record.title.split("\t")) == 3:
            organism = fields[0].strip().removesuffix(", complete genome.")
            title = f"{organism} 16S ribosomal RNA [{'; '.join(fields[2].split('; ')[:2])}]"
            records.append(Record(record.id, title, record.sequence.upper()))
    coli = next(
        r for r in records if r.title.startswith("Escherichia coli") and PRIMER in r.sequence
    )
    write_query("16s", coli)
    write_query("primer", Record("515F", "16S primer, as it reads in E. coli", PRIMER))
    write_database("rrna", [coli, *records])


def cut_gene(share: Path) -> None:
    (genome,) = SequenceReader(share / "doc/ragout/examples/E.Coli/references/MG1655-K12.fasta.gz")
    start = genome.sequence.index(GENE[0])
    title = "Escherichia coli K-12 elongation factor P gene, with 60 bases on each side"
    write_query("gene", Record("efp", title, genome.sequence[start - 60 : start + GENE[1] + 60]))


if __name__ == "__main__":
    for cut in (cut_proteins, cut_rrna, cut_gene):
        cut(Path(sys.argv[1] if len(sys.argv) > 1 else "/", "usr/share"))
