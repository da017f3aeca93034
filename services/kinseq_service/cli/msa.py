"""`kinseq msa`: aligns many sequences."""

import os
from collections.abc import Callable

from kinseq.align import MultipleAlignment, align_multiple, limits
from kinseq.align.options import ScoringOptions
from kinseq.align.running import Control, run_interruptibly
from kinseq.sequences.records import Record
from kinseq_service.cli.alignment_flags import make_parser, read_options, read_records, write


def _conservation(aligned: MultipleAlignment) -> str:
    columns = enumerate(zip(aligned.consensus, aligned.conservation, strict=True), 1)
    rows = (f"{number}\t{letter}\t{share:.4f}\n" for number, (letter, share) in columns)
    return "column\tconsensus\tconservation\n" + "".join(rows)


FORMATS: dict[str, Callable[[MultipleAlignment], str | dict[str, object]]] = {
    "fasta": MultipleAlignment.to_fasta,
    "clustal": MultipleAlignment.to_clustal,
    "consensus": lambda aligned: Record("consensus", "", aligned.consensus).to_fasta(),
    "conservation": _conservation,
    "newick": lambda aligned: aligned.tree + "\n",
    "json": MultipleAlignment.to_dict,
}


def run(command: str, arguments: list[str]) -> int:
    parser = make_parser(command, "Aligns many sequences.", ScoringOptions, list(FORMATS))
    parser.add_argument("files", metavar="FILE", nargs="+", help="Sequences; - is standard input.")
    parser.add_argument("--threads", type=int, metavar="N", help="Default: one for each processor.")
    given = parser.parse_intermixed_args(arguments)
    if given.threads is not None and not 1 <= given.threads <= 1024:
        parser.error("--threads must be from 1 to 1024")
    options = read_options(given, ScoringOptions)
    records = [
        record
        for name in given.files
        for record in read_records(command, name, options, limits.MULTIPLE_SEQUENCES)
    ]
    aligned = run_interruptibly(
        lambda control: align_multiple(records, control=control, **options.to_mapping()),
        Control(spare_threads=(given.threads or os.cpu_count() or 1) - 1),
    )
    write(FORMATS[given.format](aligned), given, given.files)
    return 0
