"""Cuts the demo data from Debian's packages.

It needs mmseqs2-examples, microbiomeutil-data, ragout-examples and emboss-data.
Usage: python scripts/make_demo_data.py [ROOT]    (where the packages are unpacked; default /)
"""

import gzip
import io
import re
import sys
import tarfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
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
NAME_CLASSES = ("scientific name", "genbank common name", "common name", "blast name", "synonym")


class Taxdump:
    """Finds organisms by name, and writes the part of the dump that holds those found."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._found: set[int] = set()
        self._parents = {int(row[0]): int(row[1]) for row in self._rows("nodes.dmp")}
        self._named = defaultdict(set)
        for taxid, name, *_ in self._rows("names.dmp"):
            self._named[name].add(int(taxid))

    def taxid(self, organism: str) -> int:
        """That of the strain or else the species, as the sources give only names; or 0."""
        species, _, strains = organism.removesuffix(")").partition(" (strain ")
        names = [organism, *(f"{species} {strain}" for strain in strains.split(" / "))]
        words = organism.split()
        names += [" ".join(words[:count]) for count in range(len(words) - 1, 1, -1)]
        for name in names:
            if len(self._named[name]) == 1 and not name.endswith(" sp."):
                self._found |= self._named[name]
                return min(self._named[name])
        return 0

    def write(self, path: Path) -> None:
        kept: set[int] = set()
        for taxid in self._found:
            while taxid not in kept:
                kept.add(taxid)
                taxid = self._parents[taxid]
        tables = {
            "nodes.dmp": [row[:3] for row in self._rows("nodes.dmp") if int(row[0]) in kept],
            "names.dmp": [
                row
                for row in self._rows("names.dmp")
                if int(row[0]) in kept and row[3] in NAME_CLASSES
            ],
            "merged.dmp": [row for row in self._rows("merged.dmp") if int(row[1]) in kept],
        }
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w") as tar:
            for name, rows in tables.items():
                text = "".join("\t|\t".join(row) + "\t|\n" for row in rows).encode()
                member = tarfile.TarInfo(name)
                member.size = len(text)
                tar.addfile(member, io.BytesIO(text))
        path.write_bytes(gzip.compress(archive.getvalue(), mtime=0))

    def _rows(self, name: str) -> Iterator[list[str]]:
        with (self._folder / name).open() as file:
            yield from (line.removesuffix("\t|\n").split("\t|\t") for line in file)


def with_taxid(record: Record, taxdump: Taxdump) -> Record:
    """The taxid goes in the title as UniProtKB writes it or, for a gene, as UniRef does."""
    if named := re.search(r" OS=(.+?)(?= GN=|$)", record.title):
        organism, tag, at = named[1], "OX", named.end()
    else:
        organism, tag, at = record.title.partition(" 16S ")[0], "TaxID", len(record.title)
    if taxid := taxdump.taxid(organism):
        return record._replace(title=f"{record.title[:at]} {tag}={taxid}{record.title[at:]}")
    return record


def shuffled(records: Iterable[Record]) -> list[Record]:
    return sorted(records, key=lambda record: (zlib.crc32(record.id.encode()), record.id))


def write_database(name: str, candidates: Iterable[Record], taxdump: Taxdump) -> None:
    """Takes the candidates in order, each once, until there are enough letters."""
    chosen, letters = [], 0
    for record in dict.fromkeys(candidates):
        chosen.append(with_taxid(record, taxdump))
        letters += len(record.sequence)
        if letters >= LETTERS:
            break
    text = "".join(record.to_fasta(10**6) for record in shuffled(chosen))
    (DEMO / f"{name}.fa.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def write_query(name: str, record: Record) -> None:
    (DEMO / "queries").mkdir(exist_ok=True)
    (DEMO / "queries" / f"{name}.fa").write_text(record.to_fasta(60))


def cut_proteins(share: Path, taxdump: Taxdump) -> None:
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
    write_database("proteins", queries + relatives + reviewed, taxdump)


def cut_rrna(share: Path, taxdump: Taxdump) -> None:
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
    write_database("rrna", [coli, *records], taxdump)


def cut_gene(share: Path) -> None:
    (genome,) = SequenceReader(share / "doc/ragout/examples/E.Coli/references/MG1655-K12.fasta.gz")
    start = genome.sequence.index(GENE[0])
    title = "Escherichia coli K-12 elongation factor P gene, with 60 bases on each side"
    write_query("gene", Record("efp", title, genome.sequence[start - 60 : start + GENE[1] + 60]))


def main(share: Path) -> None:
    taxdump = Taxdump(share / "EMBOSS/data/TAXONOMY")
    cut_proteins(share, taxdump)
    cut_rrna(share, taxdump)
    cut_gene(share)
    taxdump.write(DEMO / "taxdump.tar.gz")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "/", "usr/share"))
