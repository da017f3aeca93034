"""Turns the parameters of CMD=Put into a search request.

One that would change the answer and cannot be honoured is refused, never ignored.
"""

import re
from collections.abc import Mapping
from typing import Any

from kinseq.errors import OptionError
from kinseq.search.options import OPTIONS, PROGRAMS, SearchOptions
from kinseq.search.settings import task_for
from kinseq.sequences.reader import SequenceReader

Parameters = Mapping[str, str]

_RENAMED = {
    "EXPECT": "evalue",
    "HITLIST_SIZE": "max_target_seqs",
    "MAX_NUM_SEQ": "max_target_seqs",
    "MATRIX": "matrix",
    "MATRIX_NAME": "matrix",
    "NUCL_REWARD": "reward",
    "NUCL_PENALTY": "penalty",
    "WORD_SIZE": "word_size",
    "PERC_IDENT": "perc_identity",
    "GENETIC_CODE": "query_gencode",
    "DB_GENETIC_CODE": "db_gencode",
    "LCASE_MASK": "lcase_masking",
    "UNGAPPED_ALIGNMENT": "ungapped",
    "COMPOSITION_BASED_STATISTICS": "comp_based_stats",
}
_UNSUPPORTED = (
    *("ENTREZ_QUERY", "FORMAT_ENTREZ_QUERY", "PHI_PATTERN", "PSSM", "I_THRESH"),
    *("OTHER_ADVANCED", "QUERY_FILE", "SEARCHSP_EFF"),
)
_YES = ("on", "true", "t", "yes", "y", "1")
_TO_THE_END = 10**12 - 1


def refuse_unsupported(given: Parameters) -> None:
    for name in _UNSUPPORTED:
        if given.get(name, "0") not in ("0", "(none)"):
            raise OptionError(f"Kinseq does not support {name}. Leave it out.")
    if given.get("SERVICE", "plain").lower() not in ("plain", "megablast"):
        raise OptionError("Kinseq has no PSI-, PHI- or RPS-BLAST. Leave SERVICE out.")


def required(given: Parameters, name: str) -> str:
    if name not in given:
        raise OptionError(f"The parameter {name} is missing. Add it.")
    return given[name]


def read_program(given: Parameters) -> str:
    name = given.get("PROGRAM", "blastn").lower().replace("megablast", "blastn")
    if name not in PROGRAMS:
        raise OptionError(f"PROGRAM is {name[:40]!r}. Choose one of: {', '.join(PROGRAMS)}.")
    return name


def read_databases(given: Parameters) -> list[str]:
    return required(given, "DATABASE").replace(",", " ").split() or [""]


def search_request(given: Parameters) -> dict[str, Any]:
    refuse_unsupported(given)
    program, query = read_program(given), required(given, "QUERY")
    options: dict[str, Any] = {_RENAMED[name]: given[name] for name in _RENAMED if name in given}
    options |= _gap_costs(given) | _masking(given) | _range(given)
    # As at NCBI, a parameter that is for other programs has no effect.
    options = {name: options[name] for name in options if program in OPTIONS[name].programs}
    if (mode := str(options.get("comp_based_stats")).lower()) in ("yes", "no"):
        options["comp_based_stats"] = 2 if mode == "yes" else 0
    options["task"] = _task(given, program)
    if _is_on(given, "SHORT_QUERY_ADJUST") and (short := _short_task(program, query)):
        options["task"] = short
        if OPTIONS["evalue"].check(options.get("evalue", 10)) == 10:
            options.pop("evalue", None)
    request = {"query": query, "databases": read_databases(given), "program": program}
    title = "".join(filter(str.isprintable, given.get("JOB_TITLE", "")[:500]))
    return request | {"options": options} | ({"title": title} if title else {})


def _is_on(given: Parameters, name: str) -> bool:
    return given.get(name, "").lower() in _YES


def _task(given: Parameters, program: str) -> str:
    """NCBI's blastn is not megablast unless that is asked for, which is the reverse of BLAST+."""
    if program != "blastn":
        return program
    if given.get("TEMPLATE_LENGTH", "0") != "0":
        return "dc-megablast"
    named = (given.get(name, "").lower() for name in ("PROGRAM", "SERVICE"))
    return "megablast" if _is_on(given, "MEGABLAST") or "megablast" in named else "blastn"


def _short_task(program: str, query: str) -> str | None:
    """The task for short queries, if the program has one and all are short."""
    reader = SequenceReader.from_text(query, molecule=PROGRAMS[program].query_molecule)
    longest = max((len(record.sequence) for record in reader), default=0)
    task = task_for(SearchOptions(program=program), longest)
    return task if task.endswith("-short") else None


def _gap_costs(given: Parameters) -> dict[str, Any]:
    if "GAPCOSTS" not in given:
        return {}
    costs = given["GAPCOSTS"].replace(",", " ").split()
    if len(costs) != 2:
        raise OptionError("GAPCOSTS must be the costs to open and to extend, as in '11 1'.")
    return {"gapopen": costs[0], "gapextend": costs[1]}


def _masking(given: Parameters) -> dict[str, Any]:
    value = given.get("FILTER", "").lower()
    if not value:
        return {}
    if value in ("f", "false", "none", "no", "off"):
        return {"dust": "no", "seg": "no"}
    if value in _YES or re.fullmatch(r"[mltd; ]+", value):
        return {"dust": "yes", "seg": "yes", "soft_masking": "m" in value}
    raise OptionError("FILTER must be F (none), T or L (low complexity), or mL (for seeds only).")


def _range(given: Parameters) -> dict[str, Any]:
    start, end = given.get("QUERY_FROM", "0"), given.get("QUERY_TO", "0")
    if (start, end) == ("0", "0"):
        return {}
    return {"query_loc": f"{1 if start == '0' else start}-{_TO_THE_END if end == '0' else end}"}
