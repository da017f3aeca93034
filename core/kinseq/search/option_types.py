"""What a search option is, and how a value for one is checked and brought to its plain form."""

import math
import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from kinseq.errors import OptionError
from kinseq.search.programs import PROGRAMS

_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "on", "1"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "off", "0"), False)

DEFAULT_DUST = (20, 64, 1)
DEFAULT_SEG = (12, 2.2, 2.5)


class Option(NamedTuple):
    name: str
    type: Literal["string", "integer", "number", "boolean", "strings", "integers"]
    """The JSON type; the plurals are lists."""
    label: str
    help: str
    programs: tuple[str, ...] = tuple(PROGRAMS)
    choices: tuple[str, ...] | tuple[int, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    advanced: bool = True
    tidy: Callable[[Any], Any] | None = None
    """Turns other spellings into the plain one, or raises ValueError saying what it expects."""

    def check(self, given: object) -> Any:
        """The value in its plain form. Text is accepted for every type, as flags and forms give."""
        try:
            value = _CONVERTERS[self.type](self.tidy(given) if self.tidy else given)
            self._check_range(value)
        except ValueError as expected:
            shown = repr(given)
            shown = shown if len(shown) <= 60 else shown[:57] + "..."
            raise OptionError(f"{self.name} is {shown}, but must be {expected}.") from None
        return value

    def _check_range(self, value: Any) -> None:
        if self.choices and value not in self.choices:
            raise ValueError(f"one of: {', '.join(map(str, self.choices))}")
        if self.minimum is not None and value < self.minimum:
            raise ValueError(f"at least {self.minimum}")
        if self.maximum is not None and value > self.maximum:
            raise ValueError(f"at most {self.maximum}")


def _string(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("text")
    return value


def _number(value: Any) -> float:
    try:
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError("a number")


def _integer(value: object) -> int:
    try:
        if (number := _number(value)).is_integer():
            return int(number)
    except ValueError:
        pass
    raise ValueError("a whole number")


def _boolean(value: object) -> bool:
    if str(value).lower() not in _TRUTH:
        raise ValueError("true or false")
    return _TRUTH[str(value).lower()]


def _items(value: object, separators: str) -> list[object]:
    if isinstance(value, str):
        return [item for item in re.split(separators, value) if item]
    if isinstance(value, list | tuple):
        return list(value)
    raise ValueError("a list")


def _strings(value: object) -> tuple[str, ...]:
    return tuple(_string(item).strip() for item in _items(value, r"\s+"))


def _integers(value: object) -> tuple[int, ...]:
    try:
        numbers = tuple(map(_integer, _items(value, r"[\s,]+")))
        if all(0 <= number < 2**31 for number in numbers):
            return numbers
    except ValueError:
        pass
    raise ValueError("a list of whole numbers, as in 9606,10090")


_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "string": _string,
    "integer": _integer,
    "number": _number,
    "boolean": _boolean,
    "strings": _strings,
    "integers": _integers,
}


def tidy_evalue(value: object) -> float:
    if (number := _number(value)) <= 0:
        raise ValueError("above 0")
    return number


def tidy_share_below_half(value: object) -> float:
    if not 0 < (number := _number(value)) < 0.5:
        raise ValueError("above 0 and below 0.5")
    return number


def tidy_matrix(value: object) -> str:
    return _string(value).upper()


def tidy_composition_mode(value: object) -> object:
    return {"F": 0, "FALSE": 0, "T": 2, "TRUE": 2, "D": 2}.get(str(value).upper(), value)


def tidy_range(value: object) -> str:
    found = re.fullmatch(r"\s*([0-9]{1,12})\s*-\s*([0-9]{1,12})\s*", str(value))
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise ValueError("start-stop, counted from 1 and in rising order, as in 10-250")
    return f"{int(found[1])}-{int(found[2])}"


def range_of(tidy: str) -> tuple[int, int]:
    start, stop = tidy.split("-")
    return int(start), int(stop)


def _tidy_filter(value: object, fits: Callable[[float, float, float], bool], form: str) -> str:
    if str(value).lower() in _TRUTH:
        return "yes" if _boolean(value) else "no"
    try:
        numbers = [_number(item) for item in _items(value, r"\s+")]
    except ValueError:
        numbers = []
    if len(numbers) != 3 or not fits(*numbers):
        raise ValueError(f"yes, no or {form}")
    return " ".join(f"{number:g}" for number in numbers)


def tidy_dust(value: object) -> str:
    def fits(level: float, window: float, linker: float) -> bool:
        whole = level.is_integer() and window.is_integer() and linker.is_integer()
        return whole and 2 <= level <= 64 and 8 <= window <= 64 and 1 <= linker <= 32

    return _tidy_filter(value, fits, "'level window linker' (2-64, 8-64, 1-32), as in '20 64 1'")


def tidy_seg(value: object) -> str:
    def fits(window: float, low: float, high: float) -> bool:
        return window.is_integer() and 1 <= window <= 100 and 0 <= low <= high <= 100

    return _tidy_filter(value, fits, "'window locut hicut' (window 1-100), as in '12 2.2 2.5'")
