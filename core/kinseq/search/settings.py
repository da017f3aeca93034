"""Options with every default filled in, as BLAST+ fills them for each task."""

import math
from dataclasses import dataclass, replace

from kinseq.errors import OptionError
from kinseq.search.option_types import DEFAULT_DUST, DEFAULT_SEG
from kinseq.search.options import SearchOptions
from kinseq.search.programs import PROGRAMS, TASKS
from kinseq.search.statistics import Statistics

# Queries below these lengths are primers and short peptides, by NCBI's own advice.
SHORT_QUERY_LENGTHS = {"blastn": 50, "blastp": 30}
DEFAULT_MAX_TARGET_SEQS = 500


@dataclass(frozen=True, repr=False)
class Settings:
    """What the engines and reports read in place of `SearchOptions`."""

    program: str
    task: str
    sensitivity: str
    evalue: float
    max_target_seqs: int
    matrix: str
    """Empty for blastn, as reward and penalty are 0 for the other programs."""
    gapopen: int
    gapextend: int
    """0/0 is megablast's linear cost: reward / 2 - penalty for each base."""
    reward: int
    penalty: int
    word_size: int
    strand: str
    query_loc: tuple[int, int] | None
    """From 1, inclusive."""
    perc_identity: float
    qcov_hsp_perc: float
    max_hsps: int | None
    dust: tuple[int, int, int] | None
    """Level, window, linker."""
    seg: tuple[int, float, float] | None
    """Window, and the entropies in bits that start and extend a region."""
    soft_masking: bool
    lcase_masking: bool
    ungapped: bool
    comp_based_stats: int
    query_gencode: int
    db_gencode: int
    dbsize: int | None
    seqidlist: tuple[str, ...] | None
    negative_seqidlist: tuple[str, ...] | None
    taxids: tuple[int, ...] | None
    negative_taxids: tuple[int, ...] | None
    xdrop_ungap: float
    xdrop_gap: float
    xdrop_gap_final: float
    gap_trigger: float
    """In bits, as are the X-drops."""
    sum_statistics: bool
    """Whether E-values and bit scores come from `linking.link`."""
    statistics: Statistics
    refinement: str = "extension"
    aligned_text: bool = True
    """If False, nothing will read the alignments' text, and an engine may leave it out."""
    no_taxid_expansion: bool = False

    @property
    def trigger_score(self) -> int:
        """An ungapped run of this score is extended with gaps."""
        lambda_, k, _ = self.statistics.ungapped
        return int((self.gap_trigger * math.log(2) + math.log(k)) / lambda_)


def task_for(options: SearchOptions, query_length: int) -> str:
    """The task given; else the short-query one if the query is short and no scoring was chosen."""
    if options.task:
        return options.task
    program = _program(options)
    if query_length < SHORT_QUERY_LENGTHS.get(program, 0):
        scoring = (options.matrix, options.reward, options.penalty)
        if all(value is None for value in (*scoring, options.gapopen, options.gapextend)):
            return f"{program}-short"
    return PROGRAMS[program].tasks[0]


def resolve(options: SearchOptions, task: str | None = None) -> Settings:
    program = _program(options)
    task = task or options.task or PROGRAMS[program].tasks[0]
    defaults, scoring = TASKS[task], options.scoring(task)
    nucleotide = program == "blastn"
    masking = options.dust or options.seg or ("yes" if defaults.masks_query else "no")
    sensitivity = options.sensitivity or ("fast" if task.endswith("-fast") else "default")
    settings = Settings(
        program=program,
        task=task,
        sensitivity=sensitivity,
        evalue=options.evalue or defaults.evalue,
        max_target_seqs=options.max_target_seqs or DEFAULT_MAX_TARGET_SEQS,
        word_size=options.word_size or defaults.word_size,
        strand=options.strand or "both",
        query_loc=_range(options.query_loc),
        perc_identity=options.perc_identity or 0.0,
        qcov_hsp_perc=options.qcov_hsp_perc or 0.0,
        max_hsps=options.max_hsps,
        dust=_dust(masking) if nucleotide else None,
        seg=None if nucleotide else _seg(masking),
        soft_masking=nucleotide if options.soft_masking is None else options.soft_masking,
        lcase_masking=bool(options.lcase_masking),
        comp_based_stats=0 if nucleotide or scoring.ungapped else _composition_mode(options, task),
        query_gencode=options.query_gencode or 1,
        db_gencode=options.db_gencode or 1,
        dbsize=options.dbsize or None,
        seqidlist=options.seqidlist,
        negative_seqidlist=options.negative_seqidlist,
        taxids=options.taxids,
        negative_taxids=options.negative_taxids,
        no_taxid_expansion=bool(options.no_taxid_expansion),
        xdrop_ungap=defaults.x_drops[0],
        xdrop_gap=defaults.x_drops[1],
        xdrop_gap_final=defaults.x_drops[2],
        gap_trigger=27 if nucleotide else 22,
        sum_statistics=not nucleotide and (scoring.ungapped or program != "blastp"),
        **scoring._asdict(),
    )
    return replace(settings, refinement=options.refinement or _default_refinement(settings))


def _default_refinement(settings: Settings) -> str:
    """Extension agrees with BLAST+. The exceptions were optimal before there was a choice."""
    if settings.ungapped or settings.comp_based_stats:
        return "extension"
    thorough_blastp = settings.program == "blastp" and settings.sensitivity != "fast"
    return "optimal" if thorough_blastp or settings.sensitivity == "exhaustive" else "extension"


def _program(options: SearchOptions) -> str:
    if options.program is None:
        raise OptionError(f"No program is set. Choose one of: {', '.join(PROGRAMS)}.")
    return options.program


def _composition_mode(options: SearchOptions, task: str) -> int:
    if options.comp_based_stats is not None:
        return options.comp_based_stats
    # A few residues say nothing about composition, so NCBI's web service drops it too.
    return 0 if task == "blastp-short" and options.task is None else 2


def _range(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    start, stop = text.split("-")
    return int(start), int(stop)


def _dust(text: str) -> tuple[int, int, int] | None:
    if text in ("yes", "no"):
        return DEFAULT_DUST if text == "yes" else None
    level, window, linker = map(int, text.split())
    return level, window, linker


def _seg(text: str) -> tuple[int, float, float] | None:
    if text in ("yes", "no"):
        return DEFAULT_SEG if text == "yes" else None
    window, low, high = map(float, text.split())
    return int(window), low, high
