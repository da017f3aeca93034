"""The NCBI URL API, driven by Biopython's own two clients."""

import io
import json
import re
import time
import urllib.request
import zipfile
from types import SimpleNamespace
from urllib.error import HTTPError

import pytest
from Bio import Blast
from Bio.Blast import NCBIWWW, NCBIXML
from Bio.Data.CodonTable import standard_dna_table

from kinseq.errors import OptionError
from kinseq_service.api.ncbi.parameters import search_request
from tests.support.accounts import PASSWORD, add_account
from tests.support.operations import fasta, protein

GENE = "".join(standard_dna_table.back_table[letter] for letter in protein(1))
TITLE = "Status=draft <b>"


@pytest.fixture(scope="module")
def lab(sqlite):
    lab = add_account(sqlite)
    lab.proteins = lab.create_database(f">P00001 {TITLE}\n{protein(1)}\n{fasta(P00002=2)}")
    lab.genes = lab.create_database(f">gene1 {TITLE}\n{GENE}\n")
    return lab


@pytest.fixture
def call(lab, monkeypatch):
    """Calls a qblast function, which sleeps if it has to ask twice."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def call(function, *arguments, **options):
        function.previous = 0
        login = {"username": lab.name, "password": PASSWORD}
        return function(*arguments, url_base=f"{lab.url}/blast/Blast.cgi", **login | options)

    yield call
    urllib.request.install_opener(None)


@pytest.fixture(params=[NCBIWWW.qblast, Blast.qblast], ids=["NCBIWWW", "Blast"])
def qblast(request, call):
    """Either function, giving bytes."""

    def read(*arguments, **options):
        with call(request.param, *arguments, **options) as stream:
            content = stream.read()
        return content if isinstance(content, bytes) else content.encode()

    return read


def ask(lab, **parameters):
    return lab.http.get("/blast/Blast.cgi", params=parameters)


def put(lab, database, query):
    page = ask(lab, CMD="Put", PROGRAM="blastp", DATABASE=database, QUERY=query).text
    return re.search(r"^    RID = (\w+)$", page, re.MULTILINE)[1]


@pytest.mark.parametrize("program", ["blastp", "blastn", "blastx", "tblastn", "tblastx"])
def test_both_clients_and_both_parsers_read_every_program(lab, call, program):
    database = lab.proteins if program in ("blastp", "blastx") else lab.genes
    query = protein(1) if program in ("blastp", "tblastn") else GENE
    old = NCBIXML.read(call(NCBIWWW.qblast, program, database, query))
    with call(Blast.qblast, program, database, query) as stream:
        new = Blast.read(stream)
    assert TITLE in old.alignments[0].title and TITLE in new[0].target.description
    expected = len(GENE) if program == "blastn" else len(protein(1))
    assert old.alignments[0].hsps[0].identities == new[0][0].annotations["identity"] >= expected - 1


@pytest.mark.parametrize(
    ("format_type", "outfmt"), [("Text", "text"), ("Tabular", "tsv-commented"), ("CSV", "csv")]
)
def test_text_is_that_of_the_api(lab, qblast, format_type, outfmt):
    text = qblast("blastp", lab.proteins, protein(1), format_type=format_type, expect=1e-9).decode()
    job = lab.search(protein(1), lab.proteins, options={"evalue": 1e-9})
    assert text.endswith(lab.results(job, outfmt)) and "P00001" in text


def test_single_json_and_xml2_keep_a_title_that_looks_like_a_status(lab, qblast):
    (output,) = json.loads(qblast("blastp", lab.proteins, protein(1), format_type="JSON2_S"))[
        "BlastOutput2"
    ]
    assert output["report"]["results"]["search"]["hits"][0]["description"][0]["title"] == TITLE
    xml = qblast("blastp", lab.proteins, protein(1), format_type="XML2_S")
    assert Blast.read(io.BytesIO(xml))[0].target.description == TITLE


def test_zipped_formats_have_a_file_for_each_query(lab, call):
    def archive(format_type):
        with call(
            Blast.qblast, "blastp", lab.proteins, fasta(a=1, b=2), format_type=format_type
        ) as stream:
            return stream.rid, zipfile.ZipFile(io.BytesIO(stream.read()))

    rid, files = archive("JSON2")
    index = json.loads(files.read(f"{rid}.json"))["BlastJSON"]
    second = json.loads(files.read(index[1]["File"]))["BlastOutput2"]["report"]["results"]["search"]
    assert (second["query_id"], second["hits"][0]["description"][0]["id"]) == ("Query_2", "P00002")
    rid, files = archive("XML2")
    assert f'href="{rid}_2.xml"' in files.read(f"{rid}.xml").decode()
    record = Blast.read(io.BytesIO(files.read(f"{rid}_2.xml")))
    assert (record.query.id, record[0].target.id) == ("Query_2", "P00002")


def test_a_query_may_be_an_identifier_and_a_password_may_be_a_key(lab, qblast):
    xml = qblast("blastp", lab.proteins, "P00002", username="blast", password=lab.key)
    assert "P00002" in NCBIXML.read(io.BytesIO(xml)).alignments[0].title


@pytest.mark.filterwarnings("ignore::Bio.BiopythonWarning")
def test_a_primer_is_found_with_short_query(lab, qblast):
    xml = qblast("blastn", lab.genes, GENE[30:48], short_query=True)
    assert NCBIXML.read(io.BytesIO(xml)).alignments[0].hsps[0].sbjct_start == 31


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"database": "nr"}, "no database 'nr'"),
        ({"sequence": "NP_000001"}, "no such protein sequence"),
        ({"entrez_query": "mouse[Organism]"}, "does not support ENTREZ_QUERY"),
        ({"program": "blastn", "sequence": GENE}, "blastn searches nucleotide databases"),
        ({"expect": "RID = 1"}, "evalue is"),
    ],
)
def test_a_refusal_reaches_the_caller_in_words(lab, qblast, changes, words):
    with pytest.raises(ValueError, match=words):
        qblast(**{"program": "blastp", "database": lab.proteins, "sequence": protein(1)} | changes)


def test_a_wrong_password_is_an_error(lab, qblast):
    with pytest.raises(HTTPError, match="401"):
        qblast("blastp", lab.proteins, protein(1), password="not the one")


def test_a_failed_search_raises_instead_of_polling_for_ever(lab, qblast):
    marker = f"marker-{lab.create_database()}"
    database = lab.create_database(fasta(**{marker: 1}))
    for path in (lab.data_dir / "segments").glob("*.sequences"):
        if marker.encode() in path.read_bytes():
            path.unlink()
    try:
        with pytest.raises(HTTPError, match="409") as failure:
            qblast("blastp", database, protein(1))
        assert "is missing" in json.load(failure.value)["detail"]
        rid = lab.get("/jobs", database=database)["items"][0]["id"]
        assert "Status=FAILED" in ask(lab, CMD="Get", RID=rid, FORMAT_OBJECT="SearchInfo").text
    finally:
        lab.http.delete(f"/api/v1/databases/{database}")


def test_both_clients_keep_asking_until_a_search_ends(start_service, monkeypatch):
    idle = start_service("--no-workers", max_wait_seconds=0.05)
    idle.command("db", "create", "proteins", "-", input=fasta(first=1))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def cancel_instead_of_sleeping(seconds):
        rid = idle.get("/jobs", status="queued")["items"][0]["id"]
        assert "Status=WAITING" in ask(idle, CMD="Get", RID=rid, FORMAT_OBJECT="SearchInfo").text
        idle.post(f"/jobs/{rid}/cancel")

    for module in (NCBIWWW, Blast):
        clock = SimpleNamespace(time=time.time, sleep=cancel_instead_of_sleeping)
        monkeypatch.setattr(module, "time", clock)
        module.qblast.previous = 0
        with pytest.raises(HTTPError, match="409") as failure:
            module.qblast("blastp", "proteins", protein(1), url_base=f"{idle.url}/blast/Blast.cgi")
        assert "was cancelled" in json.load(failure.value)["detail"]


def test_scripts_can_poll_by_address(lab):
    rid = put(lab, lab.proteins, protein(1))
    page = ask(lab, CMD="Get", RID=rid).text
    assert "&lt;b&gt;" in page and "<b>" not in page
    info = ask(lab, CMD="Get", RID=rid, FORMAT_OBJECT="SearchInfo").text
    assert re.search(r"\s+Status=READY\s+ThereAreHits=yes\n", info)
    assert "Status=UNKNOWN" in ask(lab, CMD="Get", RID="0", FORMAT_OBJECT="SearchInfo").text
    assert "P00001" not in ask(lab, CMD="Get", RID=rid, FORMAT_TYPE="CSV", EXPECT_LOW=1e-20).text


@pytest.mark.parametrize(
    ("given", "options"),
    [
        ({"PROGRAM": "blastn", "MATRIX": "PAM30"}, {"task": "blastn"}),
        ({"MEGABLAST": "True", "FILTER": "none"}, {"task": "megablast", "dust": "no"}),
        ({"MEGABLAST": "False", "QUERY_TO": "9"}, {"task": "blastn", "query_loc": "1-9"}),
        ({"TEMPLATE_LENGTH": "18"}, {"task": "dc-megablast"}),
        (
            {"PROGRAM": "blastp", "GAPCOSTS": "9 2", "FILTER": "mL"},
            {
                "task": "blastp",
                "gapopen": "9",
                "gapextend": "2",
                "seg": "yes",
                "soft_masking": True,
            },
        ),
        (
            {"PROGRAM": "blastp", "SHORT_QUERY_ADJUST": "True", "EXPECT": "10.0"},
            {"task": "blastp-short"},
        ),
        *(({name: "x"}, None) for name in ("SERVICE", "GAPCOSTS", "FILTER", "PHI_PATTERN")),
    ],
)
def test_parameters_become_options(given, options):
    given = {"DATABASE": "a b", "QUERY": "ACGTACGT", "ENTREZ_QUERY": "(none)"} | given
    if options is None:
        with pytest.raises(OptionError):
            search_request(given)
    else:
        request = search_request(given)
        assert (request["databases"], request["options"]) == (["a", "b"], options)
