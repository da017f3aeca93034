"""The flags of the five search commands: the library's options, and those for files and output."""

from pathlib import Path
from typing import Any

from kinseq.errors import InputError, OptionError
from kinseq.report.formats import Format
from kinseq.search.options import OPTIONS, PROGRAMS, Option, SearchOptions
from kinseq.sequences.tables import read_lines
from kinseq_service.cli.flags import Command, Flag, whole_number
from kinseq_service.cli.report_flags import REPORT_FLAGS, most_hits

_SWITCHES = ("lcase_masking", "ungapped", "no_taxid_expansion")
_VALUE_NAMES = {"integer": "N", "number": "X", "boolean": "true|false", "integers": "N,N,..."}

# Flags that name a file of entries, and the option that each fills.
_LIST_FILES = {
    "seqidlist": "seqidlist",
    "negative_seqidlist": "negative_seqidlist",
    "taxidlist": "taxids",
    "negative_taxidlist": "negative_taxids",
}

_FILES_AND_OUTPUT = (
    Flag("query", "FILE", "The sequences to search with (default: standard input)."),
    Flag("db", "NAME", "A database of Kinseq's or BLAST+'s, or several, as in -db 'one two'."),
    Flag("subject", "FILE", "A sequence file to search in place of a database."),
    *REPORT_FLAGS,
    Flag("num_threads", "N", "How many threads to use (default 1).", whole_number(1)),
)

# Flags of BLAST+, under what to do without them.
_UNSUPPORTED = {
    "Use -sensitivity to trade speed for remote hits.": (
        "threshold window_size off_diagonal_range xdrop_ungap xdrop_gap xdrop_gap_final "
        "min_raw_gapped_score template_type template_length"
    ),
    "Leave it out: alignments are always refined by dynamic programming.": "no_greedy use_sw_tback",
    "Leave it out: a database that has dictionaries uses them.": "use_index index_name",
    "Leave it out: threads are shared out by themselves.": "mt_mode",
    "Use -seqidlist or -negative_seqidlist.": (
        "gilist negative_gilist ipglist negative_ipglist entrez_query"
    ),
    "Use -max_hsps or -max_target_seqs.": (
        "culling_limit best_hit_overhang best_hit_score_edge subject_besthit"
    ),
    "Write what is to be masked in lower case and use -lcase_masking.": (
        "filtering_db window_masker_taxid window_masker_db"
    ),
    "Use -dbsize.": "searchsp",
    "Cut the range out with `kinseq getseq`.": "subject_loc",
    "": (
        "import_search_strategy export_search_strategy db_soft_mask db_hard_mask sum_stats "
        "max_intron_length html remote in_pssm"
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
        flags.append(Flag(name, "FILE", f"{OPTIONS[option_name].help} The file has one a line."))
    kind = PROGRAMS[program]
    summary = (
        f"Searches {'translated ' * kind.subject_translated}{kind.subject_molecule} sequences with "
        f"{'translated ' * kind.query_translated}{kind.query_molecule} queries. "
        "Give -db or -subject."
    )
    return Command(program, summary, flags, unsupported)


def _flag(option: Option, program: str) -> Flag:
    if option.name in _SWITCHES:
        return Flag(option.name, None, option.help)
    choices = PROGRAMS[program].tasks if option.name == "task" else option.choices
    value = "|".join(map(str, choices)) or _VALUE_NAMES.get(option.type, "TEXT")
    return Flag(option.name, value, option.help)


def search_options(program: str, given: dict[str, Any], outfmt: Format) -> SearchOptions:
    chosen = {name: value for name, value in given.items() if name in OPTIONS}
    for name, option_name in _LIST_FILES.items():
        if name in given:
            if name != option_name and option_name in given:
                raise OptionError(f"-{name} and -{option_name} exclude each other. Give one.")
            chosen[option_name] = _read_list(given[name])
    if most := most_hits(given, outfmt):
        chosen["max_target_seqs"] = most
    return SearchOptions(program=program, **chosen)


def _read_list(path: str) -> list[str]:
    """The first word of each line, which may be a FASTA header."""
    try:
        with Path(path).open("rb") as stream:
            # blastdb_aliastool's binary form opens with a zero and the file's size.
            if stream.peek(9)[:9] == b"\0" + Path(path).stat().st_size.to_bytes(8, "little"):
                return _binary_list(stream.read(), path)
            lines = [line.lstrip(">").split() for _, line in read_lines(stream, path)]
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from error
    return [words[0] for words in lines if words]


def _binary_list(content: bytes, path: str) -> list[str]:
    from kinseq.index.blast.lists import identifiers_in

    try:
        return identifiers_in(content)
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}. Make the list again.") from None
