import math
import random
import subprocess
from collections import Counter

import numpy as np
import pytest

from kinseq.search.masking import seg_mask
from kinseq.sequences.alphabet import encode
from tests.support.blast_plus import biased_proteins, demo_records, write_fasta
from tests.support.needs import need_program

QUERY_SEG, SUBJECT_SEG = (12, 2.2, 2.5), (10, 1.8, 2.1)


def masked(kernels, protein, parameters=QUERY_SEG):
    flags = np.zeros(len(protein), bool)
    kernels.composition.flag_low_complexity(encode(protein), *parameters, flags)
    return flags


def segmasker(path, proteins, parameters):
    write_fasta(path, {f"s{n}": protein for n, protein in enumerate(proteins)})
    flags = [f"-{n}={v}" for n, v in zip(("window", "locut", "hicut"), parameters, strict=True)]
    output = subprocess.check_output([need_program("segmasker"), "-in", path, *flags], text=True)
    for protein, entry in zip(proteins, output.split(">")[1:], strict=True):
        expected = np.zeros(len(protein), bool)
        for line in entry.splitlines()[1:]:
            first, last = map(int, line.split(" - "))
            expected[first : last + 1] = True
        yield expected


@pytest.mark.parametrize("parameters", [QUERY_SEG, SUBJECT_SEG, (25, 3.0, 3.3)])
def test_masks_what_segmasker_masks(kernels, tmp_path, parameters):
    choose = random.Random(1)
    biased = biased_proteins(15)
    with_unknowns = [
        "".join(choose.choice("X*BU") if choose.random() < 0.08 else letter for letter in protein)
        for protein in biased
    ]
    proteins = [record.sequence for record in demo_records("proteins")[:120]]
    proteins += [*biased, *with_unknowns, "MKVLAWHE" + "Q" * 1500 + "PQ" * 20 + "CDEFGHIKL"]
    expected = list(segmasker(tmp_path / "proteins.fa", proteins, parameters))
    assert sum(flags.any() for flags in expected) > 40
    for protein, flags in zip(proteins, expected, strict=True):
        assert (masked(kernels, protein, parameters) == flags).all(), protein


@pytest.mark.parametrize("length", [0, 1, 11, 12, 13, 100_000])
def test_a_run_is_masked_once_it_fills_a_window(kernels, length):
    assert masked(kernels, "A" * length).sum() == (length if length >= 12 else 0)


def test_nothing_is_masked_without_a_window_of_low_entropy():
    def entropy(window):
        return -sum(n / 12 * math.log2(n / 12) for n in Counter(window).values())

    for record in demo_records("proteins")[:40]:
        protein = record.sequence
        lowest = min((entropy(protein[at : at + 12]) for at in range(len(protein) - 11)), default=4)
        if "X" not in protein:
            assert seg_mask(encode(protein), QUERY_SEG).any() == (lowest <= 2.2)


@pytest.mark.parametrize("window", [0, 101])
def test_a_window_out_of_range_is_refused(kernels, window):
    with pytest.raises(ValueError, match="window"):
        masked(kernels, "A" * 200, (window, 2.2, 2.5))
