"""The service's taxonomy: loading it, asking it, and what searches make of it."""

import pytest

from kinseq.client import Client, JobError, ServiceError
from tests.support.service import Service, eventually, running
from tests.support.service_data import KIN, fasta, refusal
from tests.support.taxdump import NODES, archive_bytes, write_archive, write_dump

TAXIDS = [9606, 63221, 10090, 83333, 7]
SUBJECTS = [
    each._replace(title=f"kin OX={taxid}") for each, taxid in zip(KIN, TAXIDS, strict=False)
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
