"""Reads flags as BLAST+ spells them: one dash (two also work), whole names, each at most once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from kinseq import __version__
from kinseq.errors import OptionError


class Flag(NamedTuple):
    name: str
    value: str | None
    """What the help calls the value; None for a switch, which takes none."""
    help: str
    convert: Callable[[str], Any] = str
    """May raise ValueError saying what it expects."""
    required: bool = False
    many: bool = False
    """Takes every value up to the next flag, as a list."""


TRIM_QUALITY = Flag("trim_quality", None, "Cuts the ends of low quality off Sanger traces (.ab1).")


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isdecimal() and len(text) < 19 and int(text) >= least):
            raise ValueError(f"a whole number of at least {least}")
        return int(text)

    return convert


def one_of(*choices: str) -> Callable[[str], str]:
    def convert(text: str) -> str:
        if text not in choices:
            raise ValueError(f"one of: {', '.join(choices)}")
        return text

    return convert


class Command(NamedTuple):
    name: str
    summary: str
    flags: Sequence[Flag]
    unsupported: Mapping[str, str] = {}
    """BLAST+'s flags that Kinseq lacks, each with what to do instead, if anything."""

    def parse(
        self, arguments: Sequence[str], about: Callable[["Command", str], str] | None = None
    ) -> dict[str, Any] | None:
        """The given flags' values by name; None once the help or the version has been printed.

        `about` words those, given `h`, `help` or `version`.
        """
        known = {flag.name: flag for flag in self.flags}
        given: dict[str, Any] = {}
        remaining = list(arguments)
        while remaining:
            argument = remaining.pop(0)
            name, equals, attached = _name(argument).partition("=")
            if name in ("h", "help", "version"):
                print((about or Command._about)(self, name))
                return None
            if name not in known:
                raise OptionError(self._refusal(argument, name))
            if name in given:
                raise OptionError(f"-{name} is given twice. Give it once.")
            flag = known[name]
            values = [attached] if equals else self._take_values(flag, remaining)
            given[name] = _convert(flag, values)
        for flag in self.flags:
            if flag.required and flag.name not in given:
                raise OptionError(f"-{flag.name} {flag.value} is missing. {flag.help}")
        return given

    def _about(self, asked: str) -> str:
        import textwrap

        if asked == "version":
            return f"{self.name}: {__version__} (Kinseq)"
        needed = "".join(f" -{flag.name} {flag.value}" for flag in self.flags if flag.required)
        lines = [f"usage: kinseq {self.name}{needed} [flags]", "", self.summary, ""]
        for flag in self.flags:
            lines.append(f"  -{flag.name} {flag.value or ''}{'...' * flag.many}".rstrip())
            lines.append(textwrap.indent(textwrap.fill(flag.help, 88), " " * 6))
        return "\n".join(lines)

    def _take_values(self, flag: Flag, remaining: list[str]) -> list[str]:
        values: list[str] = []
        while flag.value and remaining and not _name(remaining[0]) and (flag.many or not values):
            values.append(remaining.pop(0))
        return values

    def _refusal(self, argument: str, name: str) -> str:
        import difflib

        listing = "-help lists the flags."
        if not name:
            return f"{argument!r} follows no flag. Quote a value that holds spaces. {listing}"
        if name in self.unsupported:
            remedy = self.unsupported[name] or "Leave it out."
            return f"-{name} is a BLAST+ flag that is not supported. {remedy}"
        close = difflib.get_close_matches(name, [flag.name for flag in self.flags], 1)
        return f"there is no flag -{name}. " + (f"Did you mean -{close[0]}?" if close else listing)


def _name(argument: str) -> str:
    """What follows a flag's dashes; empty for a value, such as `-3` or `-`."""
    name = argument.removeprefix("-").removeprefix("-")
    return name if name != argument and name[:1].isalpha() else ""


def _convert(flag: Flag, values: list[str]) -> Any:
    if flag.value is None:
        if values:
            raise OptionError(f"-{flag.name} takes no value. Give the flag alone.")
        return True
    if not values:
        raise OptionError(f"-{flag.name} needs a value: -{flag.name} {flag.value}.")
    try:
        converted = [flag.convert(value) for value in values]
    except OptionError:
        raise
    except ValueError as expected:
        shown = " ".join(values)
        raise OptionError(f"-{flag.name} is {shown!r}, but must be {expected}.") from None
    return converted if flag.many else converted[0]
