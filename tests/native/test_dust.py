import random

import pytest

from kinseq.sequences.alphabet import encode
from tests.support import plain_nucleotide
from tests.support.blast_plus import blast_plus, demo_records, write_fasta


def patchy(seed, pieces):
    """Random stretches between imperfect repeats."""
    choose, parts = random.Random(seed), []
    for _ in range(pieces):
        unit = "".join(choose.choices("ACGT", k=choose.randint(1, 5)))
        rate = choose.choice([0, 0.05, 0.2])
        parts.append(
            plain_nucleotide.mutate(unit * choose.randint(1, 80 // len(unit)), rate, choose)
        )
        parts.append("".join(choose.choices("ACGT", k=choose.randint(0, 40))))
    return "".join(parts)


@pytest.mark.parametrize(("level", "window"), [(20, 64), (15, 32)])
def test_masks_the_perfect_intervals(kernels, level, window):
    sequence = patchy(level, 4)
    intervals = kernels.nucleotide.dust(encode(sequence), (level, window, 1))
    masked = {at for begin, end in intervals for at in range(begin, end)}
    assert masked == plain_nucleotide.dust(sequence, level, window) != set()


@pytest.mark.parametrize("length", [0, 1, 2, 3, 6, 7, 63, 64, 65, 500])
def test_a_homopolymer_is_masked_from_seven_bases(kernels, length):
    expected = [(0, length)] if length >= 7 else []
    assert kernels.nucleotide.dust(encode("A" * length), (20, 64, 1)) == expected


@pytest.mark.parametrize("settings", [(20, 64, 1), (12, 40, 5), (30, 64, 32)])
def test_equals_dustmasker(kernels, tmp_path, settings):
    genes = [r.sequence.upper() for r in demo_records("rrna")[:40]]
    sequences = [patchy(seed, 30) for seed in range(20)] + [g for g in genes if "N" not in g]
    path = write_fasta(tmp_path / "in.fa", {f"s{n}": each for n, each in enumerate(sequences)})
    level, window, linker = settings
    text = blast_plus(
        "dustmasker", "-in", path, "-level", level, "-window", window, "-linker", linker
    )
    for sequence, report in zip(sequences, text.split(">")[1:], strict=True):
        ranges = [line.split(" - ") for line in report.splitlines()[1:]]
        expected = [(int(first), int(last) + 1) for first, last in ranges]
        assert kernels.nucleotide.dust(encode(sequence), settings) == expected
