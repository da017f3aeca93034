"""Real BLAST+ as an oracle, and small real inputs for all five programs."""

import gzip
import json
import random
import subprocess
from functools import cache
from importlib.resources import files

from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Seq import reverse_complement

from kinseq.search.results import Hit, Hsp, QueryResult
from kinseq.sequences.reader import SequenceReader
from tests.support.needs import need_program

DEMO = files("kinseq_service.demo")


def blast_plus(program, *arguments):
    command = [need_program(program), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@cache
def demo_records(name):
    text = gzip.decompress((DEMO / f"{name}.fa.gz").read_bytes()).decode()
    return tuple(SequenceReader.from_text(text))


def demo_query(name):
    return next(iter(SequenceReader.from_text((DEMO / "queries" / f"{name}.fa").read_text())))


def write_fasta(path, sequences):
    """`sequences` maps a header to its sequence."""
    path.write_text("".join(f">{header}\n{letters}\n" for header, letters in sequences.items()))
    return path


def back_translate(protein, seed=0, genetic_code=1):
    table = unambiguous_dna_by_id[genetic_code].forward_table
    codons = {residue: sorted(c for c in table if table[c] == residue) for residue in set(protein)}
    choose = random.Random(seed).choice
    return "".join(choose(codons[residue] or ["NNN"]) for residue in protein)


def random_bases(count, seed=0):
    return "".join(random.Random(seed).choices("ACGT", k=count))


def _relatives(word, count):
    """Demo proteins with the word in their titles, from as many species as possible."""
    found = [r for r in demo_records("proteins") if word in r.title and len(r.sequence) > 150]
    return found[:: max(1, len(found) // count)][:count]


@cache
def sample(program):
    """The queries and subjects, by header, of a small search with both strands and many frames."""
    if program == "blastn":
        genes = {f"{r.id} {r.title}": r.sequence.upper() for r in demo_records("rrna")[::55]}
        gene = demo_query("16s").sequence.upper()
        queries = {
            "forward part of a 16S gene": gene[480:1100],
            "reverse": reverse_complement(gene[880:1200]) + "A" * 30 + gene[300:560],
            "nothing": random_bases(200),
        }
        return queries, genes
    relatives = _relatives("Elongation factor P ", 6) + _relatives("Elongation factor 1-alpha", 4)
    proteins = {f"{r.id} {r.title}": r.sequence for r in relatives}
    queries = {"first a protein": relatives[0].sequence, "last": relatives[-1].sequence[5:260]}
    if program in ("blastx", "tblastx"):
        queries = _as_genes(queries, 100)
    return queries, _as_genes(proteins, 200) if program.startswith("t") else proteins


def _as_genes(proteins, seed):
    genes = {}
    for n, (header, protein) in enumerate(proteins.items(), seed):
        gene = random_bases(40 + n % 3, n) + back_translate(protein, n) + random_bases(n % 50, -n)
        genes[header] = reverse_complement(gene) if n % 2 else gene
    return genes


def results_from_json(text, task):
    """BLAST+'s format 15 of a database made without -parse_seqids, as Kinseq's results."""
    results = []
    for entry in json.loads(text)["BlastOutput2"]:
        search = entry["report"]["results"]["search"]
        id_, _, title = search["query_title"].partition(" ")
        hits, stat = tuple(map(_hit, search["hits"])), search["stat"]
        sizes = stat["hsp_len"], stat["eff_space"]
        results.append(QueryResult(id_, title, search["query_len"], task, hits, *sizes))
    return results


def _hit(hit):
    id_, _, title = hit["description"][0]["title"].partition(" ")
    return Hit(id_, title, hit["len"], 0, "", tuple(map(_hsp, hit["hsps"])))


def _hsp(hsp):
    strand = {"Plus": 1, "Minus": -1, None: 0}
    query, subject = hsp["qseq"], hsp["hseq"]
    return Hsp(
        *(hsp["score"], hsp["bit_score"], hsp["evalue"], hsp["query_from"], hsp["query_to"]),
        hsp.get("query_frame", strand[hsp.get("query_strand")]),
        *sorted((hsp["hit_from"], hsp["hit_to"])),
        hsp.get("hit_frame", strand[hsp.get("hit_strand")]),
        *(hsp["align_len"], hsp["identity"], hsp.get("positive", hsp["identity"]), hsp["gaps"]),
        sum(len(text.replace("-", " ").split()) - 1 for text in (query, subject)),
        *(query, subject),
    )


def biased_proteins(count):
    """Demo proteins with up to nine tenths of their residues replaced by a few kinds."""
    choose, proteins = random.Random(0), []
    for record in demo_records("proteins")[:count]:
        common = choose.sample("ACDEFGHIKLMNPQRSTVWY", choose.randint(2, 5))
        share = choose.uniform(0.1, 0.9)
        letters = (choose.choice(common) if choose.random() < share else x for x in record.sequence)
        proteins.append("".join(letters))
    return proteins


def make_blast_database(path, program, subjects, *flags):
    nucleotide = program == "blastn" or program.startswith("t")
    write_fasta(path, subjects)
    blast_plus("makeblastdb", "-in", path, "-dbtype", "nucl" if nucleotide else "prot", *flags)
    return path


def as_flags(options):
    """A value of True stands for a switch."""
    flags = []
    for name, value in options.items():
        if value is not False:
            flags += [f"-{name}"] if value is True else [f"-{name}", value]
    return flags
