"""Databases that the real makeblastdb makes, with every shape of header that it knows."""

from random import Random

from tests.support.blast_plus import blast_plus, write_fasta
from tests.support.proteins import mutate, random_protein

PROTEIN = random_protein(Random(1), 120)
MERGED = (
    "gi|4504347|ref|NP_000549.1| alpha [Homo sapiens]\x01gi|77|gb|AAA11111.2|LOC second title"
    "\x01XP_001234.2 third"
)
HEADERS = [
    "seq1 first one",
    "12345 a number",
    "sp|P69905|HBA_HUMAN Hemoglobin " + "with a long title " * 20 + "end",
    MERGED,
    "pdb|1ABC|A a chain",
    "gnl|db|tag general",
    "pir||S12345 no accession",
    "pat|US|5000|7 patent",
    "tr|A0A000|A0A000_9ACTN unreviewed",
    "emb|CAA12345.1| one\x01dbj|BAA12345.1| two",
]
TAXIDS = {
    **{"seq1": 9606, "NP_000549.1": 9606, "AAA11111.2": 10090, "XP_001234.2": 562},
    **{"P69905": 63221, "CAA12345.1": 10090, "BAA12345.1": 10090, "A0A000": 83333},
}


def proteins():
    """Each is further from PROTEIN than the one before, so no two tie."""
    random = Random(2)
    return {each: mutate(random, PROTEIN, 0.05 * k, 0) for k, each in enumerate(HEADERS)}


def bases(count=40, longest=3000):
    """With every length modulo 4, every ambiguous letter, and runs of both stored forms."""
    random, found = Random(3), {}
    for k in range(count):
        letters = random.choices("ACGT", k=k + 1 if k < 8 else random.randint(200, longest))
        for _ in range(k % 4):
            at, run = random.randrange(len(letters)), random.choice([1, 1, 15, 17, 300])
            letters[at : at + run] = random.choice("RYKMSWBDHVN") * len(letters[at : at + run])
        found[f"contig{k} piece {k}"] = "".join(letters)
    return found


def make(folder, name, sequences, dbtype, *flags):
    fasta = write_fasta(folder / f"{name}.fa", sequences)
    blast_plus("makeblastdb", "-in", fasta, "-dbtype", dbtype, "-out", folder / name, *flags)
    return folder / name


def make_parsed(folder, version=5):
    taxid_map = folder / "map.txt"
    taxid_map.write_text("".join(f"{name} {taxid}\n" for name, taxid in TAXIDS.items()))
    flags = "-parse_seqids", "-taxid_map", taxid_map, "-blastdb_version", version
    return make(folder, f"parsed{version}", proteins(), "prot", *flags)
