"""Seeded pairs of related sequences, of the kinds on which fast searches lose alignments."""

from random import Random

from Bio.Seq import reverse_complement

from tests.support.blast_plus import back_translate
from tests.support.proteins import AMINO_ACIDS, BLOSUM62, mutate, random_protein

# Roughly the proportions of real proteins.
NATURAL = "AAAACDDDEEEFFGGGGHIIIKKKLLLLLMNNPPQQRRRSSSSTTTVVVWYY"
AMBIGUITY_CODES = {"A": "RWMN", "C": "YSMN", "G": "RSKN", "T": "YWKN"}


def protein(random, length):
    return random_protein(random, length, NATURAL)


def bases(random, length, letters="ACGT"):
    return "".join(random.choices(letters, k=length))


def diverged(random, dna, rate, indels=0.005):
    changed = (random.choice("ACGT".replace(b, "")) if random.random() < rate else b for b in dna)
    return "".join(
        random.choice(["", base + bases(random, 2)]) if random.random() < indels else base
        for base in changed
    )


def remote(random, sequence, identity):
    """Replacements favour similar residues, as evolution does."""
    weights = {
        a: [(a != b) * NATURAL.count(b) * 2 ** (BLOSUM62[a][b] / 2) for b in AMINO_ACIDS]
        for a in AMINO_ACIDS
    }
    replaced = (
        a if random.random() < identity else random.choices(AMINO_ACIDS, weights[a])[0]
        for a in sequence
    )
    return mutate(random, "".join(replaced), 0, 0.025)


def _protein_repeats(random):
    unit = protein(random, random.randint(20, 70))
    return [
        "".join(mutate(random, unit, 0.25) for _ in range(random.randint(3, 8))) for _ in range(2)
    ]


def _shuffled_domains(random):
    domains = [protein(random, random.randint(60, 110)) for _ in range(3)]
    copies = [mutate(random, domains[k], 0.35) + protein(random, 30) for k in (2, 0, 1, 0)]
    return "".join(domains), "".join(copies)


def _biased(random):
    letters = NATURAL + random.choice(["DE", "KR", "PG", "QN", "ST", "KE"]) * 25
    query = random_protein(random, random.randint(80, 300), letters)
    return query, "".join(random.choice(letters) if random.random() < 0.4 else a for a in query)


def _coiled_coil(random):
    heptad = ["LIV", "EKAQ", "EKAQR", "LLAM", "EKQ", "KEAS", "EKRQ"]
    places = heptad * random.randint(25, 50)
    query = "".join(map(random.choice, places))
    return query, "".join(
        random.choice(choices) if random.random() < 0.65 else a
        for a, choices in zip(query, places, strict=True)
    )


def _ambiguous_protein(random):
    query = protein(random, 220)
    return [
        "".join(random.choice("XXBZ") if random.random() < 0.12 else a for a in sequence)
        for sequence in (query, mutate(random, query, 0.25))
    ]


def _long_weak_protein(random):
    query = protein(random, random.randint(600, 900))
    return query, remote(random, query, random.uniform(0.17, 0.23))


def _gene(random, sequence):
    gene = back_translate(sequence, random.random())
    return bases(random, random.randint(30, 90)) + gene + bases(random, 60)


def _exons(random):
    """A protein, and its gene with short introns."""
    exons = [protein(random, random.randint(14, 45)) for _ in range(random.randint(4, 7))]
    parts = (back_translate(mutate(random, exon, 0.15, 0), random.random()) for exon in exons)
    return "".join(exons), "".join(part + bases(random, random.randint(45, 110)) for part in parts)


def _tandem(random):
    unit = bases(random, random.randint(60, 200))
    copies = random.randint(4, 12), random.randint(1, 4)
    return ["".join(diverged(random, unit, 0.02) for _ in range(count)) for count in copies]


def _interspersed(random):
    element = bases(random, 300)
    copies = (diverged(random, element[random.randint(0, 150) :], 0.06) for _ in range(8))
    flanked = bases(random, 100) + element + bases(random, 100)
    return flanked, "".join(copy + bases(random, random.randint(5, 200)) for copy in copies)


def _at_rich(random):
    parts = [bases(random, 120, "AAAATTTTCG"), bases(random, 2) * 15, bases(random, 150, "AATTCG")]
    query = "".join(random.sample(parts, 3)) + bases(random, 60)
    return query, diverged(random, query, 0.04)


def _ambiguous_bases(random):
    query = bases(random, 500)
    return [
        "".join(random.choice(AMBIGUITY_CODES[b]) if random.random() < rate else b for b in dna)
        for dna, rate in zip((query, query), random.sample([0.005, 0.04], 2), strict=True)
    ]


def _transcript(random):
    exons = [bases(random, random.randint(35, 140)) for _ in range(6)]
    gene = "".join(exon + bases(random, random.randint(20, 300)) for exon in exons)
    return diverged(random, "".join(exons), 0.015), gene


def _long_weak_bases(random):
    query = bases(random, 2500)
    start = random.randrange(2400)
    left, anchor, right = query[:start], query[start : start + 32], query[start + 32 :]
    return query, diverged(random, left, 0.24, 0.02) + anchor + diverged(random, right, 0.24, 0.02)


PROTEIN_KINDS = (
    *(_protein_repeats, _shuffled_domains, _biased),
    *(_coiled_coil, _ambiguous_protein, _long_weak_protein),
)
NUCLEOTIDE_KINDS = (
    _tandem,
    _interspersed,
    _at_rich,
    _ambiguous_bases,
    _transcript,
    _long_weak_bases,
)


def _pair(random, kind, program):
    query, subject = kind(random)
    if kind is _exons:
        if program == "blastx":
            return subject, query
        return _gene(random, query) if program == "tblastx" else query, subject
    return (
        _gene(random, query) if program in ("blastx", "tblastx") else query,
        _gene(random, subject) if program in ("tblastn", "tblastx") else subject,
    )


def hard_pairs(program, each, seed=0):
    """The queries and the subjects by name: `each` pairs of every kind, on both strands."""
    kinds = NUCLEOTIDE_KINDS if program == "blastn" else PROTEIN_KINDS
    if program not in ("blastn", "blastp"):
        kinds = (*kinds, _exons)
    queries, subjects = {}, {}
    for kind in kinds:
        for number in range(each):
            name = f"{kind.__name__.strip('_')}-{number}"
            query, subject = _pair(Random(f"{name} {seed}"), kind, program)
            if number % 2 and program == "blastx":
                query = reverse_complement(query)
            elif number % 2 and program != "blastp":
                subject = reverse_complement(subject)
            queries[name], subjects[name] = query, subject
    return queries, subjects


def unrelated(program, letters):
    """Subjects that only make a database larger."""
    random, make = Random(0), protein if program in ("blastp", "blastx") else bases
    return {f"other-{number}": make(random, 1000) for number in range(letters // 1000)}
