"""BLAST+'s own files, read in place: blastdbcmd and the search programs are the oracles."""

import os
import shlex
import struct
from pathlib import Path

import pytest

from kinseq import Database, Search, SearchOptions, Taxon
from kinseq.index.blast.volume import Volume
from tests.support import blast_databases as made
from tests.support.blast_plus import blast_plus, write_fasta
from tests.support.needs import missing
from tests.support.taxdump import write_taxdb

FIELDS = "%a;%i;%g;%t;%T;%l;%s"
COLUMNS = (
    "6 sseqid sallseqid sgi sallgi sacc saccver sallacc stitle salltitles staxid staxids slen "
    "ssciname sscinames scomname scomnames sblastname sblastnames sskingdom sskingdoms score"
)
TAXA = [
    Taxon(562, "Escherichia coli", "E. coli", "enterobacteria", "Bacteria"),
    Taxon(9606, "Homo sapiens", "human", "primates", "Eukaryota"),
    Taxon(10090, "Mus musculus", "house mouse", "rodents", "Eukaryota"),
]
ALIASES = {
    "range": "DBLIST parsed5\nFIRST_OID 2\nLAST_OID 4",
    "masked": "DBLIST parsed5\nOIDLIST some.msk",
    "counted": "DBLIST parsed5\nTAXIDLIST mice.txt",
    "stated": "# A comment\nTITLE Larger\nDBLIST parsed5 parsed5\nNSEQ 1000\nLENGTH 1000000",
    "statistics": "DBLIST parsed5\nSTATS_NSEQ 1000\nSTATS_TOTLEN 1000000",
    "nested": "DBLIST masked\nFIRST_OID 2\nLAST_OID 9",
    "siblings": "DBLIST range masked",
    "no_members": "DBLIST parsed5\nMEMB_BIT 1",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blast")
    for version in (4, 5):
        made.make_parsed(folder, version)
        flags = "-blastdb_version", version, "-max_file_sz", "4KB"
        made.make(folder, f"volumes{version}", made.bases(), "nucl", *flags)
    made.make(
        folder, "plain", made.proteins() | {"odd  spaced": "MKUOJBZX*A"}, "prot", "-taxid", 562
    )
    write_fasta(folder / "query.fa", {"query": made.PROTEIN})
    write_taxdb(folder, TAXA)
    (folder / "some.msk").write_bytes(struct.pack(">I", 9) + b"\xb0\x40\0\0")
    for name, lines in {"mice": "10090", "gis": "77", "ids": "AAA11111.2\nseq1"}.items():
        (folder / f"{name}.txt").write_text(lines + "\n")
    for name, text in ALIASES.items():
        (folder / f"{name}.pal").write_text(text + "\n")
    (folder / "middle.nal").write_text("DBLIST volumes5\nFIRST_OID 12\nLAST_OID 30\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for line in (
            "-seqid_file_in ids.txt -seqid_file_out ids.bsl",
            "-db parsed5 -dbtype prot -seqidlist ids.bsl -out by_id",
            "-db parsed4 -dbtype prot -gilist gis.txt -out by_gi",
            "-db parsed5 -dbtype prot -taxidlist mice.txt -out by_taxid",
        ):
            blast_plus("blastdb_aliastool", *line.split())
    return folder


@pytest.fixture
def both(folder, kinseq_in_process, monkeypatch):
    """Runs a command line with each tool, and returns the two outputs."""
    monkeypatch.chdir(folder)

    def run(line):
        program, *flags = shlex.split(line)
        theirs = blast_plus({"getseq": "blastdbcmd"}.get(program, program), *flags)
        return kinseq_in_process(line).out, theirs

    return run


@pytest.mark.parametrize("name", ["parsed4", "parsed5", "masked", "by_id", "by_gi", "by_taxid"])
def test_parsed_entries_are_blastdbcmds(both, name):
    for flags in (f"-outfmt {FIELDS}", "-line_length 70", "-ctrl_a"):
        ours, theirs = both(f"getseq -db {name} -entry all {flags}")
        assert ours == theirs != ""


@pytest.mark.parametrize("name", ["plain", "volumes4", "volumes5", "middle"])
def test_unparsed_entries_are_blastdbcmds(both, name):
    ours, theirs = both(f"getseq -db {name} -entry all")
    assert ours == theirs != ""


@pytest.mark.parametrize(
    "flags",
    [
        "-entry aaa11111",
        "-entry 77 -target_only",
        "-entry XP_001234.2,seq1,1ABC_A -range 3-9",
        "-entry 'gnl|db|tag,pir||S12345'",
        "-entry NP_000549 -outfmt '%a %S,%L,%B,%K'",
    ],
)
def test_entries_are_found_as_blastdbcmd_finds_them(both, flags):
    ours, theirs = both(f"getseq -db parsed4 {flags}")
    assert ours == theirs != ""


def test_any_part_of_a_packed_sequence(folder):
    database = Database.open(folder / "volumes5")
    assert len(database.segments) > 2
    for header, letters in made.bases().items():
        for start in range(1, min(6, len(letters) + 1)):
            for end in (start, start + 3, start + 150):
                assert (
                    database.fetch(header.split()[0], start, end).sequence
                    == letters[start - 1 : end]
                )


@pytest.mark.parametrize("name", ["16SCore", "UniVec_Core", "SSU_plast_rRNA", "LSU_mito_rRNA"])
def test_ncbis_own_databases(name):
    path = Path("/usr/share/ncbi/data", name)
    if not Path(f"{path}.nin").exists():
        missing("Debian's ncbi-data is not installed")
    theirs = blast_plus("blastdbcmd", "-db", path, "-entry", "all", "-outfmt", "%s %t").splitlines()
    database = Database.open(path)
    assert database.verify() == []
    assert [
        f"{letters} {each.title if each.seqid else f'{each.id} {each.title}'}".strip()
        for _, _, deflines, letters in database.entries()
        for each in deflines
    ] == [line.strip() for line in theirs]


@pytest.mark.parametrize(
    "flags",
    [
        *(f"-db {name}" for name in ("parsed4", "parsed5", "plain", "by_id", "by_gi", "by_taxid")),
        *(f"-db {name}" for name in ALIASES),
        "-db 'stated parsed5'",
        "-db parsed5 -taxids 562,10090",
        "-db parsed5 -negative_taxids 9606,10090",
        "-db parsed5 -seqidlist ids.bsl",
        "-db parsed5 -negative_seqidlist ids.txt",
        "-db statistics -taxids 562",
        "-db stated -taxids 562",
    ],
)
def test_a_search_names_and_counts_what_blastp_does(both, flags):
    line = f"blastp -query query.fa {flags} -evalue 1e-5 -comp_based_stats 0"
    ours, theirs = both(f"{line} -outfmt '{COLUMNS} evalue'")
    assert ours == theirs
    assert ours or "no_members" in flags


def test_merged_entries_in_the_reports(both):
    def lines(outfmt, *marks):
        # BLAST+ 2.12 cuts a description short if its taxdb lacks the taxid.
        flags = "-comp_based_stats 0 -negative_taxids 83333" + ",63221" * (outfmt == 15)
        texts = both(f"blastp -query query.fa -db parsed5 {flags} -outfmt {outfmt}")
        return [
            [row.strip() for row in text.splitlines() if row.lstrip().startswith(marks)]
            for text in texts
        ]

    for ours, theirs in (
        lines(0, ">", "AAA", "XP_"),
        lines(5, "<Hit_id", "<Hit_def", "<Hit_accession"),
        lines(15, '"id"', '"accession"', '"title"', '"taxid"', '"sciname"'),
    ):
        assert ours == theirs
        assert len(ours) >= 5


def test_the_list_of_taxids_spares_the_headers(tmp_path, monkeypatch):
    taxids = {f"contig{k}": 1 + k % 7 for k in range(40)}
    (tmp_path / "map").write_text("".join(f"{name} {taxid}\n" for name, taxid in taxids.items()))
    flags = "-parse_seqids", "-taxid_map", tmp_path / "map", "-max_file_sz", "4KB"
    path = made.make(tmp_path, "db", made.bases(), "nucl", *flags)

    def sequences(name, **lists):
        return Search(Database.open(name), SearchOptions(program="blastn", **lists)).databases[0][
            2:
        ]

    lists = {"taxids": [3, 5]}, {"negative_taxids": [3, 5]}
    with monkeypatch.context() as patch:
        patch.setattr(Volume, "defline_table", None)
        quick = [sequences(path, **each) for each in lists]
    assert [count for count, _ in quick] == [12, 28]
    # One volume alone has no way to find its place in the list.
    assert (
        sum(sequences(each.with_suffix(""), **lists[0])[0] for each in tmp_path.glob("*.nin")) == 12
    )
    os.truncate(f"{path}.not", 400)
    assert [sequences(path, **each) for each in lists] == quick


def test_nothing_is_written_until_an_index_is_asked_for(tmp_path, kinseq_in_process):
    sequences = made.bases(longest=6000)
    database = made.make(tmp_path, "db", sequences, "nucl", "-max_file_sz", "10KB")
    query = write_fasta(tmp_path / "query.fa", dict(list(sequences.items())[-3:]))
    lines = [f"{name} -query {query} -db {database} -outfmt 6" for name in ("blastn", "tblastx")]
    lines.append(f"getseq -db {database} -entry contig30")

    def outputs_and_files():
        return [kinseq_in_process(line).out for line in lines], set(tmp_path.rglob("*"))

    files = set(tmp_path.rglob("*"))
    plain, after = outputs_and_files()
    assert all(plain) and after == files
    kinseq_in_process(f"index -db {database}")
    assert list(tmp_path.glob("db.00.nin.kinseq/*.nucleotide.derived"))
    assert outputs_and_files()[0] == plain
    kinseq_in_process(f"index -db {database} -drop")
    assert outputs_and_files() == (plain, files)


def test_a_database_is_found_as_blast_finds_it(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BLASTDB", raising=False)
    monkeypatch.delenv("NCBI_DONT_USE_NCBIRC", raising=False)
    Path(".ncbirc").write_text(
        f"[OTHER]\nBLASTDB=/\n[BLAST]\n; where they are\nBLASTDB = {folder}\n"
    )
    assert Database.open("stated").title == "Larger"
    # An alias wins over the volume of its name, and the program's molecule over the other.
    made.make(tmp_path, "stated", {"p": "MKVLAAGIVE"}, "prot")
    made.make(tmp_path, "stated", {"n": "ACGT", "m": "AC"}, "nucl")
    Path("stated.pal").write_text("TITLE Mine\nDBLIST stated\n")
    assert (Database.open("stated").title, Database.open("stated").sequences) == ("Mine", 1)
    assert Database.open("stated", "nucleotide").sequences == 2
