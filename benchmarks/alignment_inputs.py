"""The inputs of the alignment benchmark, drawn from the workloads or from a seed."""

import random
import re
import statistics
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record

MEGABASE = 1_000_000
# A motif that marks each family, and the lengths of its whole members.
FAMILIES = {
    "small GTPases": ("WDTAGQE", range(170, 260)),
    "trypsins": ("C.GDSGGP", range(200, 450)),
    "cytochromes P450": ("F[GS].G.R.C.G", range(430, 560)),
}


def random_bases(length: int, seed: int) -> str:
    return "".join(random.Random(seed).choices("ACGT", k=length))


def mutated(bases: str, rate: float, seed: int) -> str:
    """Substitutions, insertions and deletions in equal parts."""
    rng = random.Random(seed)

    def changed(base: str) -> str:
        return rng.choice([rng.choice("ACGT".replace(base, "")), base + rng.choice("ACGT"), ""])

    return "".join(changed(base) if rng.random() < rate else base for base in bases)


def families(proteins: Path) -> dict[str, list[Record]]:
    """A hundred members of each family, taken evenly from all that the file has."""
    found: dict[str, list[Record]] = {name: [] for name in FAMILIES}
    patterns = {name: (re.compile(motif), lengths) for name, (motif, lengths) in FAMILIES.items()}
    for record in SequenceReader(proteins):
        for name, (pattern, lengths) in patterns.items():
            if len(record.sequence) in lengths and pattern.search(record.sequence):
                found[name].append(record)
    return {
        name: [members[k * len(members) // 100] for k in range(100)]
        for name, members in found.items()
    }


def related_regions(genomes: Path) -> Iterator[tuple[Record, Record]]:
    """Corresponding megabases of two chromosomes, each chromosome used once."""
    used: set[str] = set()
    chromosomes = [record for record in SequenceReader(genomes) if len(record.sequence) > MEGABASE]
    for first, second in combinations(chromosomes, 2):
        if used & {first.id, second.id}:
            continue
        region = first.sequence[:MEGABASE]
        if (start := _start_of_counterpart(region, second.sequence)) is not None:
            used |= {first.id, second.id}
            counterpart = second.sequence[start : start + MEGABASE]
            yield Record(first.id, "", region), Record(second.id, "", counterpart)


def _start_of_counterpart(region: str, chromosome: str) -> int | None:
    probes: Sequence[int] = range(0, len(region), len(region) // 20)
    places = ((chromosome.find(region[at : at + 24]), at) for at in probes)
    offsets = [place - at for place, at in places if place >= 0]
    if not offsets:
        return None
    middle = statistics.median_low(offsets)
    in_line = sum(abs(offset - middle) < 100_000 for offset in offsets)
    return max(0, min(middle, len(chromosome) - MEGABASE)) if in_line >= 6 else None
