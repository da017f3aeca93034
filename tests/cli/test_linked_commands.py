"""Under BLAST+'s names, the commands answer as the real ones do on the same command line."""

import json
import re
import shlex
import subprocess
from random import Random

import pytest

from kinseq import Database, __version__
from kinseq_service.cli.main import BLAST_PLUS_COMMANDS, main
from tests.support import blast_databases
from tests.support.blast_databases import PROTEIN
from tests.support.blast_plus import blast_plus, demo_records, random_bases, write_fasta
from tests.support.callers import link
from tests.support.needs import need_program
from tests.support.proteins import mutate, random_protein

MORE_HEADERS = ["lcl|OTU1;size=12;", "Q9XYZ1 two  spaces.", "2abc_B x", "contig|12 y", "gi|55 bare"]
IDS = "qseqid qacc qaccver qgi sseqid sacc saccver sgi sallseqid stitle"
TARGETS = ["-db plain", "-db parsed", "-db parsed -parse_deflines", "-subject subjects.fa"]
TARGETS += ["-subject subjects.fa -parse_deflines"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("linked"), Random(5)
    # Each is shorter than the one before, so that no two tie.
    headers = [*blast_databases.HEADERS, *MORE_HEADERS]
    proteins = {header: PROTEIN[: 120 - 4 * k] for k, header in enumerate(headers)}
    write_fasta(folder / "all.fa", proteins)
    write_fasta(folder / "subjects.fa", {k: v for k, v in proteins.items() if "\x01" not in k})
    write_fasta(folder / "q.fa", {"sp|P12345.2|Q_X my query.": PROTEIN, "lcl|q2 x": PROTEIN[:100]})
    write_fasta(folder / "bases.fa", blast_databases.bases())
    gene = random_bases(900)
    parts = {"a": gene[500:800] + "N" * 200 + gene[:150], "b": gene[200:400], "c": gene[:340]}
    parts["c"] = parts["c"][:100] + "A" + parts["c"][101:200] + "CC" + parts["c"][202:]
    write_fasta(folder / "parts.fa", parts)
    write_fasta(folder / "gene.fa", {"gene x": gene})
    write_fasta(folder / "short.fa", {"peptide": mutate(random, PROTEIN[:25], 0.1, 0)})
    for name, flags in (("plain", []), ("parsed", ["-parse_seqids"]), ("also", ["-parse_seqids"])):
        names = "-in", folder / "all.fa", "-out", folder / name, "-title", name
        blast_plus("makeblastdb", *names, "-dbtype", "prot", *flags)
    (folder / "empty.fa").touch()
    (folder / "name.fa").write_text(">only a name\n")
    return folder


@pytest.fixture
def ours(files, monkeypatch, capsys):
    monkeypatch.chdir(files)

    def run(line):
        status, output = main(["blast+", *shlex.split(line)]), capsys.readouterr()
        return subprocess.CompletedProcess(line, status, output.out, output.err)

    return run


def theirs(line):
    program, *arguments = shlex.split(line)
    return subprocess.run([need_program(program), *arguments], capture_output=True, text=True)


@pytest.fixture
def same(ours):
    def check(line, pattern=".+"):
        mine, real = ours(line), theirs(line)
        assert (mine.returncode, mine.stderr) == (0, "")
        assert re.findall(pattern, mine.stdout) == re.findall(pattern, real.stdout) != []

    return check


@pytest.mark.parametrize("target", TARGETS)
def test_every_format_names_sequences_as_blast_does(same, target):
    line = f"blastp -query q.fa {target} -evalue 1e-20 -outfmt"
    same(f"{line} '7 {IDS} no_such_column'", r"(?m)^(?!# BLASTP).+")
    same(f"{line} 5", r"<\w+_(?:query-ID|query-def|id|def|accession|db|db-num|db-len)>.*")
    same(f"{line} 15", r'"(?:query_id|query_title|id|accession|title|bl2seq)": [^,\n]*')
    same(f"{line} 16", r"<(?:query-id|query-title|id|accession|title|bl2seq|db)>.*")
    same(f"{line} 0", r"(?m)^(?:>|Query=).*|^\S.{67}  \d+ ")


@pytest.mark.parametrize("flags", ["", "-parse_deflines"])
def test_sam_names_sequences_as_blast_does(ours, flags):
    line = f"blastn -query gene.fa -subject parts.fa -outfmt 17 {flags}"
    names = r"(?m)^(\w+)\t\d+\t(\w+)"
    mine, real = (sorted(re.findall(names, run(line).stdout)) for run in (ours, theirs))
    assert mine == real != []


@pytest.mark.parametrize("order", range(5))
def test_format_0_is_sorted_and_wrapped_as_in_blast(same, order):
    flags = f"-sorthits {order} -sorthsps {order} -line_length 77"
    same(f"blastn -query gene.fa -subject parts.fa {flags}", r"(?s)Length=900.*?Lambda")


@pytest.mark.parametrize("limit", ["-max_target_seqs 1", "-max_hsps 1", "-max_target_seqs 2"])
def test_coverage_filters_what_the_limits_leave(ours, tmp_path, capsys, limit):
    random = Random(1)
    query = random_protein(random, 300)
    weak = mutate(random, query, 0.55, 0)
    subjects = {"part": query[:200], "both": query[:180] + random_protein(random, 200) + weak}
    line = (
        f"blastp -query {write_fasta(tmp_path / 'q.fa', {'q': query})} {limit} -qcov_hsp_perc 80 "
        f"-subject {write_fasta(tmp_path / 's.fa', subjects)} -outfmt '6 sseqid qstart qend sseq'"
    )
    assert ours(line).stdout == theirs(line).stdout
    assert bool(ours(line).stdout) == limit.endswith("2")
    assert main(shlex.split(line)) == 0 and capsys.readouterr().out.startswith("both\t")


def test_a_pair_whose_plain_score_is_far_from_the_cutoff_is_lost_as_in_blast(
    ours, tmp_path, capsys
):
    proteins = {each.id: each.sequence for each in demo_records("proteins")}
    kinase = {"q": proteins["sp|G5ECQ3|SEL5_CAEEL"]}
    line = (
        f"blastp -query {write_fasta(tmp_path / 'q.fa', kinase)} -evalue 1e-6 -outfmt '6 sseqid' "
        f"-subject {write_fasta(tmp_path / 's.fa', proteins)}"
    )
    main(shlex.split(line))
    own, linked = set(capsys.readouterr().out.split()), set(ours(line).stdout.split())
    assert own > linked >= set(theirs(line).stdout.split()) != set()


def test_show_gis(same):
    same("blastp -query q.fa -db parsed -show_gis", r"(?m)^>.*")


def test_a_short_query_keeps_the_usual_task(same):
    same("blastp -query short.fa -db plain -evalue 1e-3 -outfmt 5", "<Parameters_matrix>.*")


@pytest.mark.parametrize(
    "line",
    [
        "blastp -query empty.fa -db plain -outfmt 5",
        "blastp -query name.fa -db plain",
        "blastp -query absent.fa -db plain",
        "blastp -query q.fa -db absent",
        "blastn -query gene.fa -db plain",
        "blastp -query q.fa -subject empty.fa",
        "blastp -query q.fa -db plain -outfmt 99",
        "blastp -query q.fa -db plain -evalue x",
        "blastp -query q.fa -db plain -nonsense",
        "blastp -query q.fa -db plain -out absent/out",
        "makeblastdb -in all.fa",
        "makeblastdb -in empty.fa -dbtype prot -logfile /dev/stderr",
        "blastdbcmd -db absent -info",
        "blastdbcmd -db parsed -entry absent",
        "blastdbcmd -db parsed",
    ],
)
def test_a_failure_has_blasts_status(ours, line):
    mine, real = ours(line), theirs(line)
    assert (mine.returncode, mine.stdout) == (real.returncode, "")
    assert mine.stderr


def test_an_empty_query_empties_the_output(ours, tmp_path):
    (out := tmp_path / "out").write_text("an earlier result")
    assert "Query is Empty!" in ours(f"blastp -query empty.fa -db plain -out {out}").stderr
    assert out.read_text() == ""


def test_the_logfile_takes_the_errors(ours, tmp_path):
    failed = ours(f"blastp -query q.fa -db absent -logfile {tmp_path}/log")
    assert (failed.returncode, failed.stderr) == (2, "")
    made = ours(f"makeblastdb -in all.fa -dbtype prot -out {tmp_path}/db -logfile {tmp_path}/log")
    assert made.stdout == made.stderr == ""
    assert re.search("(?s)no database absent.*added 15 sequences", (tmp_path / "log").read_text())
    assert "another flag" in ours("blastp -query q.fa -db plain -logfile q.fa").stderr


@pytest.mark.parametrize("name", BLAST_PLUS_COMMANDS)
def test_version_and_help_have_blasts_shape(ours, name):
    first, second = ours(f"{name} -version").stdout.splitlines()
    assert first == f"{name}: 2.17.0+" and f"Kinseq {__version__}" in second
    headings = r"(?m)^(?:[A-Z ]{5,}$|Use '-help'.*|  \w+ \[-h\] \[-help\])"
    for flag in ("-h", "-help"):
        mine, real = (
            set(re.findall(headings, run(f"{name} {flag}").stdout)) for run in (ours, theirs)
        )
        assert mine - {"REQUIRED ARGUMENTS"} == {each for each in real if each.strip()} - {
            "REQUIRED ARGUMENTS"
        }


@pytest.mark.parametrize(
    ("source", "flags"),
    [
        ("all.fa", "-dbtype prot -taxid 9606"),
        ("all.fa", "-dbtype prot -parse_seqids -taxid_map {map}"),
        ("bases.fa", "-dbtype nucl -parse_seqids -hash_index"),
        ("bases.fa", "-dbtype nucl -max_file_sz 3KB"),
        ("parsed", "-dbtype prot -input_type blastdb -title copy"),
    ],
)
def test_real_blast_reads_what_makeblastdb_wrote(ours, tmp_path, source, flags):
    (tmp_path / "map").write_text("seq1 9606\nAAA11111.2 10090\nP69905 63221\n")
    seen = []
    for run, name in ((ours, tmp_path / "ours"), (theirs, tmp_path / "theirs")):
        made = run(f"makeblastdb -in {source} -out {name} {flags.format(map=tmp_path / 'map')}")
        assert (made.returncode, made.stderr) == (0, "")
        search = "blastp -query q.fa" if "prot" in flags else "blastn -query bases.fa -evalue 1e-9"
        lines = [
            "blastdbcmd -entry all -outfmt '%o %g %T %t %s'",
            f"{search} -outfmt '6 std {IDS}'",
        ]
        if "parse_seqids" in flags:
            names = "seq1,NP_000549,77,P69905,1ABC_A,gnl|db|tag" if "prot" in flags else "contig9"
            lines += [f"blastdbcmd -entry {names}", "blastdbcmd -entry all -outfmt %i"]
        seen.append([blast_plus(*shlex.split(line), "-db", name) for line in lines])
    assert seen[0] == seen[1]
    assert Database.open(tmp_path / "ours").verify() == []
    assert (tmp_path / "ours.01.nin").exists() == ("max_file_sz" in flags)


@pytest.mark.parametrize("dbtype", ["prot", "nucl"])
def test_accessions_are_recognised_and_found_as_by_blast(ours, tmp_path, dbtype):
    random, letters = Random(0), "ABCDEFGHJK"
    shapes = [(1, "", 5), (2, "", 6), (2, "_", 6), (4, "", 8)] if dbtype == "nucl" else [(3, "", 5)]
    names = {"WP_012345678.1", "NZ_CP012345.2", "A0A023GPI8", "P12345", "NM_000546"} | {
        "".join([*random.choices(letters, k=count), mark, *random.choices("0123456789", k=digits)])
        for count, mark, digits in shapes * 80
    }
    fasta = write_fasta(tmp_path / "in.fa", dict.fromkeys(sorted(names), "ACGTACGTAC"))
    found = []
    for run in (ours, theirs):
        run(f"makeblastdb -in {fasta} -dbtype {dbtype} -parse_seqids")
        found.append(theirs(f"blastdbcmd -db {fasta} -entry {','.join(sorted(names))} -outfmt %i"))
    assert found[0].stdout == found[1].stdout and found[0].stdout.count("\n") == len(names)


@pytest.mark.parametrize("names", [["a|b|c"], ["x" * 51], ["same", "SAME"], ["gi|abc"]])
def test_an_identifier_that_cannot_be_parsed_leaves_the_old_database(ours, tmp_path, names):
    fasta = write_fasta(tmp_path / "in.fa", dict.fromkeys(names, PROTEIN))
    ours(f"makeblastdb -in all.fa -dbtype prot -out {tmp_path}/db")
    before = sorted(tmp_path.iterdir())
    line = f"makeblastdb -in {fasta} -dbtype prot -parse_seqids -out {tmp_path}/db"
    assert names[-1] in ours(line).stderr
    assert (Database.open(tmp_path / "db").sequences, sorted(tmp_path.iterdir())) == (15, before)
    assert theirs(line).returncode == ours(line).returncode == 1


def test_makeblastdb_replaces_a_database_of_any_kind(ours, tmp_path):
    name = tmp_path / "db"
    Database.create(name, "all.fa")
    theirs(f"makeblastdb -in all.fa -dbtype prot -parse_seqids -max_file_sz 1KB -out {name}")
    ours(f"makeblastdb -in short.fa -dbtype prot -out {name}")
    assert sorted(p.name for p in tmp_path.iterdir()) == ["db", "db.phr", "db.pin", "db.psq"]
    assert ours(f"blastp -query short.fa -db {name} -outfmt '6 sseqid'").stdout == "peptide\n"


@pytest.mark.parametrize(
    "flags",
    [
        "-db parsed -info",
        "-db 'parsed plain' -info",
        "-db plain -entry all -outfmt '%a %i %o %l'",
        "-db parsed -entry seq1,P69905,12345 -long_seqids",
        "-list . -list_outfmt '%f %p %t %d %l %n %v'",
    ],
)
def test_blastdbcmd(same, flags):
    same(f"blastdbcmd {flags}")


def test_blastdbcmd_fetches_what_a_report_names_by_its_place(ours):
    assert ours("blastdbcmd -db plain -entry 'gnl|BL_ORD_ID|2' -outfmt %l").stdout == "112\n"


def test_blastdbcmd_fetches_by_taxid(same, tmp_path):
    name = blast_databases.make_parsed(tmp_path)
    same(f"blastdbcmd -db {name} -taxids 63221,83333 -outfmt '%a %T'")


@pytest.mark.parametrize(
    "flags",
    [
        "-dblist 'parsed also' -title both",
        "-db parsed -seqidlist {folder}/names",
        "-db parsed -gilist {folder}/gis",
    ],
)
def test_real_blast_reads_the_aliases(ours, files, tmp_path, flags, monkeypatch):
    (tmp_path / "names").write_text("seq1\nP69905\n")
    (tmp_path / "gis").write_text("4504347\n55\n")
    monkeypatch.setenv("BLASTDB", str(files))
    found = []
    for run, name in ((ours, tmp_path / "ours"), (theirs, tmp_path / "theirs")):
        run(f"blastdb_aliastool {flags.format(folder=tmp_path)} -dbtype prot -out {name}")
        found.append(
            sorted(blast_plus("blastp", "-db", name, "-query", "q.fa", "-outfmt", 6).splitlines())
        )
    assert found[0] == found[1] != []


def test_a_converted_list_serves_either_tool(ours, same, tmp_path):
    (tmp_path / "names").write_text("lcl|seq1\r\nsp|P69905|HBA_HUMAN\r\nCAA12345.1\r\n")
    assert ours(f"blastdb_aliastool -seqid_file_in {tmp_path}/names").stderr == ""
    same(f"blastdb_aliastool -seqid_file_info {tmp_path}/names.bsl")
    line = f"blastp -query q.fa -db parsed -seqidlist {tmp_path}/names.bsl -outfmt '6 sacc'"
    same(line)
    assert set(ours(line).stdout.split()) == {"seq1", "P69905", "CAA12345"}


@pytest.mark.parametrize("target", TARGETS)
def test_an_archive_gives_what_the_search_does(ours, tmp_path, target):
    line = f"blastp -query q.fa {target}"
    ours(f"{line} -outfmt 11 -out {tmp_path}/saved")
    for flags in (
        "-outfmt 5",
        "-outfmt '7 std stitle qseq' -max_target_seqs 3",
        "-num_alignments 2",
    ):
        formatted = ours(f"blast_formatter -archive {tmp_path}/saved {flags}")
        assert formatted.stdout == ours(f"{line} {flags}").stdout != ""


def test_a_cut_or_foreign_archive_is_refused(ours, tmp_path):
    line, path = "blastp -query q.fa -db plain -outfmt 11", tmp_path / "saved"
    lines = ours(line).stdout.splitlines(keepends=True)
    assert json.loads(lines[-1]) == {"queries": 2}
    for text, words in (
        ("".join(lines[:-1]), "line 4: the archive is damaged or cut short"),
        ("".join(lines[:1] + lines[2:]), "line 3: the archive is damaged"),
        ("".join(lines * 2), "one archive at a time"),
        (theirs(line).stdout, "not an archive that Kinseq wrote"),
    ):
        path.write_text(text)
        failed = ours(f"blast_formatter -archive {path}")
        assert failed.returncode == 1 and words in failed.stderr


def test_a_link_runs_whatever_the_callers_folder_and_variables(files, tmp_path):
    folder = link(tmp_path / "it's a folder")
    (tmp_path / "numpy.py").write_text("raise SystemExit('the wrong module')")
    done = subprocess.run(
        ["blastp", "-db", files / "plain", "-outfmt", "6 sseqid", "-max_target_seqs", "1"],
        input=f">q\n{PROTEIN}\n",
        env={"PATH": str(folder), "PYTHONPATH": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == ("seq1\n", "")


def test_link_touches_only_its_own(kinseq_in_process, tmp_path):
    kinseq_in_process(f"link {tmp_path}")
    kinseq_in_process(f"link {tmp_path}")
    (tmp_path / "blastn").write_text("the real one")
    (tmp_path / "blastp").unlink()
    assert "already has blastn" in kinseq_in_process(f"link {tmp_path}", 1).err
    assert not (tmp_path / "blastp").exists()
    kinseq_in_process(f"link {tmp_path} --remove")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("blastn", "the real one")]
