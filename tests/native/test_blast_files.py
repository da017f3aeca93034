"""Damage to BLAST+'s files gives a clear error, never a crash. The sanitizers run this too."""

import os
import shutil
from contextlib import suppress
from random import Random

import numpy as np
import pytest

from kinseq import DamagedError, Database, DatabaseError, Record, Search, SearchOptions
from kinseq.index.blast.volume import RANGE
from tests.support import blast_databases as made


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    made.make_parsed(folder)
    made.make(folder, "bases", made.bases(14, 400), "nucl", "-blastdb_version", 4)
    (folder / "mask").write_bytes(b"\0\0\0\x09\xb0\x40\0\0")
    (folder / "gis").write_bytes(b"\xff" * 4 + b"\0\0\0\1" + b"\0\0\0\x4d")
    (folder / "ids").write_bytes(b"\0\x24" + bytes(7) + b"\1" + bytes(20) + b"\5seq1x")
    keys = (
        "OIDLIST mask",
        "GILIST gis",
        "SEQIDLIST ids",
        "FIRST_OID 2\nMEMB_BIT 0\nNSEQ 5\nLENGTH 9",
    )
    for number, key in enumerate(keys):
        (folder / f"part{number}.pal").write_text(f"DBLIST parsed5\n{key}\n")
    (folder / "alias.pal").write_text('TITLE All\nDBLIST part0 "part1" part2 part3\n')
    return folder


@pytest.fixture
def folder(originals, tmp_path):
    return shutil.copytree(originals, tmp_path / "copy")


PROGRAMS = {"protein": "blastp", "nucleotide": "blastn"}


def read_everything(path):
    database = Database.open(path)
    database.verify()
    database.find("seq1")
    Search(database, SearchOptions(program=PROGRAMS[database.molecule], taxids=[9606]))
    return database.letters, list(database.records())


def harmed(content, random):
    changed = bytearray(content)
    for _ in range(random.choice([1, 1, 2, 8])):
        at = random.randrange(len(changed))
        changed[at] = random.choice([0, 0x80, 0x84, 0xFF, changed[at] ^ 1 << random.randrange(8)])
    return bytes(changed[: random.choice([None] * 7 + [at])])


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("parsed5", "parsed5.pin parsed5.psq parsed5.phr parsed5.pot"),
        ("bases", "bases.nin bases.nsq bases.nhr"),
        ("alias", "alias.pal part3.pal mask gis ids"),
    ],
)
def test_fuzzed_files_are_read_or_refused(folder, name, files):
    random, refused = Random(name), 0
    assert read_everything(folder / name)[1]
    for path in map(folder.joinpath, files.split()):
        content = path.read_bytes()
        for _ in range(300 // len(files.split())):
            path.write_bytes(harmed(content, random))
            try:
                read_everything(folder / name)
            except DatabaseError as error:
                assert str(folder) in str(error)
                refused += 1
        path.write_bytes(content)
    assert refused > 60


def test_fuzzed_headers_are_read_or_refused(kernels, originals):
    content, random, refused = (originals / "parsed5.phr").read_bytes(), Random(0), 0
    volume = Database.open(originals / "parsed5").segments[0]
    headers = volume._header_ranges(np.arange(len(volume))).view(RANGE).tolist()
    deep = b"\x30\x80\x30\x80\xa5\x80" + b"\x30\x80" * 100_000
    for header in [
        deep,
        *(harmed(content[slice(*random.choice(headers))], random) for _ in range(3000)),
    ]:
        given = np.frombuffer(header, "u1").copy(), np.array([(0, len(header))], RANGE).view("u1")
        for read in ("read_deflines", "tabulate_deflines", "keys_of_headers"):
            refused += 1
            with suppress(ValueError):
                getattr(kernels.storage, read)(*given, kernels.threads.Control())
                refused -= 1
    assert 3000 < refused < 9000


@pytest.mark.parametrize("file", ["parsed5.pin", "parsed5.psq", "parsed5.phr"])
@pytest.mark.parametrize(
    "harm", [os.unlink, lambda path: os.truncate(path, path.stat().st_size - 1)]
)
def test_a_missing_or_truncated_file_is_named_on_opening(folder, file, harm):
    harm(folder / file)
    with pytest.raises(DatabaseError, match=file if harm is not os.unlink else "parsed5"):
        Database.open(folder / "parsed5")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DBLIST alias", "leads back to itself"),
        ("DBLIST part0", "leads back to itself"),
        ("DBLIST parsed5 absent", "lists 'absent'"),
        ("TITLE Nothing", "no DBLIST"),
        ("DBLIST parsed5\nNSEQ many", "NSEQ is 'many'"),
        ("DBLIST parsed5\nOIDLIST absent", "absent cannot be read"),
        ("DBLIST parsed5\nGILIST alias.pal", "should list numbers"),
        ("DBLIST parsed5\nOID_MASK_TYPE 1", "cannot apply"),
    ],
)
def test_a_wrong_alias_is_explained(folder, text, message):
    (folder / "part0.pal").write_text(text)
    with pytest.raises(DatabaseError, match=message):
        Database.open(folder / "alias")


@pytest.mark.parametrize("file", ["parsed5.pin", "parsed5.psq", "parsed5.phr"])
def test_files_that_change_after_opening_are_not_searched(folder, file):
    database = Database.open(folder / "parsed5")
    search = Search(database, SearchOptions(program="blastp"))
    assert next(search.run([Record("q", "", made.PROTEIN)])).hits and database.is_current()
    os.utime(folder / file, ns=(1, 1))
    assert not database.is_current()
    assert Database.open(folder / "parsed5").fingerprint != database.fingerprint
    os.truncate(folder / file, 20)
    with pytest.raises(DatabaseError, match=f"{file} has changed") as caught:
        list(search.run([Record("q", "", made.PROTEIN)]))
    assert not isinstance(caught.value, DamagedError)


def defline(title, memberships, links):
    def field(number, content):
        return bytes([0xA0 + number, len(content)]) + content

    def numbers(values):
        content = b"".join(b"\2\2" + value.to_bytes(2) for value in values)
        return bytes([0x30, len(content)]) + content

    content = field(0, bytes([0x1A, len(title)]) + title)
    content += field(3, numbers([memberships])) + field(4, numbers(links))
    return bytes([0x30, len(content)]) + content


def test_memberships_and_linked_taxids(tmp_path):
    """makeblastdb writes neither, but NCBI's own databases have them."""
    deflines = defline(b"a one", 1, [9606, 562]) + defline(b"b caf\xe9", 2, [10090])
    header = bytes([0x30, len(deflines)]) + deflines
    heading = np.array([4, 1, 0, 0, 1], ">u4").tobytes() + (3).to_bytes(8, "little")
    (tmp_path / "v.pin").write_bytes(heading + np.array([3, 0, len(header), 1, 5], ">u4").tobytes())
    (tmp_path / "v.psq").write_bytes(b"\0\x0c\x0a\x13\0")
    (tmp_path / "v.phr").write_bytes(header)
    (tmp_path / "taxids").write_text("562\n")
    for line, expected in [
        ("MEMB_BIT 2", [("b", "café", (0, 10090))]),
        ("TAXIDLIST taxids", [("a", "one", (0, 9606, 562))]),
    ]:
        (tmp_path / "some.pal").write_text(f"DBLIST v\n{line}\n")
        ((_, _, found, letters),) = Database.open(tmp_path / "some").entries()
        assert (letters, [each[:3] for each in found]) == ("MKV", expected)
