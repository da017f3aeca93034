"""The service's taxonomy: loading it, asking it, and what searches make of it."""

import pytest

from kinseq.client import Client, JobError, ServiceError
from kinseq_service import demo
from tests.support.service import Service, eventually, running
from tests.support.service_data import KIN, fasta, refusal
from tests.support.taxdump import NODES, archive_bytes, write_archive, write_dump

TAXIDS = [9606, 63221, 10090, 83333, 7]
SUBJECTS = [
    KIN[0]._replace(id=f"kin{taxid}", title=f"kin OX={taxid}", sequence=KIN[0].sequence[at:])
    for at, taxid in enumerate(TAXIDS)
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    settings = {"housekeeping_seconds": 0.3, "stray_file_seconds": 1, "concurrency": 1}
    with running(Service(tmp_path_factory.mktemp("taxonomy"), **settings)) as service:
        assert service.get("/taxonomy") is None
        assert "An admin can load" in refusal(service.http.get("/api/v1/taxa/1"), 404)["detail"]
        service.create_database(fasta(SUBJECTS), "kin")
        yield service


def test_taxa_are_found_by_name_and_have_lineages(lab, tmp_path):
    with Client(lab.url) as client:
        assert client.load_taxonomy(write_archive(tmp_path)).details["taxa"] == len(NODES)
        (human,) = client.find_taxa("HUMAN")
        assert human == (9606, "Homo sapiens", "human", "primates", "Eukaryota", "species")
        lineage = [taxon.taxid for taxon in client.lineage(63221)]
        assert lineage == [1, 131567, 2759, 40674, 9443, 9605, 9606]
        with pytest.raises(ServiceError, match="no taxid 7"):
            client.lineage(7)
        (tmp_path / "cut.tar.gz").write_bytes(archive_bytes()[:-20])
        with pytest.raises(JobError, match=r"cut\.tar\.gz is cut short"):
            client.load_taxonomy(tmp_path / "cut.tar.gz")
    assert lab.get("/taxonomy")["source"] == "taxdump.tar.gz"


def test_a_search_uses_the_taxonomy_of_its_time(lab):
    def names(job):
        return sorted(lab.results(job, "6 staxid ssciname").splitlines())

    def mammals(**options):
        return lab.search(
            fasta(KIN[:1]), "kin", options={"taxids": [40674], "max_hsps": 1} | options
        )

    lab.load_taxonomy(archive_bytes())
    before = mammals()
    expected = ["10090\tMus musculus", "63221\tHomo sapiens", "9606\tHomo sapiens"]
    assert names(before) == expected
    assert names(mammals(no_taxid_expansion=True)) == []
    assert mammals()["details"]["reused"]
    lab.load_taxonomy(archive_bytes(nodes=NODES | {10090: (40674, "species", "Mus novus")}))
    after = mammals()
    assert not after["details"]["reused"] and names(after)[0] == "10090\tMus novus"
    rerun = lab.post(f"/searches/{before['id']}/rerun", wait=60)
    assert names(before) == names(rerun) == expected
    with Client(lab.url) as client:
        assert client.result(before["id"])[0].hits[0].taxa[0].common_name == "human"


def test_damage_is_reported_and_mended_by_loading_again(lab, tmp_path):
    path = lab.data_dir / "taxonomies" / f"{lab.load_taxonomy(archive_bytes())['id']}.taxonomy"
    with path.open("r+b") as file:
        file.seek(-70, 2)
        file.write(b"\xff")
    assert "load it again" in lab.http.get("/api/v1/taxa/1").json()["detail"]
    assert str(path) in lab.command("verify", check=False).stdout
    assert f"{len(NODES)} taxa" in lab.command("db", "taxonomy", write_dump(tmp_path)).stdout
    assert lab.get("/taxa/1")["scientific_name"] == "root"
    eventually(lambda: not path.exists())


def test_the_demo_has_its_organisms(service):
    assert service.get("/taxonomy")["demo"]
    assert service.get("/taxa", name="Escherichia coli")[0]["blast_name"] == "enterobacteria"
    query = next(each.fasta for each in demo.EXAMPLES if "ABC" in each.label)
    job = service.search(query, "demo-proteins", options={"taxids": [2157]})
    assert set(service.results(job, "6 sskingdom").split()) == {"Archaea"}
