"""Dataclasses of options whose fields describe and check themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from numbers import Real
from typing import Any, Literal, NamedTuple, Self

from kinseq.errors import OptionError

Kind = Literal["string", "integer", "boolean", "strings", "numbers"]


class Option(NamedTuple):
    """What the command line, the API's schema and a form need to know of an option."""

    type: Kind
    """The JSON type; the plurals are lists."""
    help: str
    choices: tuple[str, ...] = ()
    minimum: int = 0
    maximum: int = 0
    """Both bound numbers only."""

    def plain(self, value: Any) -> Any:
        """The value as it is stored. Raises ValueError saying what is expected."""
        if self.type in ("strings", "numbers"):
            if self.type == "numbers" and callable(value):
                return value
            items = value.replace(",", " ").split() if isinstance(value, str) else value
            if not isinstance(items, list | tuple | set | frozenset):
                raise ValueError("a list")
            return tuple(map(self._string if self.type == "strings" else self._number, items))
        if self.type == "boolean":
            if not isinstance(value, bool):
                raise ValueError("true or false")
            return value
        return self._string(value) if self.type == "string" else self._number(value)

    def _string(self, value: Any) -> str:
        if not isinstance(value, str) or (self.choices and value not in self.choices):
            raise ValueError(f"one of: {', '.join(self.choices)}" if self.choices else "text")
        return str(value)

    def _number(self, value: Any) -> float:
        whole = self.type == "integer"
        try:
            if isinstance(value, str | Real) and not isinstance(value, bool):
                number = float(value)
                if self.minimum <= number <= self.maximum and (number.is_integer() or not whole):
                    return int(number) if number.is_integer() else number
        except (ValueError, OverflowError):
            pass
        kind = "a whole number" if whole else "numbers"
        raise ValueError(f"{kind} from {self.minimum:,} to {self.maximum:,}")


def option(type: Kind, help: str, default: Any = None, **bounds: Any) -> Any:
    return field(default=default, metadata={"option": Option(type, help, **bounds)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Lists and numbers may be given as text, as flags give them. None means the default."""

    def __post_init__(self) -> None:
        for name, described in self.described().items():
            if (value := getattr(self, name)) is not None:
                try:
                    object.__setattr__(self, name, described.plain(value))
                except ValueError as expected:
                    raise OptionError(f"{name} is {value!r:.60}, but must be {expected}.") from None

    @classmethod
    @cache
    def described(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls)}

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> Self:
        given = {name: value for name, value in mapping.items() if value is not None}
        for name in given:
            if name not in cls.described():
                known = ", ".join(cls.described())
                raise OptionError(f"There is no option {name!r:.60} here. Use any of: {known}.")
        return cls(**given)

    def to_mapping(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {
            each.name: list(value) if isinstance(value, tuple) else value
            for each, value in values
            if value != each.default
        }

    def _refuse_together(self, name: str, *others: str) -> None:
        given = self.to_mapping()
        for other in others:
            if name in given and other in given:
                raise OptionError(f"{name} and {other} do not go together. Leave one of them out.")
