"""The options of an alignment, each defined once for the library, the commands and the API."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from kinseq.align.fields import Options, option
from kinseq.align.matrices import LARGEST_SCORE, MATRICES, RESIDUE_LETTERS, parse_matrix
from kinseq.errors import InputError, LimitError, OptionError

GapCosts = tuple[float, ...] | Callable[[int], float]

ENDS = ("a-start", "b-start", "a-end", "b-end")
METHODS = ("auto", "full", "hirschberg", "banded", "widening", "anchored")
_LARGEST_MATRIX_BYTES = 500_000
_SCORE: dict[str, Any] = {"minimum": -LARGEST_SCORE, "maximum": LARGEST_SCORE}
_COST: dict[str, Any] = {"maximum": LARGEST_SCORE}


@dataclass(frozen=True, kw_only=True)
class ScoringOptions(Options):
    """Substitution scores and affine gaps: all that a multiple alignment takes."""

    alphabet: str = option(
        "string",
        "What the letters are. Only text tells upper case from lower. Default: inferred.",
        "auto",
        choices=("auto", "nucleotide", "protein", "text"),
    )
    match: int | None = option(
        "integer", "The score of equal letters. Default: 2 for nucleotides, else 1.", **_SCORE
    )
    mismatch: int | None = option(
        "integer",
        "The score of unequal letters, so 0 or less. Default: -3 for nucleotides, else -1.",
        minimum=-LARGEST_SCORE,
    )
    transition: int | None = option(
        "integer", "The score of A with G and C with T; mismatch scores transversions.", **_SCORE
    )
    matrix: str | None = option(
        "string",
        f"{', '.join(MATRICES)}, or your own in NCBI's layout. Default for proteins: BLOSUM62.",
    )
    gap_open: int | None = option(
        "integer",
        "A gap of length k costs open + k × extend, so 0 makes gaps linear. "
        "Default: 5 for nucleotides, 11 with a protein matrix, else 0.",
        **_COST,
    )
    gap_extend: int | None = option(
        "integer", "The cost of each letter of a gap. Default: 2 for nucleotides, else 1.", **_COST
    )

    def __post_init__(self) -> None:
        if self.matrix is not None:
            object.__setattr__(self, "matrix", _plain_matrix(self.matrix))
        super().__post_init__()
        self._refuse_together("matrix", "match", "mismatch", "transition")
        if self.transition is not None and self.alphabet not in ("auto", "nucleotide"):
            raise OptionError(f"transition scores nucleotides, not {self.alphabet}. Leave it out.")

    @property
    def takes_any_letter(self) -> bool:
        """Whether a reader must keep more than residues: for text, or a matrix of other symbols."""
        if self.matrix is None or self.matrix in MATRICES:
            return self.alphabet == "text"
        letters, _ = parse_matrix(self.matrix, "The matrix")
        return self.alphabet == "text" or not set(letters.upper()) <= set(RESIDUE_LETTERS + "-")


@dataclass(frozen=True, kw_only=True)
class AlignOptions(ScoringOptions):
    mode: str = option(
        "string",
        "global aligns both sequences whole; semi-global leaves free_ends out at no cost; overlap "
        "lets either sequence overhang at each end; local finds the best pair of stretches.",
        "global",
        choices=("global", "semi-global", "overlap", "local"),
    )
    free_ends: tuple[str, ...] | None = option(
        "strings", "The ends that may overhang in semi-global mode. Default: all.", choices=ENDS
    )
    strand: str = option(
        "string", "The strand of b to align.", "plus", choices=("plus", "minus", "both")
    )
    long_gap_open: int | None = option(
        "integer", "A second affine cost, with long_gap_extend; a gap pays the lower.", **_COST
    )
    long_gap_extend: int | None = option("integer", "See long_gap_open.", **_COST)
    frameshift: int | None = option(
        "integer", "What a gap costs extra unless its length divides by 3.", **_COST
    )
    gap_costs: GapCosts | None = option(  # noqa: RUF009
        "numbers",
        "Any costs, for gaps of length 1, 2, 3 and so on; the last rise repeats from there.",
        maximum=10**9,
    )
    method: str = option(
        "string",
        "auto picks the fastest exact one. full keeps the table; hirschberg needs linear space; "
        "banded stays within band; widening widens a band until the result is proved best; "
        "anchored chains exact matches, a heuristic for megabases.",
        "auto",
        choices=METHODS,
    )
    band: int | None = option(
        "integer", "How many diagonals the path may stray beyond the corners'.", maximum=10**8
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_gaps()
        if self.free_ends is not None and self.mode != "semi-global":
            raise OptionError(f"free_ends is for mode semi-global, not {self.mode}. Change mode.")
        if self.strand != "plus" and self.alphabet not in ("auto", "nucleotide"):
            raise OptionError(f"Only nucleotides have strands, not {self.alphabet}. Leave it out.")
        if self.band is not None and self.method == "auto":
            object.__setattr__(self, "method", "banded")
        if (self.band is not None) != (self.method == "banded"):
            raise OptionError("Method banded needs band, and no other method takes it.")

    def _check_gaps(self) -> None:
        if (self.long_gap_open is None) != (self.long_gap_extend is None):
            raise OptionError("long_gap_open and long_gap_extend go together. Give both.")
        self._refuse_together("frameshift", "long_gap_open")
        self._refuse_together("gap_costs", "gap_open", "gap_extend", "long_gap_open", "frameshift")
        if self.gap_costs == ():
            raise OptionError("gap_costs is empty. Give at least the cost of a gap of length 1.")
        if self.gap_costs is not None and self.method not in ("auto", "full", "banded"):
            raise OptionError(
                f"Method {self.method} cannot take gap_costs, which needs the whole table. "
                "Use method full, or affine, two-piece or frameshift costs."
            )

    def require_listable(self) -> None:
        if self.mode != "local" or self.method != "auto":
            raise OptionError("Listing alignments by min_score needs mode local and method auto.")

    @property
    def overhanging_ends(self) -> tuple[str, ...]:
        if self.mode == "global":
            return ()
        return ENDS if self.free_ends is None else self.free_ends


def _plain_matrix(matrix: object) -> object:
    """A name or a checked matrix as text. Only a path object is opened: text may be a client's."""
    name = "The matrix"
    if isinstance(matrix, PathLike):
        name, matrix = str(matrix), _read_matrix(Path(matrix))
    elif not isinstance(matrix, str):
        return matrix
    elif len(matrix.strip().splitlines()) < 2:
        known = matrix.strip().upper()
        known = "IUPAC" if known in ("NUC.4.4", "EDNAFULL") else known
        if known not in MATRICES:
            raise OptionError(
                f"There is no matrix {matrix!r:.60}. "
                f"Use one of {', '.join(MATRICES)}, or give your own in NCBI's layout."
            )
        return known
    if len(matrix) > _LARGEST_MATRIX_BYTES or len(parse_matrix(matrix, name)[0]) > 255:
        raise LimitError(f"{name} is too large. Give one of at most 255 letters.")
    return matrix


def _read_matrix(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(4 * _LARGEST_MATRIX_BYTES + 4)
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from error
    except UnicodeError:
        raise InputError(f"{path} is not text. Save the matrix as UTF-8.") from None
