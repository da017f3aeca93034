"""Each stage's share of a search on one thread, and the protein kernels' rates beside their limits.

Usage: python -m benchmarks.stages --data DIR --work DIR
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measure import Scorecard
from benchmarks.workloads import WORKLOADS, Bench, folders_parser, warm
from kinseq import Database, Search, SearchOptions, SequenceReader
from kinseq.index.protein_dictionary import LONGEST_WORD, Proteins, stored_proteins
from kinseq.index.stretches import stored_stretches
from kinseq.native import protein, threads
from kinseq.search.engine import Query, Scope
from kinseq.search.merging import add_stages
from kinseq.search.protein.block import block_of
from kinseq.search.protein.filters import NARROW_BAND, WIDE_BAND
from kinseq.search.protein.seeding import SEED
from kinseq.search.protein.targets import pair_table
from kinseq.search.settings import resolve

CONTEXT_BYTES = 6
QUERY_LENGTH = 512
EXTENSIONS, EXTENSION_DIAGONALS = 5000, 160


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def shares(bench: Bench, card: Scorecard, name: str) -> None:
    workload = WORKLOADS[name]
    index = bench.index("kinseq", workload)[0]
    warm(index)
    flags = dict(zip([flag[1:] for flag in workload.flags[::2]], workload.flags[1::2], strict=True))
    search = Search(Database.open(index), SearchOptions(program=workload.program, **flags))
    queries, stages = list(SequenceReader(bench.fasta(workload.queries))), []
    total = seconds(lambda: stages.extend(s for r in search.run(queries) for s in r.stages))
    card.note(f"{name}: a query", 1000 * total / len(queries), "ms")
    for stage in add_stages(stages):
        counts = f"{stage.received / len(queries):,.0f} to {stage.kept / len(queries):,.0f}"
        card.note(f"{name}: {stage.name}, {counts}", 100 * stage.seconds / total, "%")
        if (name, stage.name) == ("blastp", "seed"):
            card.note(
                "contexts scanned", CONTEXT_BYTES * stage.received / stage.seconds / 1e9, "GB/s"
            )


def kernel_rates(proteins: Proteins, card: Scorecard) -> None:
    control, random = threads.Control(), np.random.default_rng(0)
    postings = proteins.dictionary(LONGEST_WORD, control)[3]
    fastest = min(seconds(postings.max) for _ in range(2))
    card.note("limit: reading the postings in order", postings.size / fastest / 1e9, "GB/s")

    settings = resolve(SearchOptions(program="blastp"))
    codes = proteins.codes_of(int(np.argmax(proteins.lengths == QUERY_LENGTH)))
    scope = Scope((), int(proteins.lengths.sum()), len(proteins.lengths), control)
    block = block_of([Query(codes, None)], settings, scope)
    frames, scheme, residues = block.profiles, block.scheme, proteins.residues
    chosen = np.sort(random.choice(len(proteins.begins), 20_000, replace=False))
    pairs = pair_table(0 * chosen, proteins.begins[chosen], proteins.lengths[chosen])
    pair_cells = QUERY_LENGTH * int(proteins.lengths[chosen].sum())
    kernels = {
        "screen": (pair_cells, partial(protein.screen, frames, scheme, residues, pairs, control)),
        "extension, with traceback": (
            EXTENSIONS * QUERY_LENGTH * EXTENSION_DIAGONALS,
            lambda: [
                protein.extend_gapped(frames, codes, (0, 0), scheme) for _ in range(EXTENSIONS)
            ],
        ),
    }
    seeds = np.zeros(len(chosen), SEED)
    seeds["position"] = proteins.begins[chosen] + proteins.lengths[chosen] // 2
    seeds["row"] = QUERY_LENGTH // 2
    for name, band in ("narrow band", NARROW_BAND), ("wide band", WIDE_BAND):
        rows = band.reach + min(QUERY_LENGTH // 2, band.block_rows + band.reach)
        arguments = frames, band, scheme, residues, seeds.view(np.uint8), control
        kernels[name] = len(seeds) * rows * band.width, partial(protein.filter_banded, *arguments)
    for name, (cells, work) in kernels.items():
        card.note(name, cells / min(seconds(work) for _ in range(2)) / 1e9, "G cells/s")


def main() -> None:
    bench, card = Bench.of(folders_parser(__doc__).parse_args()), Scorecard()
    for name in ("blastp", "megablast", "blastn", "rrna"):
        shares(bench, card, name)
    database = Database.open(bench.index("kinseq", WORKLOADS["blastp"])[0])
    stretch = next(stored_stretches(database.selections[0], threads.Control()))
    kernel_rates(stored_proteins(stretch), card)


if __name__ == "__main__":
    main()
