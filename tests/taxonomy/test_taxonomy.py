import os
import random
import shutil

import numpy as np
import pytest

from kinseq import DamagedError, DatabaseError, InputError, Taxon, Taxonomy
from tests.support.taxdump import NODES, write_archive, write_dump, write_parents, write_taxdb

HUMAN = Taxon(9606, "Homo sapiens", "human", "primates", "Eukaryota")
YEAST = Taxon(4932, "Saccharomyces cerevisiae", "baker's yeast", "budding yeasts", "Eukaryota")


@pytest.fixture
def dump(tmp_path):
    return write_dump(tmp_path / "dump")


@pytest.fixture
def taxonomy(tmp_path, dump):
    return Taxonomy.create(tmp_path / "taxonomy", dump)


def test_names_are_inherited_and_merged_taxids_followed(taxonomy):
    assert taxonomy.names([9606, 63221, 10090, 36, 32630, 0, 7, 2**32 + 9606]) == {
        9606: HUMAN,
        63221: HUMAN,
        10090: (10090, "Mus musculus", "mouse", "mammals", "Eukaryota"),
        36: (562, "Escherichia coli", "Escherichia coli", "bacteria", "Bacteria"),
        32630: (32630, "synthetic construct", "synthetic construct", "", ""),
    }


def test_expansion_gives_current_and_former_numbers(taxonomy):
    assert taxonomy.expand([561, 7]).tolist() == [7, 36, 561, 562, 83333, 662101]
    assert taxonomy.expand([36], descendants=False).tolist() == [36, 562, 662101]
    assert taxonomy.expand([]).tolist() == []
    assert taxonomy.unknown(np.array([36, 7, 1], np.uint32)).tolist() == [False, True, False]


def test_descendants_and_lineages_agree_with_walking_up_a_random_tree(tmp_path):
    rng = random.Random(1)
    taxids = rng.sample(range(1, 10_000), 300)
    parents = {taxid: rng.choice(taxids[max(n - 9, 0) : n or 1]) for n, taxid in enumerate(taxids)}
    nodes = {taxid: (parents[taxid], "clade", f"taxon {taxid}") for taxid in sorted(taxids)}
    taxonomy = Taxonomy.create(tmp_path, write_dump(tmp_path, nodes, [], {}))

    def lineage(taxid):
        return [taxid] if parents[taxid] == taxid else [*lineage(parents[taxid]), taxid]

    for _ in range(30):
        asked = rng.sample(taxids, 4)
        below = sorted(taxid for taxid in taxids if set(asked) & set(lineage(taxid)))
        assert taxonomy.expand(asked).tolist() == below
        assert [taxon.taxid for taxon in taxonomy.lineage(asked[0])] == lineage(asked[0])


def test_search_puts_whole_names_before_longer_ones(taxonomy):
    def found(name, **options):
        return [taxon.taxid for taxon in taxonomy.search(name, **options)]

    assert found(" escherichia  COLI") == [562, 83333]
    assert found("esch", limit=2) == [561, 562]
    assert found("Bacillus coli") == [562]
    assert found("ma") == [40674, 9606]
    assert found("") == found("zebra") == found("Homo sapiens L") == []
    assert (taxonomy.rank(63221), taxonomy.rank(7), taxonomy.lineage(7)) == ("species", "", [])


@pytest.mark.parametrize("kind", ["gztar", "tar", "zip"])
def test_an_archive_gives_the_same_file_and_a_cut_one_is_refused(tmp_path, dump, taxonomy, kind):
    archive = tmp_path / shutil.make_archive(tmp_path / "archive", kind, dump)
    assert Taxonomy.create(tmp_path / "out", archive).tree.checksum == taxonomy.tree.checksum
    whole = archive.read_bytes().rstrip(b"\0")
    for size in [*range(512, len(whole), 512), len(whole) // 2, len(whole) - 5]:
        archive.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            Taxonomy.create(tmp_path / "out", archive)
    assert Taxonomy.open(tmp_path / "out").names([9606]) == {9606: HUMAN}


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("nodes.dmp", "9443\t|\t40674", "9443\t|\t9606", "taxid 9606 is its own ancestor"),
        ("nodes.dmp", "9443\t|\t40674", "9443\t|\t77", "9443 has the parent 77, which is not"),
        ("nodes.dmp", "32630\t|", "562\t|", "taxid 562 is listed twice"),
        ("nodes.dmp", "32630\t|", "32631\t|", "32630 is not listed, though names.dmp names it"),
        ("nodes.dmp", "9606\t|", "-5\t|", "nodes.dmp, line 1: '-5' is not a taxid"),
        ("names.dmp", "Homo\t|\t\t|\tscientific", "Homo\t|\t\t|\tx", "9605 has no scientific"),
        ("merged.dmp", "9606\t|\n", "96", "merged.dmp, line 3: expected at least 2 fields"),
    ],
)
def test_a_damaged_dump_is_refused(tmp_path, dump, file, old, new, message):
    (dump / file).write_text((dump / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Taxonomy.create(tmp_path / "out", dump)
    assert not (tmp_path / "out").exists()


def test_only_the_merged_taxids_may_be_missing(tmp_path, dump):
    (dump / "merged.dmp").unlink()
    assert Taxonomy.create(tmp_path, dump).expand([562]).tolist() == [562, 83333]
    with pytest.raises(InputError, match="not a tar or zip archive"):
        Taxonomy.create(tmp_path, dump / "names.dmp")
    (dump / "names.dmp").unlink()
    with pytest.raises(InputError, match=r"has no names\.dmp"):
        Taxonomy.create(tmp_path, dump)


def test_a_damaged_or_absent_taxonomy_is_refused(tmp_path, taxonomy):
    with taxonomy.tree.path.open("r+b") as file:
        file.seek(-70, os.SEEK_END)
        file.write(b"\xff")
    with pytest.raises(DamagedError, match="Make it again"):
        Taxonomy.find([tmp_path]).names([9606])
    with pytest.raises(DatabaseError, match="There is no taxonomy"):
        Taxonomy.open(tmp_path / "dump")
    assert Taxonomy.find([tmp_path / "dump", tmp_path / "absent"]) is None


def test_blast_files_fill_in_for_the_tree(tmp_path, dump, taxonomy):
    write_taxdb(dump, [YEAST, HUMAN._replace(common_name="person")])
    assert Taxonomy.find([dump, tmp_path]).names([9606, 4932, 7]) == {9606: HUMAN, 4932: YEAST}
    names_only = Taxonomy.find([dump])
    assert names_only.names([9606, 99999])[9606].common_name == "person"
    assert names_only.expand([9605]).tolist() == [9605]
    assert not names_only.unknown(np.array([7])).any()
    write_parents(dump)
    with_parents = Taxonomy.find([dump])
    assert with_parents.expand([1, 7]).tolist() == sorted([7, *NODES])
    assert with_parents.expand([9443], descendants=False).tolist() == [9443]
    assert with_parents.unknown(np.array([7, 562])).tolist() == [True, False]


@pytest.mark.parametrize("name", ["taxdb.bti", "taxdb.btd", "taxonomy4blast.sqlite3"])
def test_cut_blast_files_are_refused(tmp_path, name):
    write_taxdb(tmp_path, [YEAST, HUMAN])
    write_parents(tmp_path)
    for size in (90, 30, 3, 0):
        if size < (tmp_path / name).stat().st_size:
            os.truncate(tmp_path / name, size)
            taxonomy = Taxonomy.find([tmp_path])
            with pytest.raises(DamagedError, match=f"{name} is damaged"):
                taxonomy.names([9606]), taxonomy.expand([2])


def test_the_command(tmp_path, kinseq_command):
    done = kinseq_command("taxonomy", "-in", write_archive(tmp_path), "-out", tmp_path / "out")
    assert f"{len(NODES)} taxa" in done.stdout
    assert Taxonomy.find([tmp_path / "out"]).names([9606]) == {9606: HUMAN}
