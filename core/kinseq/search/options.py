"""Every search option, defined once. The command line, API schema and form derive from OPTIONS."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from kinseq.errors import OptionError
from kinseq.search import constants, option_types
from kinseq.search.option_types import Option
from kinseq.search.programs import PROGRAMS, TASKS, choose_program
from kinseq.search.statistics import Statistics, nucleotide_statistics, protein_statistics
from kinseq.sequences.translation import GENETIC_CODES

__all__ = ["OPTIONS", "PROGRAMS", "Option", "SearchOptions", "choose_program"]

_BLASTN = ("blastn",)
_PROTEIN_SCORED = ("blastp", "blastx", "tblastn", "tblastx")
_GAPPED = ("blastp", "blastn", "blastx", "tblastn")
_LARGEST = 2**31 - 1


def _option(kind: str, label: str, description: str, **more: Any) -> Any:
    return field(default=None, metadata={"type": kind, "label": label, "help": description, **more})


class Scoring(NamedTuple):
    matrix: str
    reward: int
    penalty: int
    gapopen: int
    gapextend: int
    ungapped: bool
    statistics: Statistics


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """A search's options, named as BLAST+'s flags. None means the task's default."""

    # fmt: off
    program: str | None = _option(
        "string", "Program", "The kind of search; chosen from the molecules if not given.",
        choices=tuple(PROGRAMS), advanced=False)
    task: str | None = _option(
        "string", "Task",
        "A set of defaults. If not given, primers and short peptides get the short-query task.",
        choices=tuple(TASKS), advanced=False)
    sensitivity: str | None = _option(
        "string", "Sensitivity",
        "Trades speed for remote hits; exhaustive aligns the query with every subject.",
        choices=("fast", "default", "sensitive", "exhaustive"), advanced=False)
    evalue: float | None = _option(
        "number", "E-value threshold",
        "Report alignments with at most this E-value (default 10; higher for short queries).",
        minimum=0, advanced=False, tidy=option_types.tidy_evalue)
    max_target_seqs: int | None = _option(
        "integer", "Maximum hits", "Report at most this many subjects for a query (default 500).",
        minimum=1, maximum=_LARGEST, advanced=False)
    matrix: str | None = _option(
        "string", "Matrix", "The substitution matrix (default BLOSUM62).",
        programs=_PROTEIN_SCORED, choices=tuple(constants.PROTEIN), tidy=option_types.tidy_matrix)
    gapopen: int | None = _option(
        "integer", "Gap open cost", "A gap of length k costs gapopen + k × gapextend.",
        programs=_GAPPED, minimum=0, maximum=1000)
    gapextend: int | None = _option(
        "integer", "Gap extension cost", "The cost of each position in a gap.",
        programs=_GAPPED, minimum=0, maximum=1000)
    reward: int | None = _option(
        "integer", "Match reward", "The score of two equal bases.",
        programs=_BLASTN, minimum=1, maximum=100)
    penalty: int | None = _option(
        "integer", "Mismatch penalty", "The score of two different bases; negative.",
        programs=_BLASTN, minimum=-100, maximum=-1)
    word_size: int | None = _option(
        "integer", "Word size", "The length of a seed: at least 4 bases, or 2 to 7 amino acids.",
        minimum=2, maximum=_LARGEST)
    strand: str | None = _option(
        "string", "Query strand", "The strands of the query to search (default both).",
        programs=("blastn", "blastx", "tblastx"), choices=("both", "plus", "minus"))
    query_loc: str | None = _option(
        "string", "Query range", "Search only this part of each query: start-stop, from 1.",
        tidy=option_types.tidy_range)
    perc_identity: float | None = _option(
        "number", "Minimum identity (%)", "Drop alignments with less identity than this.",
        minimum=0, maximum=100)
    qcov_hsp_perc: float | None = _option(
        "number", "Minimum query cover (%)", "Drop alignments that cover less of the query.",
        minimum=0, maximum=100)
    max_hsps: int | None = _option(
        "integer", "Maximum alignments per hit", "Keep at most this many for each subject.",
        minimum=1, maximum=_LARGEST)
    dust: str | None = _option(
        "string", "DUST filter",
        "Mask low complexity in the query: yes (default), no or 'level window linker'.",
        programs=_BLASTN, tidy=option_types.tidy_dust)
    seg: str | None = _option(
        "string", "SEG filter",
        "Mask low complexity in the query: yes, no (blastp's default) or 'window locut hicut'.",
        programs=_PROTEIN_SCORED, tidy=option_types.tidy_seg)
    soft_masking: bool | None = _option(
        "boolean", "Soft masking",
        "Masked residues start no alignment but are scored as usual (default only for blastn).")
    lcase_masking: bool | None = _option(
        "boolean", "Mask lower case", "Mask the query's lower-case residues.")
    ungapped: bool | None = _option(
        "boolean", "Ungapped", "Find alignments without gaps only.", programs=_GAPPED)
    comp_based_stats: int | None = _option(
        "integer", "Composition correction",
        "0 for none, 1 to rescale the matrix for each pair, 2 to adjust it (default).",
        programs=("blastp", "blastx", "tblastn"), choices=(0, 1, 2),
        tidy=option_types.tidy_composition_mode)
    query_gencode: int | None = _option(
        "integer", "Query genetic code", "NCBI's number of the query's code (default 1).",
        programs=("blastx", "tblastx"), choices=tuple(GENETIC_CODES))
    db_gencode: int | None = _option(
        "integer", "Database genetic code", "NCBI's number of the subjects' code (default 1).",
        programs=("tblastn", "tblastx"), choices=tuple(GENETIC_CODES))
    dbsize: int | None = _option(
        "integer", "Database size", "Compute E-values as if the database had this many letters.",
        minimum=0, maximum=10**15)
    seqidlist: tuple[str, ...] | None = _option(
        "strings", "Only these identifiers", "Search only the subjects with these identifiers.")
    negative_seqidlist: tuple[str, ...] | None = _option(
        "strings", "Exclude identifiers", "Leave out the subjects with these identifiers.")
    taxids: tuple[int, ...] | None = _option(
        "integers", "Only these taxids", "Search only the subjects of these taxa and those below.")
    negative_taxids: tuple[int, ...] | None = _option(
        "integers", "Exclude taxids", "Leave out the subjects of these taxa and those below.")
    refinement: str | None = _option(
        "string", "Refinement",
        "extension (default) stops where BLAST+ does; optimal gives each hit its Smith-Waterman "
        "alignment.",
        programs=_GAPPED, choices=("extension", "optimal"))
    no_taxid_expansion: bool | None = _option(
        "boolean", "Exact taxids", "Match only the taxids that are given, not their descendants.")
    culling_limit: int | None = _option(
        "integer", "Culling limit",
        "Drop an alignment if this many better ones lie on the same part of the query.",
        minimum=0, maximum=_LARGEST)
    best_hit_overhang: float | None = _option(
        "number", "Best-hit overhang",
        "Drop an alignment that a better one holds, once that is widened by this share (try 0.1).",
        tidy=option_types.tidy_share_below_half)
    best_hit_score_edge: float | None = _option(
        "number", "Best-hit score edge",
        "The share by which that better one must lead in score for each letter (try 0.1).",
        tidy=option_types.tidy_share_below_half)
    subject_besthit: bool | None = _option(
        "boolean", "Best in each subject",
        "Drop an alignment whose part of the query a better one with the same subject holds.")
    xdrop_ungap: float | None = _option(
        "number", "Ungapped X-drop",
        "In bits: how far an ungapped extension may fall below its best.", minimum=0)
    xdrop_gap: float | None = _option(
        "number", "Trial X-drop", "In bits: the same for a seed's first gapped extension.",
        programs=_GAPPED, minimum=0)
    xdrop_gap_final: float | None = _option(
        "number", "Final X-drop",
        "In bits: the same for the reported alignment. A larger one crosses longer gaps.",
        programs=_GAPPED, minimum=0)
    searchsp: int | None = _option(
        "integer", "Search space", "Compute E-values with this effective search space.",
        minimum=0, maximum=10**18)
    sum_stats: bool | None = _option(
        "boolean", "Sum statistics",
        "Alignments in line share an E-value (default only where a side is translated).",
        programs=("blastn", "blastx", "tblastn", "tblastx"))
    max_intron_length: int | None = _option(
        "integer", "Longest intron",
        "The most bases between two alignments that share an E-value (default 122).",
        programs=("blastx", "tblastn", "tblastx"), minimum=0, maximum=_LARGEST)
    min_raw_gapped_score: int | None = _option(
        "integer", "Minimum raw score", "Drop alignments with a lower raw score than this.",
        programs=_BLASTN, minimum=0, maximum=_LARGEST)
    # fmt: on

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, option.check(value))
        if self.ungapped and self.comp_based_stats:
            raise OptionError("An ungapped search has no composition correction. Drop one of them.")
        if self.ungapped and self.refinement == "optimal":
            raise OptionError("An ungapped search has no optimal refinement. Drop one of them.")
        if self.culling_limit and (self.best_hit_overhang or self.best_hit_score_edge):
            raise OptionError(
                "culling_limit and the best_hit options exclude each other. Drop one."
            )
        if self.program is not None:
            self._check_against(self.program)

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> Self:
        for name in mapping:
            if name not in OPTIONS:
                raise OptionError(f"There is no option {name!r}. There are: {', '.join(OPTIONS)}.")
        return cls(**mapping)

    def to_mapping(self) -> dict[str, Any]:
        """The options that are set, ready for JSON."""
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name in OPTIONS
            if (value := getattr(self, name)) is not None
        }

    def scoring(self, task: str) -> Scoring:
        """The task's scoring with these options applied; an error if it has no statistics."""
        defaults = TASKS[task]
        matrix = self.matrix or defaults.matrix
        reward, penalty = self.reward or defaults.reward, self.penalty or defaults.penalty
        gapopen, gapextend = defaults.gap_costs or constants.DEFAULT_GAP_COSTS[matrix]
        gapopen = gapopen if self.gapopen is None else self.gapopen
        gapextend = gapextend if self.gapextend is None else self.gapextend
        ungapped = bool(self.ungapped) or task == "tblastx"
        gap_costs = None if ungapped else (gapopen, gapextend)
        if matrix:
            statistics = protein_statistics(matrix, gap_costs)
        else:
            statistics = nucleotide_statistics(reward, penalty, gap_costs)
        if self.searchsp:
            # As in BLAST+, a given search space takes the place of the correction for finite size.
            statistics = statistics._replace(finite_size=None, given_space=self.searchsp)
        return Scoring(matrix, reward, penalty, gapopen, gapextend, ungapped, statistics)

    def _check_against(self, program: str) -> None:
        for name, option in OPTIONS.items():
            if getattr(self, name) is not None and program not in option.programs:
                raise OptionError(
                    f"{name} does not apply to {program}, only to {', '.join(option.programs)}. "
                    "Leave it out."
                )
        tasks = PROGRAMS[program].tasks
        task = self.task or tasks[0]
        if task not in tasks:
            raise OptionError(f"{program} has no task {task}. Choose one of: {', '.join(tasks)}.")
        self._check_word_size(program, task)
        scoring = self.scoring(task)
        if not scoring.ungapped and scoring.gapextend == 0 and task != "megablast":
            raise OptionError(
                f"gapopen/gapextend 0/0 is for the task megablast only. Give {task} other costs."
            )

    def _check_word_size(self, program: str, task: str) -> None:
        if self.word_size is None:
            return
        if task == "dc-megablast":
            allowed, wording = self.word_size in (11, 12), "11 or 12"
        elif program == "blastn":
            allowed, wording = self.word_size >= 4, "at least 4"
        else:
            allowed, wording = self.word_size <= 7, "2 to 7"
        if not allowed:
            raise OptionError(f"word_size is {self.word_size}, but for {task} must be {wording}.")


OPTIONS = {entry.name: Option(entry.name, **entry.metadata) for entry in fields(SearchOptions)}
