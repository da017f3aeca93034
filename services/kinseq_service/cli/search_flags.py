"""The flags of the five search commands: the library's options, and those for files and output."""

from typing import Any

from kinseq.errors import OptionError
from kinseq.report.formats import Format
from kinseq.search.option_types import range_of, tidy_range
from kinseq.search.options import OPTIONS, PROGRAMS, Option, SearchOptions
from kinseq_service.cli.flags import TRIM_QUALITY, Command, Flag, whole_number
from kinseq_service.cli.list_files import read_list
from kinseq_service.cli.report_flags import REPORT_FLAGS, most_hits
from kinseq_service.cli.tuning_flags import implied_options, tuning_flags

_SWITCHES = ("lcase_masking", "ungapped", "no_taxid_expansion", "subject_besthit")
_VALUE_NAMES = {"integer": "N", "number": "X", "boolean": "true|false", "integers": "N,N,..."}

# Flags that name a file of entries, and the option that each fills.
_LIST_FILES = {
    "seqidlist": "seqidlist",
    "negative_seqidlist": "negative_seqidlist",
    "gilist": "seqidlist",
    "negative_gilist": "negative_seqidlist",
    "taxidlist": "taxids",
    "negative_taxidlist": "negative_taxids",
}

_FILES_AND_OUTPUT = (
    Flag("query", "FILE", "The sequences to search with (default: standard input)."),
    Flag("db", "NAME", "A database of Kinseq's or BLAST+'s, or several, as in -db 'one two'."),
    Flag("subject", "FILE", "A sequence file to search in place of a database."),
    Flag(
        "subject_loc",
        "START-STOP",
        "Search only this part of each sequence of -subject, counted from 1.",
        lambda text: range_of(tidy_range(text)),
    ),
    TRIM_QUALITY,
    *REPORT_FLAGS,
    Flag("num_threads", "N", "How many threads to use (default 1).", whole_number(1)),
)

# Flags of BLAST+, under what to do without them.
_UNSUPPORTED = {
    "Use -seqidlist or -negative_seqidlist.": "ipglist negative_ipglist entrez_query",
    "Write what is to be masked in lower case and use -lcase_masking.": (
        "filtering_db window_masker_taxid window_masker_db"
    ),
    "": (
        "import_search_strategy export_search_strategy db_soft_mask db_hard_mask html remote "
        "in_pssm"
    ),
}


def search_command(program: str) -> Command:
    flags = list(_FILES_AND_OUTPUT)
    unsupported = {name: remedy for remedy, names in _UNSUPPORTED.items() for name in names.split()}
    for name, option in OPTIONS.items():
        if program not in option.programs:
            unsupported[name] = f"It is not for {program}, only for {', '.join(option.programs)}."
        elif name != "program" and name not in _LIST_FILES:
            flags.append(_flag(option, program))
    for name, option_name in _LIST_FILES.items():
        entry = "a gi" if name.endswith("gilist") else "one"
        flags.append(
            Flag(name, "FILE", f"{OPTIONS[option_name].help} The file has {entry} a line.")
        )
    kind = PROGRAMS[program]
    summary = (
        f"Searches {'translated ' * kind.subject_translated}{kind.subject_molecule} sequences with "
        f"{'translated ' * kind.query_translated}{kind.query_molecule} queries. "
        "Give -db or -subject."
    )
    return Command(program, summary, [*flags, *tuning_flags(program)], unsupported)


def _flag(option: Option, program: str) -> Flag:
    if option.name in _SWITCHES:
        return Flag(option.name, None, option.help)
    choices = PROGRAMS[program].tasks if option.name == "task" else option.choices
    value = "|".join(map(str, choices)) or _VALUE_NAMES.get(option.type, "TEXT")
    return Flag(option.name, value, option.help)


def search_options(program: str, given: dict[str, Any], outfmt: Format) -> SearchOptions:
    chosen = implied_options(program, given)
    chosen |= {name: value for name, value in given.items() if name in OPTIONS}
    for name, option_name in _LIST_FILES.items():
        if name in given:
            if name != option_name and option_name in given:
                raise OptionError(f"-{name} and -{option_name} exclude each other. Give one.")
            entries = read_list(given[name])
            if name.endswith("gilist"):
                entries = [f"gi|{entry.removeprefix('gi|')}" for entry in entries]
            chosen[option_name] = entries
    if most := most_hits(given, outfmt):
        chosen["max_target_seqs"] = most
    return SearchOptions(program=program, **chosen)
