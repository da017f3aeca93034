"""Options with every default filled in, as BLAST+ fills them for each task."""

import math
from dataclasses import dataclass, replace

from kinseq.errors import OptionError
from kinseq.search.option_types import DEFAULT_DUST, DEFAULT_SEG, range_of
from kinseq.search.options import SearchOptions
from kinseq.search.programs import PROGRAMS, TASKS
from kinseq.search.statistics import Statistics

# Queries below these lengths are primers and short peptides, by NCBI's own advice.
SHORT_QUERY_LENGTHS = {"blastn": 50, "blastp": 30}
# BLAST+'s default. A stricter cutoff gets the same search as this one, and only filters its rows.
USUAL_EVALUE = 10
# Filters lose some of what lies near their E-value, so that is at least this many times the cutoff.
STEERING_MARGIN = 1000
DEFAULT_MAX_TARGET_SEQS = 500
# For either of the Best-Hit algorithm's options, where only the other is given.
DEFAULT_BEST_HIT_SHARE = 0.1
# In bits. This is about what the widest band of native/nucleotide/gapped.cpp holds.
LARGEST_X_DROP = 2000
X_DROP_NOTE = (
    f"An X-drop was lowered to {LARGEST_X_DROP:,} bits, which is the most that is followed."
)
# In residues: how far apart two linked alignments may lie, where there is no intron.
LONGEST_LINKED_GAP = 40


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
    """Whether alignments in line share an E-value."""
    statistics: Statistics
    refinement: str = "extension"
    aligned_text: bool = True
    """If False, nothing will read the alignments' text, and an engine may leave it out."""
    no_taxid_expansion: bool = False
    culling_limit: int = 0
    best_hit_overhang: float = 0
    best_hit_score_edge: float = 0
    subject_besthit: bool = False
    min_raw_gapped_score: int = 0
    longest_intron: int = 0
    """In codons. 0 where alignments are linked at any distance, or not at all."""
    strict_trial: bool = False
    """Whether blastn rates a seed's trial by the E-value cutoff, as BLAST+ does."""
    mask_subjects: bool = False
    """Whether a subject's lower case starts no alignment."""
    blast_plus: bool = False
    """Whether the cutoffs apply in BLAST+'s order, which loses some hits. See `Search`."""

    @property
    def by_regions(self) -> bool:
        """Whether a protein search refines around each seed, and not a whole pair at once."""
        return self.ungapped or self.program != "blastp"

    @property
    def culls(self) -> bool:
        """Whether the alignments of different subjects compete for the query."""
        return bool(self.culling_limit or self.best_hit_overhang)

    @property
    def covers_last(self) -> bool:
        """Whether `qcov_hsp_perc` filters what `max_target_seqs` and `max_hsps` have left."""
        return bool(self.blast_plus and self.qcov_hsp_perc and not self.ungapped)

    @property
    def ranks_by_score(self) -> bool:
        """If not, a later step may drop the best subjects, so an engine must keep them all."""
        filters = self.perc_identity or self.qcov_hsp_perc or self.mask_subjects
        return not (filters or self.culls or self.sum_statistics)

    def steering_evalue(self, query_length: int, letters: int) -> float:
        """The E-value that an engine's filters work to, in a database that really has `letters`.

        If a smaller size is stated, chance alignments reach E = 10 by the thousand. So the filters
        stay where they would be for the real size, unless the cutoff asks for more.
        """
        if space := self.statistics.given_space:
            codon = 3 if PROGRAMS[self.program].subject_translated else 1
            share = codon * space / max(1, query_length * letters)
        else:
            share = (self.dbsize or letters) / max(1, letters)
        wanted = max(USUAL_EVALUE * share, STEERING_MARGIN * self.evalue)
        return max(self.evalue, min(USUAL_EVALUE, wanted))

    def searched_part(self, query_length: int) -> range:
        start, stop = self.query_loc or (1, query_length)
        return range(query_length)[start - 1 : stop]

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
    ungapped_drop, trial_drop, final_drop = (
        min(given or usual, LARGEST_X_DROP)
        for given, usual in zip(_x_drops(options), defaults.x_drops, strict=True)
    )
    linked, longest_intron = _linking(options, scoring.ungapped)
    best_hit = options.best_hit_overhang or options.best_hit_score_edge
    best_hit_share = DEFAULT_BEST_HIT_SHARE if best_hit else 0
    settings = Settings(
        program=program,
        task=task,
        sensitivity=sensitivity,
        evalue=options.evalue or defaults.evalue,
        max_target_seqs=options.max_target_seqs or DEFAULT_MAX_TARGET_SEQS,
        word_size=options.word_size or defaults.word_size,
        strand=options.strand or "both",
        query_loc=range_of(options.query_loc) if options.query_loc else None,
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
        xdrop_ungap=ungapped_drop,
        xdrop_gap=trial_drop,
        xdrop_gap_final=max(trial_drop, final_drop),
        gap_trigger=27 if nucleotide else 22,
        strict_trial=bool(options.xdrop_gap or options.xdrop_gap_final),
        sum_statistics=linked,
        longest_intron=longest_intron,
        culling_limit=options.culling_limit or 0,
        best_hit_overhang=options.best_hit_overhang or best_hit_share,
        best_hit_score_edge=options.best_hit_score_edge or best_hit_share,
        subject_besthit=bool(options.subject_besthit),
        min_raw_gapped_score=options.min_raw_gapped_score or 0,
        **scoring._asdict(),
    )
    return replace(
        settings, refinement=options.refinement or _default_refinement(settings, options)
    )


def notes_on(options: SearchOptions) -> tuple[str, ...]:
    """Where the settings are not what was asked for."""
    return (X_DROP_NOTE,) * any(given > LARGEST_X_DROP for given in _x_drops(options))


def _x_drops(options: SearchOptions) -> tuple[float, float, float]:
    return options.xdrop_ungap or 0, options.xdrop_gap or 0, options.xdrop_gap_final or 0


def _linking(options: SearchOptions, ungapped: bool) -> tuple[bool, int]:
    """Whether alignments are linked, and the longest intron. Only blastx and tblastn have one."""
    translated = options.program in ("blastx", "tblastn", "tblastx")
    linked = translated if options.sum_stats is None else options.sum_stats
    if not linked or options.program not in ("blastx", "tblastn"):
        return linked, 0
    if not options.max_intron_length:
        return True, 0 if ungapped else LONGEST_LINKED_GAP
    codons = max(0, (options.max_intron_length - 2) // 3)
    # As in BLAST+, an intron too short for a codon turns a gapped search's linking off.
    return ungapped or codons > 0, codons


def _default_refinement(settings: Settings, options: SearchOptions) -> str:
    """Extension agrees with BLAST+. The exceptions were optimal before there was a choice."""
    if settings.ungapped or settings.comp_based_stats or options.xdrop_gap_final:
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
