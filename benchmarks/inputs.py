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

PACKAGES = ("metastudent-data", "mmseqs2-examples", "ragout-examples", "microbiomeutil-data")
PIECE = 1000


def unpack(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as downloads:
        subprocess.run(["apt-get", "download", *PACKAGES], cwd=downloads, check=True)
        for package in Path(downloads).glob("*.deb"):
            subprocess.run(["dpkg-deb", "--extract", package, folder], check=True)


def write(path: Path, records: Iterable[Record]) -> None:
    with path.open("w") as file:
        file.writelines(f">{record.id}\n{record.sequence.upper()}\n" for record in records)


def numbered(prefix: str, sequences: Iterable[str]) -> list[Record]:
    return [Record(f"{prefix}{k}", "", sequence) for k, sequence in enumerate(sequences)]


def spread(records: list[Record], count: int, sample: int) -> list[Record]:
    step = len(records) // count
    return records[sample % step :: step][:count]


def sequences_in(paths: Iterable[Path]) -> Iterator[str]:
    for path in sorted(paths, key=str):
        yield from (record.sequence for record in SequenceReader(path))


def swissprot(share: Path) -> Iterator[Record]:
    """The package holds it only as a database of BLAST+'s."""
    source = share / "metastudent-data/dataset_201401/BPO/goasp.fasta"
    command = ["blastdbcmd", "-db", str(source), "-entry", "all", "-outfmt", "%s %t"]
    for line in subprocess.check_output(command, text=True).splitlines():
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder to write them to")
    parser.add_argument("--scope", type=Path, help="ASTRAL's domains under 40%% identity, as FASTA")
    parser.add_argument("--sample", type=int, default=0, help="above 0 for other queries")
    given = parser.parse_args()
    given.data.mkdir(parents=True, exist_ok=True)
    share = given.data / "packages/usr/share"
    if not share.exists():
        unpack(given.data / "packages")
    write_proteins(given.data, share, given.sample)
    write_nucleotides(given.data, share, given.sample)
    if given.scope:
        write_domains(given.data, given.scope, given.sample)


if __name__ == "__main__":
    main()
