"""How large a request may be. Each check costs nothing, and names a method that fits."""

from collections.abc import Sequence

from kinseq.align.options import AlignOptions
from kinseq.errors import LimitError

LENGTH = 20_000_000
CELLS = 200 * 10**9
"""For the exact methods in linear space."""
TRIAL_CELLS = 10**9
"""Spent on proving a band when the whole table is past CELLS."""
FULL_TABLE_CELLS = 100 * 10**6
REPEATS_CELLS = 10 * 10**9
SHOWN_TABLE_LENGTH = 250
GAP_COSTS_LENGTH = 1500
EDIT_CELLS = 2 * 10**12
FOUR_RUSSIANS_CELLS = 100 * 10**9
SUBSTRING_LENGTH = 5_000_000
MULTIPLE_SEQUENCES = 2000
MULTIPLE_LENGTH = 20_000
MULTIPLE_COLUMNS = 30_000
_LARGEST_SCORE = 2**29 - 100_000


def too_large(m: int, n: int, what: str, remedy: str) -> LimitError:
    return LimitError(f"Sequences of {m:,} and {n:,} letters are too long for {what}. {remedy}")


def check_lengths(m: int, n: int, longest: int = LENGTH, what: str = "an alignment") -> None:
    if max(m, n) > longest:
        raise too_large(
            m, n, f"{what} (at most {longest:,} each)", "Cut out the parts of interest."
        )


def check_cells(m: int, n: int, most: int, what: str, remedy: str) -> None:
    if m * n > most:
        raise too_large(m, n, f"{what} (at most {most:,} cells)", remedy)


def check_pair(m: int, n: int, options: AlignOptions) -> None:
    """All that can be known beforehand. A widening band may yet grow too wide."""
    check_lengths(m, n)
    if options.gap_costs is not None and max(m, n) > GAP_COSTS_LENGTH:
        what = f"gap_costs (at most {GAP_COSTS_LENGTH:,} each)"
        remedy = "Use affine, two-piece (long_gap_open) or frameshift costs with method auto."
        raise too_large(m, n, what, remedy)
    if options.method == "full":
        remedy = "Use method hirschberg." if m * n <= CELLS else "Use method anchored."
        check_cells(m, n, FULL_TABLE_CELLS, "method full", remedy)
    elif options.method == "hirschberg":
        check_exact(m, n, "method hirschberg")
    elif options.band is not None and m * min(n, abs(m - n) + 2 * options.band + 1) > CELLS:
        raise too_large(m, n, f"a band of {options.band:,}", "Narrow it, or use method anchored.")


def check_exact(m: int, n: int, what: str) -> None:
    remedy = "Use method anchored or, if they are nearly the same, method widening."
    check_cells(m, n, CELLS, what, remedy)


def check_repeats(m: int, n: int) -> None:
    remedy = "Ask for the best local alignment alone, or search with blastn or blastp."
    check_cells(m, n, REPEATS_CELLS, "listing all local alignments", remedy)


def check_shown_table(m: int, n: int) -> None:
    if max(m, n) > SHOWN_TABLE_LENGTH:
        what = f"showing the table (at most {SHOWN_TABLE_LENGTH} each)"
        raise too_large(m, n, what, "Ask for the alignment alone.")


def check_four_russians(m: int, n: int) -> None:
    check_cells(m, n, FOUR_RUSSIANS_CELLS, "method four-russians", "Use method bit-parallel.")


def check_subsequence(m: int, n: int) -> None:
    check_cells(m, n, CELLS, "a common subsequence", "Align them with method anchored.")


def check_score_range(m: int, n: int, largest_step: int) -> None:
    if (m + n) * largest_step > _LARGEST_SCORE:
        remedy = f"Scale the scores down to at most {_LARGEST_SCORE // (m + n):,} a letter."
        raise too_large(m, n, f"scores as large as {largest_step:,}", remedy)


def check_multiple(lengths: Sequence[int]) -> None:
    longest = max(lengths, default=0)
    cells = (sum(lengths) ** 2 - sum(length**2 for length in lengths)) // 2
    if len(lengths) > MULTIPLE_SEQUENCES or longest > MULTIPLE_LENGTH or cells > CELLS:
        raise LimitError(
            f"{len(lengths):,} sequences of up to {longest:,} letters are too much for a multiple "
            f"alignment (at most {MULTIPLE_SEQUENCES:,} sequences, of {MULTIPLE_LENGTH:,} letters, "
            f"and {CELLS:,} cells over all pairs). Give fewer or shorter ones, or align them in "
            "pairs, with method anchored if they are long."
        )
