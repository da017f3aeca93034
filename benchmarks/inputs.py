"""Writes the workloads' FASTA files, from Debian's data packages and from SCOPe.

Usage: python -m benchmarks.inputs --data DIR [--scope FILE] [--sample N]
"""

import argparse
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.rating import superfamily_of
from kinseq import Record, SequenceReader

# Each package, and something that it puts under SHARE.
PACKAGES = {
    "metastudent-data": "metastudent-data",
    "mmseqs2-examples": "doc/mmseqs2/example-data",
    "ragout-examples": "doc/ragout/examples",
    "microbiomeutil-data": "microbiomeutil-data",
    "ncbi-rrna-data": "ncbi/data",
    "smalt-examples": "doc/smalt/test",
    "augustus-doc": "doc/augustus/tutorial",
    "resfinder-db": "resfinder",
    "vsearch-examples": "doc/vsearch-examples",
    "kleborate-examples": "doc/kleborate/examples",
}
SHARE = "packages/usr/share"
TREMBL = "doc/mmseqs2/example-data/DB.fasta.gz"
FLY = "doc/augustus/tutorial/data"
PIECE = 1000


def unpack_missing(data: Path) -> None:
    missing = [name for name, path in PACKAGES.items() if not (data / SHARE / path).exists()]
    if not missing:
        return
    with tempfile.TemporaryDirectory() as downloads:
        subprocess.run(["apt-get", "download", *missing], cwd=downloads, check=True)
        for package in Path(downloads).glob("*.deb"):
            subprocess.run(["dpkg-deb", "--extract", package, data / "packages"], check=True)


def write(path: Path, records: Iterable[Record]) -> None:
    with path.open("w") as file:
        file.writelines(f">{record.id}\n{record.sequence.upper()}\n" for record in records)


def numbered(prefix: str, sequences: Iterable[str], first: int = 0) -> list[Record]:
    return [Record(f"{prefix}{k}", "", sequence) for k, sequence in enumerate(sequences, first)]


def spread(records: list[Record], count: int, sample: int) -> list[Record]:
    step = len(records) // count
    return records[sample % step :: step][:count]


def sequences_in(paths: Iterable[Path]) -> Iterator[str]:
    for path in sorted(paths, key=str):
        yield from (record.sequence for record in SequenceReader(path))


def blast_entries(database: Path, fields: str) -> list[str]:
    """Some packages hold their sequences only as databases of BLAST+'s."""
    command = ["blastdbcmd", "-db", str(database), "-entry", "all", "-outfmt", fields]
    return subprocess.check_output(command, text=True).splitlines()


def swissprot(share: Path) -> Iterator[Record]:
    for line in blast_entries(share / "metastudent-data/dataset_201401/BPO/goasp.fasta", "%s %t"):
        sequence, title, *_ = line.split()
        yield Record(title.split("|")[0], "", sequence)


def write_proteins(data: Path, share: Path, sample: int) -> None:
    write(data / "swissprot.fa", swissprot(share))
    trembl = SequenceReader(share / "doc/mmseqs2/example-data/QUERY.fasta.gz")
    queries = spread([each._replace(id=each.id.split("|")[1]) for each in trembl], 100, 4 + sample)
    write(data / "proteins100.fa", queries)
    write(data / "proteins20.fa", queries[::5])


def write_domains(data: Path, scope: Path, sample: int) -> None:
    domains = [r._replace(id=f"{r.id}/{r.title.split()[0]}") for r in SequenceReader(scope)]
    decoys = [
        Record(f"decoy_{record.id}", "", record.sequence[::-1])
        for record in SequenceReader(data / "swissprot.fa")
    ]
    write(data / "scope_decoys.fa", domains + decoys)
    sizes = Counter(superfamily_of(domain.id) for domain in domains)
    with_kin = [domain for domain in domains if sizes[superfamily_of(domain.id)] > 1]
    write(data / "scope300.fa", spread(with_kin, 300, sample))


def write_nucleotides(data: Path, share: Path, sample: int) -> None:
    examples = share / "doc/ragout/examples"
    genomes = sequences_in(examples.glob("*/references/*.fasta.gz"))
    write(data / "genomes.fa", numbered("chr", genomes))
    whole_pieces = (
        contig[end - PIECE : end]
        for contig in sequences_in(examples.glob("*/*_contigs.fasta.gz"))
        for end in range(PIECE, len(contig) + 1, PIECE)
    )
    pieces = numbered("piece", whole_pieces)
    for count in (20, 1000):
        write(data / f"dna{count}.fa", spread(pieces, count, sample))
    source = share / "microbiomeutil-data/RESOURCES/rRNA16S.gold.fasta"
    genes = numbered("rrna", sequences_in([source]))
    held_out = slice(sample % 100, None, 100)
    write(data / "rrna50.fa", genes[held_out][:50])
    del genes[held_out]
    write(data / "rrna.fa", genes)


def klebsiella_genomes(share: Path) -> list[Path]:
    return sorted((share / "doc/kleborate/examples/data").glob("*.xz"))


def predicted_proteins(genome: Path) -> list[str]:
    with tempfile.NamedTemporaryFile() as proteins:
        command = ["prodigal", "-q", "-i", genome, "-a", proteins.name]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return [protein.rstrip("*") for protein in sequences_in([Path(proteins.name)])]


def write_everyday_databases(data: Path, share: Path) -> None:
    def make(name: str, prefix: str, sequences: Iterable[str], first: int = 0) -> None:
        write(data / f"{name}.fa", numbered(prefix, sequences, first))

    def made(name: str) -> list[str]:
        return list(sequences_in([data / f"{name}.fa"]))

    for name, source in (("ncbi16s", "Combined16SrRNA"), ("silva", "SSURef_93.fasta")):
        make(name, name, blast_entries(share / "ncbi/data" / source, "%s"), first=1)
    make("resfinder", "gene", sequences_in((share / "resfinder/db").glob("*.fsa")))
    make("human_x", "chrX_", sequences_in([share / "doc/smalt/test/data/hs37chrXtrunc.fa.gz"]))
    make("fly_2r", "chr2R_", sequences_in([share / FLY / "chr2R.fa"]))
    make("klebsiella", "replicon", sequences_in(klebsiella_genomes(share)[:1]))
    make("ecoli", "ecoli", made("genomes")[1:2])
    for name in ("klebsiella", "ecoli"):
        make(f"{name}_proteins", name, predicted_proteins(data / f"{name}.fa"))
    make("few_proteins", "protein", made("klebsiella_proteins")[:1500])
    make("plasmid", "plasmid", made("klebsiella")[2:3])
    make("one_gene", "gene", made("rrna")[:1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder to write them to")
    parser.add_argument("--scope", type=Path, help="ASTRAL's domains under 40%% identity, as FASTA")
    parser.add_argument("--sample", type=int, default=0, help="above 0 for other queries")
    given = parser.parse_args()
    given.data.mkdir(parents=True, exist_ok=True)
    share = given.data / SHARE
    unpack_missing(given.data)
    write_proteins(given.data, share, given.sample)
    write_nucleotides(given.data, share, given.sample)
    write_everyday_databases(given.data, share)
    if given.scope:
        write_domains(given.data, given.scope, given.sample)


if __name__ == "__main__":
    main()
