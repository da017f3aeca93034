"""How a command speaks: as Kinseq, or as BLAST+ does when it is run under BLAST+'s name.

This is imported before `quick_start` has run, so it does without pathlib and the library.
"""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from itertools import pairwise
from typing import Any

from kinseq import __version__
from kinseq.errors import DatabaseError, KinseqError, OptionError
from kinseq_service.cli.flags import Command, Flag

LOGFILE = Flag("logfile", "FILE", "Adds warnings and errors to this file, not to standard error.")


class EngineError(KinseqError):
    """There is nothing to search, which BLAST+ tells apart by its exit status."""


class FormatError(OptionError):
    """-outfmt names no format, which BLAST+ tells apart by its exit status."""


class Dialect:
    """Kinseq's own."""

    blast_plus = False

    def __init__(self, command: str) -> None:
        self.command = command

    def parse(self, command: Command, arguments: Sequence[str]) -> dict[str, Any] | None:
        return command.parse(arguments)

    def warn(self, *warnings: str, kind: str = "warning") -> None:
        for warning in warnings:
            print(f"kinseq {self.command}: {kind}: {warning}", file=sys.stderr)

    def fail(self, error: Exception | str) -> int:
        """Reports the error, and returns the exit status."""
        print(f"kinseq {self.command}: {error}", file=sys.stderr)
        return 1


class BlastPlus(Dialect):
    blast_plus = True

    def parse(self, command: Command, arguments: Sequence[str]) -> dict[str, Any] | None:
        return command._replace(name=self.command).parse(arguments, _about)

    def warn(self, *warnings: str, kind: str = "warning") -> None:
        for warning in warnings:
            print(f"Warning: [{self.command}] {warning}", file=sys.stderr)

    def fail(self, error: Exception | str) -> int:
        kinds = (
            (DatabaseError, "BLAST Database error:", 2),
            (EngineError, "BLAST engine error:", 3),
            (FormatError, "Error:", 255),
            (KinseqError, "BLAST query/options error:", 1),
            (OSError, "BLAST input/output error:", 6),
            (object, f"Error: [{self.command}]", 1),
        )
        opening, status = next(kind[1:] for kind in kinds if isinstance(error, kind[0]))
        print(opening, error, file=sys.stderr)
        return status


def _about(command: Command, asked: str) -> str:
    """In the shape of BLAST+'s answers to -version, -h and -help, which programs read."""
    import textwrap

    from kinseq.report.layout import BLAST_PLUS_RELEASE

    def indented(text: str) -> str:
        return textwrap.fill(text, 79, initial_indent="   ", subsequent_indent="   ")

    def described(flags: Iterable[Flag]) -> Iterator[str]:
        for flag in flags:
            yield f" -{flag.name} <{flag.value}>" if flag.value else f" -{flag.name}"
            yield indented(flag.help)

    if asked == "version":
        package = f"Kinseq {__version__}, with the interface of BLAST+"
        return f"{command.name}: {BLAST_PLUS_RELEASE}\n Package: {package}"
    every = [*_ABOUT_FLAGS, *command.flags]
    # A no-break space keeps a flag on one line with its value.
    words = (f"-{flag.name}\xa0{flag.value or ''}".rstrip() for flag in every)
    shown = (
        word if flag.required else f"[{word}]" for word, flag in zip(words, every, strict=True)
    )
    usage = textwrap.wrap(
        " ".join([command.name, *shown]), 75, break_long_words=False, break_on_hyphens=False
    )
    lines = ["USAGE", "  " + "\n    ".join(usage).replace("\xa0", " "), "", "DESCRIPTION"]
    lines += [
        f"   Kinseq's {command.name}, version {BLAST_PLUS_RELEASE}",
        indented(command.summary),
    ]
    if asked == "h":
        lines += ["", "Use '-help' to print detailed descriptions of command line arguments"]
        return "\n".join(lines)
    for heading, required in (("REQUIRED", True), ("OPTIONAL", False)):
        if flags := [flag for flag in every if flag.required == required]:
            lines += ["", f"{heading} ARGUMENTS", *described(flags)]
    return "\n".join(lines)


_ABOUT_FLAGS = (
    Flag("h", None, "Prints the usage."),
    Flag("help", None, "Prints the usage, and what each flag does."),
    Flag("version", None, "Prints the version."),
)


@contextmanager
def logging_to_file(arguments: Sequence[str]) -> Iterator[None]:
    """Obeys -logfile before the other flags are read, since their errors belong in the log too."""
    words = [part for each in arguments for part in each.split("=", each.startswith("-"))]
    named = (after for word, after in pairwise(words) if word in _LOG_SPELLINGS)
    name = next(named, "-")
    if name.startswith("-") or name == "/dev/stderr":
        yield
        return
    if words.count(name) > 1 and os.path.isfile(name):  # noqa: PTH113
        raise OptionError(f"-logfile {name} is also the file of another flag. Choose another name.")
    try:
        log = open(name, "a", 1, errors="replace")  # noqa: SIM115, PTH123
    except OSError as error:
        raise OptionError(f"-logfile {name} cannot be written ({error.strerror}).") from None
    with log, redirect_stderr(log):
        yield


_LOG_SPELLINGS = ("-logfile", "--logfile")
