"""The search commands as a script meets them: flags, files, messages and exit statuses."""

import gzip
import os
import pty
import subprocess
import sys

import pytest

from kinseq.search.options import PROGRAMS
from kinseq_service.cli.search_flags import search_command
from tests.support.blast_plus import blast_plus, demo_query, sample, write_fasta


@pytest.fixture(scope="module")
def folder(tmp_path_factory, kinseq_command):
    folder = tmp_path_factory.mktemp("search")
    for program in ("blastp", "blastn"):
        queries, subjects = sample(program)
        write_fasta(folder / f"{program}.fa", queries)
        write_fasta(folder / f"{program}_subjects.fa", subjects)
        kinseq_command("makedb", "-in", f"{program}_subjects.fa", "-out", program, cwd=folder)
    return folder


@pytest.fixture
def run(folder, monkeypatch, kinseq_in_process):
    monkeypatch.chdir(folder)
    return kinseq_in_process


BLASTP = "blastp -db blastp -query blastp.fa"


def subjects_of(output):
    return list(dict.fromkeys(line.split("\t")[1] for line in output.splitlines()))


def test_standard_input_a_file_and_a_subject_give_the_same(folder, run, kinseq_command):
    expected = run(f"{BLASTP} -outfmt 6").out
    assert len(expected.splitlines()) >= 10
    packed = gzip.compress((folder / "blastp.fa").read_bytes())
    piped = kinseq_command("blastp", "-db", "blastp", "-outfmt", 6, input=packed, text=False)
    assert piped.stdout.decode() == expected
    assert run("blastp -subject blastp_subjects.fa -query blastp.fa -outfmt 6").out == expected
    assert run(f"{BLASTP} --outfmt=tsv --num_threads 2 --sensitivity default").out == expected


def test_several_databases_are_searched_as_one(run, tmp_path):
    subjects = list(sample("blastp")[1].items())
    for name, part in (("one", subjects[::2]), ("two words", subjects[1::2])):
        run(f"makedb -in {write_fasta(tmp_path / 'part.fa', dict(part))} -out '{tmp_path / name}'")
    both = f"""-db '{tmp_path}/one "{tmp_path}/two words" {tmp_path}/one'"""
    assert run(f"blastp {both} -query blastp.fa -outfmt 6").out == run(f"{BLASTP} -outfmt 6").out
    assert run(f"blastp -db '{tmp_path}/two words' -query blastp.fa -outfmt 6").out


def test_list_files_as_people_save_them(run, tmp_path):
    everything = subjects_of(run(f"{BLASTP} -outfmt 6").out)
    listed = tmp_path / "list.txt"
    listed.write_text(f"# mine\r\n>{everything[1]} a title\r\n\r\n{everything[0]}", "utf-16")
    assert subjects_of(run(f"{BLASTP} -outfmt 6 -seqidlist {listed}").out) == everything[:2]
    rest = subjects_of(run(f"{BLASTP} -outfmt 6 -negative_seqidlist {listed}").out)
    assert rest and not set(rest) & set(everything[:2])


def test_taxids_come_from_titles(run, tmp_path):
    protein = demo_query("ef1a").sequence
    subjects = write_fasta(tmp_path / "s.fa", {f"s{n} OX={n}": protein for n in (7, 8, 9)})
    (tmp_path / "taxids").write_text("7\n9\n")
    search = f"blastp -query {subjects} -subject {subjects} -outfmt '6 qseqid staxid'"
    assert subjects_of(run(f"{search} -taxids 8,9").out) == ["8", "9"]
    assert subjects_of(run(f"{search} -negative_taxidlist {tmp_path}/taxids").out) == ["8"]


def test_how_many_hits_are_shown(run):
    text = run(f"{BLASTP} -num_descriptions 3 -num_alignments 1").out.split("Query= ")[1]
    assert (text.count("\n>"), text.count("\ntr|") + text.count("\nsp|")) == (1, 3)
    assert run(f"{BLASTP} -max_target_seqs 2").out.count("\n>") == 4
    assert len(subjects_of(run(f"{BLASTP} -outfmt 6 -num_alignments 2").out)) == 4
    assert "-num_descriptions is for" in run(f"{BLASTP} -outfmt 6 -num_descriptions 2").err


def test_a_query_without_hits_succeeds_and_says_so(run):
    assert "***** No hits found *****" in run("blastn -db blastn -query blastn.fa").out


def test_a_primer_with_a_mismatch_and_a_peptide_are_found_with_a_note(run, tmp_path):
    for program, length, at in (("blastn", 20, 700), ("blastp", 8, 60)):
        header, subject = next(iter(sample(program)[1].items()))
        short = subject[at : at + length]
        if program == "blastn":
            short = short[:10] + {"A": "C"}.get(short[10], "A") + short[11:]
        query = write_fasta(tmp_path / "short.fa", {"a": short, "b": short})
        done = run(f"{program} -db {program} -query {query} -outfmt '6 sseqid sstart send'")
        assert f"{header.split()[0]}\t{at + 1}\t{at + length}\n" in done.out
        assert done.err.count(f"{program}-short") == 1


def test_the_readers_warnings_reach_standard_error(run, tmp_path):
    query = write_fasta(tmp_path / "q.fa", {"empty": "", **sample("blastp")[0]})
    done = run(f"blastp -db blastp -query {query} -outfmt 7")
    assert "'empty' has no sequence" in done.err
    assert done.out.endswith("# BLAST processed 3 queries\n")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{BLASTP} -remote", "-remote is a BLAST+ flag that is not supported"),
        (f"{BLASTP} -reward 2", "not for blastp"),
        (f"{BLASTP} -eval 1", "Did you mean -evalue?"),
        (f"{BLASTP} -evalue 1 -evalue 2", "twice"),
        (f"{BLASTP} -evalue -outfmt 6", "-evalue needs a value"),
        (f"{BLASTP} -outfmt 6 qseqid", "Quote"),
        (f"{BLASTP} -outfmt 12", "'12' is not supported"),
        (f"{BLASTP} -ungapped=no", "takes no value"),
        (f"{BLASTP} -num_threads 0", "at least 1"),
        (f"{BLASTP} -max_target_seqs 5 -num_alignments 5", "excludes"),
        (f"{BLASTP} -subject blastp.fa", "either -db"),
        (f"{BLASTP} -seqidlist absent.txt", "absent.txt cannot be read"),
        ("blastp -query blastp.fa", "either -db"),
        ("blastp -subject -", "both be standard input"),
        ("blastp -db absent -query blastp.fa", "no database absent"),
        ("blastp -db blastn -query blastp.fa", "Use tblastn"),
        ("blastn -db blastn -query blastp.fa", "protein"),
        ("blastp -db blastp -query absent.fa", "absent.fa"),
        (f"blastp -db blastp -query {os.devnull}", "empty"),
    ],
)
def test_a_mistake_is_named_and_leaves_the_output_file_alone(run, tmp_path, line, words):
    kept, new = tmp_path / "kept.txt", tmp_path / "new.txt"
    kept.write_text("earlier results")
    for out in (kept, new):
        done = run(f"{line} -out {out}", status=1)
        assert words in done.err and not done.out
    assert kept.read_text() == "earlier results" and not new.exists()


def test_out_replaces_a_file_through_its_link_but_never_an_input(run, tmp_path):
    real, link = tmp_path / "real.txt", tmp_path / "link.txt"
    real.write_text("x" * 100_000)
    link.symlink_to(real)
    run(f"{BLASTP} -outfmt 6 -out {link}")
    assert link.is_symlink() and real.read_text() == run(f"{BLASTP} -outfmt 6").out
    assert "also an input" in run(f"{BLASTP} -out blastp.fa", status=1).err
    assert "cannot be written" in run(f"{BLASTP} -out {tmp_path}/absent/x", status=1).err


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_flag_of_blast_plus_is_in_the_help_or_refused_by_name(run, program):
    command, usage = search_command(program), blast_plus(program, "-h")
    theirs = {word.strip("[]")[1:] for word in usage.split() if word.startswith("[-")}
    ours = {flag.name for flag in command.flags}
    assert len(theirs) > 30
    assert theirs - ours - set(command.unsupported) == {"h", "help", "version"}
    listing = run(f"{program} -help").out
    assert all(f"  -{name}" in listing for name in ours)
    assert run(f"{program} -version").out.startswith(f"{program}: ")


def test_long_work_shows_a_bar_on_a_terminal(folder):
    """The search waits for its query, so it lasts until the bar has been seen."""
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "kinseq_service", "blastp", "-db", "blastp", "-outfmt", "6"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal}
    with subprocess.Popen(command, cwd=folder, **pipes) as process:
        os.close(terminal)
        seen = b""
        while b"Searching" not in seen:
            seen += os.read(screen, 1000)
        output, _ = process.communicate((folder / "blastp.fa").read_bytes())
    os.close(screen)
    assert process.returncode == 0 and output.startswith(b"first\t")


@pytest.mark.parametrize("flags", ["-outfmt 0", "-outfmt 15", "-outfmt 17", "-help"])
def test_a_process_that_starts_and_ends_quickly_prints_the_same(folder, run, kinseq_command, flags):
    line = f"blastn -db blastn -query blastn.fa {flags}"
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    assert kinseq_command(*line.split(), cwd=folder, env=buffered).stdout == run(line).out


def test_what_a_quick_start_leaves_out_is_still_there_when_it_is_wanted():
    script = """
from kinseq_service.cli.quick_start import import_without_extras
import_without_extras()
import inspect, pickle, numpy.typing, numpy._typing._shape
assert str(inspect.signature(lambda x: x)) == "(x)"
assert pickle.loads(numpy.arange(3).dumps()).ctypes.shape[0] == 3
assert numpy.typing.NBitBase.__name__ == "NBitBase"
"""
    subprocess.run([sys.executable, "-c", script], check=True)
