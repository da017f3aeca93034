"""What `kinseq align` and `kinseq msa` share: flags made from the options, input and output."""

import argparse
import re
import sys
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from kinseq.align.fields import Option, Options
from kinseq.align.matrices import MATRICES
from kinseq.align.options import ScoringOptions
from kinseq.errors import OptionError
from kinseq.sequences.reader import SequenceReader
from kinseq.sequences.records import Record
from kinseq_service.cli.output import open_output

Checked = TypeVar("Checked", bound=Options)

_VALUE_NAMES = {"integer": "N", "numbers": "N,N,...", "strings": "NAME,...", "string": "NAME"}


def make_parser(
    command: str, summary: str, options: type[Options], formats: Sequence[str]
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"kinseq {command}", description=summary, allow_abbrev=False)
    for name, option in options.described().items():
        parser.add_argument("--" + name.replace("_", "-"), **_flag(name, option, options))
    parser.add_argument(
        "--format", choices=formats, default=formats[0], help="Default: %(default)s."
    )
    parser.add_argument("--out", metavar="FILE", help="Default: standard output.")
    return parser


def _flag(name: str, option: Option, options: type[Options]) -> dict[str, Any]:
    text = as_flags(option.help, options)
    if option.type == "boolean":
        return {"action": "store_true", "help": text}
    if option.type == "strings":
        text += f" Any of: {', '.join(option.choices)}."
    elif option.choices:
        return {"choices": option.choices, "help": text}
    return {"metavar": "NAME|FILE" if name == "matrix" else _VALUE_NAMES[option.type], "help": text}


def as_flags(text: str, options: type[Options]) -> str:
    """Spells the options that a text names as their flags."""
    names = "|".join(name for name in options.described() if "_" in name)
    return re.sub(rf"\b(?:{names})\b", lambda found: "--" + found[0].replace("_", "-"), text)


def read_options(given: argparse.Namespace, options: type[Checked]) -> Checked:
    values = {name: getattr(given, name) for name in options.described()}
    matrix = values["matrix"]
    if matrix and matrix.upper() not in MATRICES and Path(matrix).exists():
        values["matrix"] = Path(matrix)
    try:
        return options.from_mapping(values)
    except OptionError as error:
        raise OptionError(as_flags(str(error), options)) from None


def read_records(command: str, name: str, options: ScoringOptions, most: int) -> list[Record]:
    """Up to one record more than `most`, so that a huge file is refused without reading it all."""
    source = sys.stdin.buffer if name == "-" else name
    reader = SequenceReader(source, any_alphabet=options.takes_any_letter, unnamed="Sequence")
    records = list(islice(reader, most + 1))
    for warning in reader.warnings:
        print(f"kinseq {command}: warning: {warning}", file=sys.stderr)
    return records


def write(output: str | dict[str, Any], given: argparse.Namespace, inputs: Sequence[str]) -> None:
    if not isinstance(output, str):
        import json

        output = json.dumps(output) + "\n"
    with open_output(given.out, inputs) as out:
        out.write(output.encode(errors="surrogateescape"))
