"""The flags that tune BLAST+'s own machinery, and what Kinseq makes of them."""

import math
from typing import Any

from kinseq.search.options import PROGRAMS
from kinseq_service.cli.flags import Flag, one_of, whole_number

# BLAST+'s usual -threshold for words of three letters.
_WORD_THRESHOLDS = {"blastp": 11, "blastx": 12, "tblastn": 13, "tblastx": 13}
_NO_EFFECT = "Accepted as in BLAST+, and has no effect:"


def _threshold(text: str) -> float:
    try:
        if 0 < (number := float(text)) < math.inf:
            return number
    except ValueError:
        pass
    raise ValueError("a number above 0")


def _truth(text: str) -> str:
    return one_of("true", "false", "t", "f", "yes", "no", "y", "n", "1", "0")(text.lower())


_FLAGS = {
    tuple(PROGRAMS): (
        Flag(
            "window_size",
            "N",
            "0 means -sensitivity sensitive wherever BLAST+ would ask for two word hits. Other "
            "values have no effect.",
            whole_number(0),
        ),
        Flag("mt_mode", "0|1|2", f"{_NO_EFFECT} threads share the work out.", one_of(*"012")),
    ),
    tuple(_WORD_THRESHOLDS): (
        Flag(
            "threshold",
            "X",
            "A value below BLAST+'s default means -sensitivity sensitive. Others have no effect.",
            _threshold,
        ),
    ),
    ("blastp", "blastx", "tblastn"): (Flag("use_sw_tback", None, "Means -refinement optimal."),),
    ("blastn",): (
        Flag("off_diagonal_range", "N", f"{_NO_EFFECT} seeds are as usual.", whole_number(0)),
        Flag(
            "template_type",
            "TYPE",
            "Any but coding means -sensitivity sensitive.",
            one_of("coding", "optimal", "coding_and_optimal"),
        ),
        Flag("template_length", "N", "Any but 18 means the same.", one_of("16", "18", "21")),
        Flag("no_greedy", None, f"{_NO_EFFECT} extension is never greedy."),
        Flag("use_index", "true|false", f"{_NO_EFFECT} dictionaries are used if kept.", _truth),
        Flag("index_name", "NAME", f"{_NO_EFFECT} BLAST+'s indexes are not read."),
    ),
}


def tuning_flags(program: str) -> list[Flag]:
    return [flag for programs, flags in _FLAGS.items() if program in programs for flag in flags]


def implied_options(program: str, given: dict[str, Any]) -> dict[str, Any]:
    """What the given flags ask for, in Kinseq's terms. An option that is given overrules these."""
    implied = {}
    two_hits = program != "blastn" or given.get("task") == "dc-megablast"
    low_threshold = given.get("threshold", math.inf) < _WORD_THRESHOLDS.get(program, 0)
    template = given.get("template_type", "coding"), given.get("template_length", "18")
    if (
        low_threshold
        or template != ("coding", "18")
        or (two_hits and given.get("window_size") == 0)
    ):
        implied["sensitivity"] = "sensitive"
    if "use_sw_tback" in given and "ungapped" not in given:
        implied["refinement"] = "optimal"
    return implied
