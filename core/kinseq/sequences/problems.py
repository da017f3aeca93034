"""Errors and warnings about one input, each naming its place."""

from collections import Counter
from collections.abc import Callable, Sequence

from kinseq.errors import EmptyInputError, InputError, LimitError, NoLettersError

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

    def empty(self) -> EmptyInputError:
        return EmptyInputError(self._at(None, "this is empty. Give at least one sequence."))

    def no_letters(self) -> NoLettersError:
        message = "there are names but no sequence. Give each one's letters below its header."
        return NoLettersError(self._at(None, message))

    def past_limit(self, line: int | None, message: str) -> LimitError:
        return LimitError(self._at(line, message))

    def warn(self, kind: str, line: int, message: str) -> None:
        self.warn_each(kind, [line], lambda _: message)

    def warn_once(self, kind: str, line: int | None, message: str) -> None:
        """For what is true of a whole file."""
        if not self._counts[kind]:
            self._counts[kind] = 1
            self.warnings.append(self._at(line, message))

    def warn_each(self, kind: str, lines: Sequence[int], message: Callable[[int], str]) -> None:
        """`message(i)` is about `lines[i]`. Past a number of a kind, the rest are counted."""
        room = max(MAX_WARNINGS_OF_A_KIND - self._counts[kind], 0)
        self.warnings += [self._at(line, message(i)) for i, line in enumerate(lines[:room])]
        self._counts[kind] += len(lines)
        if len(lines) > room:
            unlisted = self._counts[kind] - MAX_WARNINGS_OF_A_KIND
            at = self._summaries.setdefault(kind, len(self.warnings))
            summary = f"{unlisted:,} more {kind}, the last at line {lines[-1]}."
            self.warnings[at : at + 1] = [self._at(None, summary)]
