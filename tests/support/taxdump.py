"""A small taxonomy, written as NCBI's taxdump and as BLAST+'s taxdb files."""

import sqlite3
import struct
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

# taxid: parent, rank, scientific name
NODES = {
    9606: (9605, "species", "Homo sapiens"),
    1: (1, "no rank", "root"),
    131567: (1, "cellular root", "cellular organisms"),
    2: (131567, "domain", "Bacteria"),
    561: (2, "genus", "Escherichia"),
    562: (561, "species", "Escherichia coli"),
    83333: (562, "strain", "Escherichia coli K-12"),
    2759: (131567, "domain", "Eukaryota"),
    40674: (2759, "class", "Mammalia"),
    9443: (40674, "order", "Primates"),
    9605: (9443, "genus", "Homo"),
    10090: (40674, "species", "Mus musculus"),
    10239: (1, "acellular root", "Viruses"),
    32630: (1, "species", "synthetic construct"),
}
OTHER_NAMES = [
    (9606, "man", "common name"),
    (9606, "human", "genbank common name"),
    (9606, "Homo sapiens Linnaeus, 1758", "authority"),
    (10090, "mouse", "common name"),
    (562, "Bacillus coli", "synonym"),
    (40674, "mammals", "blast name"),
    (9443, "primates", "blast name"),
    (2, "bacteria", "blast name"),
]
MERGED = {662101: 562, 36: 662101, 63221: 9606}


def write_dump(folder, nodes=NODES, other_names=OTHER_NAMES, merged=MERGED):
    names = [(taxid, name, "scientific name") for taxid, (_, _, name) in nodes.items()]
    tables = {
        "nodes.dmp": [(taxid, parent, rank, "", 0) for taxid, (parent, rank, _) in nodes.items()],
        "names.dmp": [(taxid, name, "", kind) for taxid, name, kind in [*other_names, *names]],
        "merged.dmp": merged.items(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        (folder / name).write_text("".join("\t|\t".join(map(str, row)) + "\t|\n" for row in rows))
    return folder


def write_archive(folder, **tables):
    with tarfile.open(folder / "taxdump.tar.gz", "w:gz") as archive:
        archive.add(write_dump(folder / "taxdump", **tables), "taxdump")
    return folder / "taxdump.tar.gz"


def archive_bytes(**tables):
    with tempfile.TemporaryDirectory() as folder:
        return write_archive(Path(folder), **tables).read_bytes()


def write_taxdb(folder, taxa):
    index, data = struct.pack(">II16x", 0x8739, len(taxa)), b""
    for taxid, *names in sorted(taxa):
        index += struct.pack(">II", taxid, len(data))
        data += "\t".join(names).encode()
    (folder / "taxdb.bti").write_bytes(index)
    (folder / "taxdb.btd").write_bytes(data)


def write_parents(folder):
    with closing(sqlite3.connect(folder / "taxonomy4blast.sqlite3")) as connection, connection:
        connection.execute("CREATE TABLE TaxidInfo(taxid INTEGER PRIMARY KEY, parent INTEGER)")
        rows = [(taxid, parent) for taxid, (parent, _, _) in NODES.items()]
        connection.executemany("INSERT INTO TaxidInfo VALUES (?, ?)", rows)
