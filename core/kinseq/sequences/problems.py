"""Errors and warnings about one input, each naming its place."""

from collections import Counter

from kinseq.errors import InputError, LimitError

MAX_WARNINGS_OF_A_KIND = 100


def quote(text: bytes) -> str:
    shown = text[:200].decode(errors="replace").strip()
    return repr(shown if len(shown) <= 50 else shown[:47] + "...")


class Problems:
    def __init__(self, name: str) -> None:
        self.name = name
        self.warnings: list[str] = []
        self._counts: Counter[str] = Counter()
        self._summaries: dict[str, int] = {}

    def _at(self, line: int | None, message: str) -> str:
        return f"{self.name}, line {line}: {message}" if line else f"{self.name}: {message}"

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(self._at(line, message))

    def past_limit(self, line: int | None, message: str) -> LimitError:
        return LimitError(self._at(line, message))

    def warn(self, kind: str, line: int, message: str) -> None:
        """Past a number of warnings of one kind, the rest are only counted."""
        self._counts[kind] += 1
        unlisted = self._counts[kind] - MAX_WARNINGS_OF_A_KIND
        if unlisted <= 1:
            self._summaries[kind] = len(self.warnings)
            self.warnings.append(self._at(line, message))
        else:
            summary = f"{unlisted:,} more {kind}, the last at line {line}."
            self.warnings[self._summaries[kind]] = self._at(None, summary)
