"""`kinseq align`: aligns two sequences, or measures two strings."""

import argparse

from kinseq.align import request
from kinseq.align.request import PairwiseOptions
from kinseq.errors import InputError
from kinseq.sequences.records import Record
from kinseq_service.cli.alignment_flags import make_parser, read_options, read_records, write


def run(command: str, arguments: list[str]) -> int:
    parser = make_parser(command, "Aligns two sequences.", PairwiseOptions, ("text", "json"))
    parser.add_argument("a", metavar="A", help="A file of one sequence; - is standard input.")
    parser.add_argument("b", metavar="B", nargs="?", help="Another. Without it, A holds both.")
    parser.add_argument(
        "--literal", action="store_true", help="A and B are the letters themselves."
    )
    given = parser.parse_intermixed_args(arguments)
    if given.literal and given.b is None:
        parser.error("--literal needs both A and B")
    if given.literal and given.measure:
        given.alphabet = given.alphabet or "text"
    options = read_options(given, PairwiseOptions)
    if given.literal:
        a, b = Record("a", "", given.a), Record("b", "", given.b)
    else:
        a, b = _read_pair(command, given, options)
    answer = request.pairwise(a, b, options)
    text = answer.pop("text")
    write(text if given.format == "text" else answer, given, [given.a, given.b or given.a])
    return 0


def _read_pair(command: str, given: argparse.Namespace, options: PairwiseOptions) -> list[Record]:
    names, each = ([given.a], 2) if given.b is None else ([given.a, given.b], 1)
    records = []
    for name in names:
        found = read_records(command, name, options, each)
        if len(found) != each:
            count = f"more than {('one sequence', 'two sequences')[each - 1]}"
            raise InputError(
                f"{name} holds {count if len(found) > each else 'one sequence'}. Give two files of "
                "one sequence each, or one file of two. `kinseq msa` aligns more."
            )
        records += found
    return records
