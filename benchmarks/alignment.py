"""The alignment toolkit against parasail, edlib and ClustalW.

Run it as `python -m benchmarks.alignment --data DIR`. It exits with 1 if a target is missed.
"""

import argparse
import json
import re
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import Any

import edlib
import parasail

from benchmarks import alignment_inputs as inputs
from benchmarks.measure import KINSEQ, THREADS, Run, Scorecard, run, typical_run
from kinseq.align import Aligner, align, edit_distance, edit_script
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record

# Kinseq's gap of length k costs open + k × extend; parasail's opening includes the first letter.
DNA = {"match": 2, "mismatch": -3, "gap_open": 5, "gap_extend": 2}
PARASAIL_DNA = (7, 2, parasail.matrix_create("ACGT", 2, -3))
PARASAIL_PROTEIN = (12, 1, parasail.blosum62)


def timed(work: Callable[[], Any], patience: float = 0.5) -> tuple[float, Any]:
    """The least processor time of the runs that start within `patience` seconds, and the result."""
    times: list[float] = []
    while not times or sum(times) < patience:
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return min(times), result


def write_fasta(path: Path, records: Sequence[Record]) -> Path:
    path.write_text("".join(record.to_fasta() for record in records))
    return path


def align_command(folder: Path, pair: Sequence[Record], *flags: str) -> tuple[Run, dict[str, Any]]:
    command = [KINSEQ, "align", write_fasta(folder / "pair.fa", pair), "--format=json", *flags]
    scores = [f"--{name.replace('_', '-')}={value}" for name, value in DNA.items()]
    measured = run([*command, *scores], folder / "pair.json")
    return measured, json.loads((folder / "pair.json").read_text())


def long_global(card: Scorecard, data: Path, folder: Path) -> None:
    a, b = inputs.random_bases(100_000, 1), inputs.random_bases(100_000, 2)
    ours, answer = align_command(folder, [Record("a", "", a), Record("b", "", b)])
    # Narrower lanes overflow at this length, and the diagonal routines are several times slower.
    peers = {
        name: timed(partial(getattr(parasail, name), a, b, *PARASAIL_DNA))
        for name in ("nw_striped_32", "nw_scan_32")
    }
    for name, (seconds, result) in peers.items():
        card.note(f"parasail {name}, score only", seconds, "s")
        card.at_most("scores that differ from it", result.score != answer["score"], 0)
    card.note("kinseq align, whole process, with traceback", ours.seconds, "s")
    card.at_most(
        "time against parasail's best", ours.seconds / min(s for s, _ in peers.values()), 2, "×"
    )
    card.at_most("peak memory", ours.peak_megabytes, 150, "MB")


def anchored(card: Scorecard, data: Path, folder: Path) -> None:
    regions = list(inputs.related_regions(data / "genomes.fa"))[:3]
    card.at_least("pairs of related megabases found", len(regions), 1)
    for a, b in regions:
        ours, answer = align_command(folder, [a, b], "--method=anchored")
        card.at_most(
            f"{a.id} with {b.id}, {answer['identity']:.1%} identical", ours.seconds, 10, "s"
        )
        middle = slice(450_000, 550_000)
        parts = a.sequence[middle], b.sequence[middle]
        best, found = (align(*parts, mode="local", method=m).score for m in ("auto", "anchored"))
        card.note("anchored local score over the optimum, middle 100 kb", found / best)


def protein_local(card: Scorecard, data: Path, folder: Path) -> None:
    proteins = [record.sequence for record in SequenceReader(data / "proteins100.fa")]
    family = [r.sequence for r in inputs.families(data / "swissprot.fa")["cytochromes P450"]]
    aligner = Aligner(mode="local", matrix="BLOSUM62", gap_open=11, gap_extend=1)
    for label, sequences in (("unrelated", proteins), ("related", family)):
        pairs = list(product(sequences[:20], sequences[20:70]))
        seconds, scores = timed(lambda pairs=pairs: [aligner.score(*pair) for pair in pairs])
        traced, _ = timed(lambda pairs=pairs: [aligner.align(*pair).cigar for pair in pairs])
        for what, ours, trace in (("score", seconds, ""), ("path", traced, "_trace")):
            peer, name, expected = fastest_parasail(sequences[:20], sequences[20:70], trace)
            card.note(f"{label} pairs, {what}: parasail {name}", peer / len(pairs) * 1e6, "µs")
            card.at_most(f"{label} pairs, {what}: time against it", ours / peer, 1, "×")
        differing = sum(x != y for x, y in zip(scores, expected, strict=True))
        card.at_most(f"{label} pairs whose scores differ", differing, 0)


def fastest_parasail(
    queries: Sequence[str], subjects: Sequence[str], trace: str
) -> tuple[float, str, list[int]]:
    """Each query's profile is made once, which favours parasail."""

    def all_pairs(routine: Any, width: str) -> list[int]:
        scores = []
        for query in queries:
            profile = getattr(parasail, f"profile_create_{width}")(query, PARASAIL_PROTEIN[2])
            for subject in subjects:
                result = routine(profile, subject, *PARASAIL_PROTEIN[:2])
                scores.append(result.score)
                if trace:
                    _ = result.cigar.decode
        return scores

    tried = []
    for layout, width in product(("striped", "scan"), ("16", "sat")):
        name = f"sw{trace}_{layout}_profile_{width}"
        seconds, scores = timed(partial(all_pairs, getattr(parasail, name), width))
        tried.append((seconds, name, scores))
    return min(tried)


def edits(card: Scorecard, data: Path, folder: Path) -> None:
    for length, rate in product((150, 1000, 10_000, 100_000), (0.01, 0.1, None)):
        a = inputs.random_bases(length, 3)
        b = inputs.mutated(a, rate, 4) if rate else inputs.random_bases(length, 5)
        peer, expected = timed(partial(edlib.align, a, b, task="path"), 0.1)
        ours, _ = timed(lambda a=a, b=b: edit_script(a, b).cigar, 0.1)
        label = f"{length:,} bases, " + (f"{rate:.0%} apart" if rate else "unrelated")
        card.at_most(f"{label}: time against edlib's {peer * 1e3:.3g} ms", ours / peer, 1.5, "×")
        if edit_script(a, b).distance != expected["editDistance"]:
            card.at_most(f"{label}: distances that differ", 1, 0)
    a, b = inputs.random_bases(20_000, 6), inputs.random_bases(20_000, 7)
    default, _ = timed(partial(edit_distance, a, b))
    blocks, _ = timed(partial(edit_distance, a, b, method="four-russians"))
    card.note("20,000 unrelated bases, distance only: Four Russians", blocks, "s")
    card.at_most("time of the default, bit-parallel, against it", default / blocks, 1, "×")


def sum_of_pairs(aligned_fasta: Path) -> int:
    """BLOSUM62 with gaps at 11 + k, end gaps included, scored without Kinseq's help."""
    from Bio import AlignIO
    from Bio.Align import substitution_matrices

    matrix = dict(substitution_matrices.load("BLOSUM62").items())
    rows = [re.sub("[UOJ]", "X", str(r.seq).upper()) for r in AlignIO.read(aligned_fasta, "fasta")]
    total = 0
    for first, second in combinations(rows, 2):
        columns = [pair for pair in zip(first, second, strict=True) if pair != ("-", "-")]
        total += sum(matrix.get(pair, -1) for pair in columns)
        total -= 11 * sum(len(re.findall("-+", "".join(row))) for row in zip(*columns, strict=True))
    return int(total)


def multiple(card: Scorecard, data: Path, folder: Path) -> None:
    for name, members in inputs.families(data / "swissprot.fa").items():
        family = write_fasta(folder / "family.fa", members)
        ours, theirs = folder / "ours.fa", folder / "theirs.fa"
        command = ["clustalw", f"-infile={family}", "-output=fasta", f"-outfile={theirs}"]
        peer = run(command).seconds
        seconds = typical_run([KINSEQ, "msa", family, "--threads", THREADS], ours, 2).seconds
        card.at_most(f"100 {name}: time against ClustalW's {peer:.2f} s", seconds / peer, 1, "×")
        score, target = sum_of_pairs(ours), sum_of_pairs(theirs)
        label = f"sum of pairs, {score:,} against {target:,}"
        card.at_least(label, 100 * (score - target) / abs(target), -2, "%")


PARTS = {
    "global": (long_global, "Two unrelated 100,000-base sequences, global affine"),
    "anchored": (anchored, "Related megabases, anchored, whole process"),
    "local": (protein_local, "Protein local alignment, called from Python"),
    "edits": (edits, "Edit distance with its path"),
    "multiple": (multiple, "Multiple alignment, whole process"),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of the workloads")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    given = parser.parse_args()
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        for name, (part, title) in PARTS.items():
            if name in given.only:
                print(title, flush=True)
                part(card, given.data, Path(folder))
    return card.exit_status


if __name__ == "__main__":
    sys.exit(main())
